import assert from "node:assert/strict";
import { chooseColumns } from "../../io.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { table } from "../io/support.ts";
import { assertNear } from "../support/assert.ts";

export const ROWS = 12;

/** Runs `check` on tables of two measured quantities, M and L, from several seeds. */
export async function forSamples(check) {
  for (let seed = 1; seed <= 3; seed++) {
    const random = new Random(keyFor(seed, "columns"));
    const draw = (low, high) =>
      Array.from({ length: ROWS }, () => low + (high - low) * random.uniform());
    const [M, L] = [draw(200, 900), draw(20, 90)];
    const limit = M.map((_, row) => [0, 1, 0, -1, 0][(row + seed) % 5]);
    const bars = { eM: draw(2, 20), EM: draw(2, 20), eL: draw(0.2, 2), EL: draw(0.2, 2) };
    await check({ M, L, ...bars, rho: draw(-0.9, 0.9), limit });
  }
}

/** Chooses from a table of `[name, cells]` pairs, by default with M as x and L as y. */
export async function choose(columns, options = {}) {
  const rows = columns[0][1].map((_, row) => columns.map(([, cells]) => cells[row]));
  const text = [columns.map(([name]) => name), ...rows].map((row) => row.join("\t")).join("\n");
  const read = await table(text, { delimiter: "\t", header: 1 });
  const chosen = chooseColumns(read, { x: "M", y: "L", ...options });
  return { ...chosen, codes: chosen.warnings.map(({ code }) => code) };
}

/** Asserts that the data have these fields besides x and y, and no others. */
export function assertFields({ data: { x: _x, y: _y, place: _, ...fields } }, expected, what = "") {
  assert.deepEqual(Object.keys(fields).sort(), Object.keys(expected).sort(), what);
  for (const [key, values] of Object.entries(expected)) {
    assert.equal(fields[key].length, values.length, `${what} ${key}`);
    values.forEach((value, row) =>
      assertNear(fields[key][row], value, 1e-9 * Math.abs(value), `${what} ${key}[${row}]`)
    );
  }
}

export const times = (values, factor) =>
  values.map((value, row) => value * (Array.isArray(factor) ? factor[row] : factor));
export const over = (values, divisors) => values.map((value, row) => value / divisors[row]);
export const where = (values, wanted) => values.map((value) => +(value === wanted));
