import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.0";
import { parseTable } from "../../src/io/table/read.ts";

/** The table in some text or bytes, which messages call t.csv. */
export function table(content, options = {}) {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  return parseTable(bytes, { source: "t.csv", ...options });
}

/** Each column by name: its cells if it is text, else its numbers. */
export function contents({ columns }) {
  return Object.fromEntries(columns.map(({ name, kind, values, text }) => [
    name,
    Array.from(values, (value, row) => kind === "text" ? text(row) : value),
  ]));
}

/** Each cell of a column as [value, lower error, upper error, limit]. */
export const measurements = ({ values, errors, limits }) =>
  Array.from(values, (value, row) => [
    value,
    errors?.lower[row] ?? NaN,
    errors?.upper[row] ?? NaN,
    limits?.[row] ?? 0,
  ]);

/** Asserts a property on the same seeded cases every time. */
export const check = (arbitrary, holds, numRuns) =>
  fc.assert(fc.asyncProperty(arbitrary, holds), { seed: 1, numRuns });

/** Asserts that a promise is rejected with an InputError whose message matches. */
export const refuses = (promise, message) =>
  assert.rejects(promise, { name: "InputError", message });

/** Runs `use` with the path of a folder that holds `files`. */
export async function withFiles(files, use) {
  const folder = await Deno.makeTempDir();
  try {
    for (const [name, text] of Object.entries(files)) {
      await Deno.writeTextFile(`${folder}/${name}`, text);
    }
    await use(folder);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
