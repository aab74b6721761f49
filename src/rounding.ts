/** A value as text, to the second significant digit of its error. */
export function toError(value: number, error: number): string {
  if (!Number.isFinite(value)) return "–";
  if (!(error > 0 && error < Infinity)) return String(+value.toPrecision(6));
  const place = Math.floor(Math.log10(+error.toPrecision(2))) - 1;
  const top = Math.floor(Math.log10(Math.max(Math.abs(value), error)));
  if (place <= 4 && top >= -4 && top < 15 && place >= -20) {
    const rounded = place > 0 ? Math.round(value / 10 ** place) * 10 ** place : value;
    return rounded.toFixed(Math.max(0, -place)).replace(/^-(?=[0.]*$)/, "");
  }
  if (Math.abs(value) < 10 ** place / 2) return "0";
  return value.toExponential(
    Math.min(16, Math.max(0, Math.floor(Math.log10(Math.abs(value))) - place)),
  );
}

/** The error to which a posterior's quantiles are rounded. Long tails make the sd far larger than their spacing. */
export function quantileSpread(
  { sd, q16, median, q84 }: Record<"sd" | "q16" | "median" | "q84", number>,
): number {
  const spacing = Math.min(median - q16, q84 - median);
  return spacing > 0 && 2 * spacing < sd ? spacing : sd;
}

/** "0.693 ± 0.058". */
export const withError = (value: number, error: number): string =>
  `${toError(value, error)} ± ${toError(error, error)}`;

/** A fixed number of decimals, or a dash for what is not a number. */
export const decimals = (value: number, digits: number): string =>
  Number.isFinite(value) ? value.toFixed(digits) : "–";
