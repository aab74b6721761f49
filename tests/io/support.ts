import assert from "node:assert/strict";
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
