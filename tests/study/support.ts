import { simulate } from "../../src/study/mod.ts";

/** A study's result, and its rows by cell and mock. */
export async function withRows(options) {
  const rows = [];
  const result = await simulate({ backend: "cpu", ...options, onFit: (row) => rows.push(row) });
  return { ...result, rows: rows.sort((a, b) => a.cell - b.cell || a.mock - b.mock) };
}

/** A folder that is removed at the end of the scope. */
export function scratch() {
  const path = Deno.makeTempDirSync({ prefix: "plumb-study-" });
  return {
    at: (name) => `${path}/${name}`,
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}

export const timeless = (result) => JSON.parse(JSON.stringify({ ...result, seconds: 0 }));

export const refusal = (message) => ({ name: "InputError", message });
