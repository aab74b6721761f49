/** The keys of columns: a field of the data, such as `y`, or one variable's part of it, as `xerr[m]`. */

/** `name` is a variable's, or a pair's such as "m,j". */
export const keyOf = (field: string, name?: string): string =>
  name === undefined ? field : `${field}[${name}]`;

export function partsOf(key: string): { field: string; name?: string } {
  const [, field = key, name] = /^(\w+)\[(.*)\]$/s.exec(key) ?? [];
  return { field, name };
}

/** Values by key as values by field, where those of named variables are records. */
export function byField<T>(columns: Record<string, T>): Record<string, T | Record<string, T>> {
  const fields: Record<string, T | Record<string, T>> = {};
  for (const [key, value] of Object.entries(columns)) {
    const { field, name } = partsOf(key);
    fields[field] = name === undefined ? value : { ...fields[field], [name]: value };
  }
  return fields;
}
