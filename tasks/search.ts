/**
 * How often `optimise` with no start reaches the maximum that a start at the truth reaches.
 *
 *     deno task search [MOCKS] [first|later|NAME…]
 *
 * Half of each formula's mocks have x errors.
 */
import { FIRST, LATER } from "../tests/search/formulas.ts";
import { trial } from "../tests/search/trial.ts";

const [mocks = "40", ...wanted] = Deno.args;
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
const tally = (results) => [
  results.length,
  results.filter(({ isRight }) => isRight).length,
  results.filter(({ isSilent }) => isSilent).length,
  results.filter(({ isRight, codes }) => isRight && codes.includes("other-modes")).length,
  results.filter(({ isRight, codes }) => isRight && codes.some((code) => code !== "other-modes"))
    .length,
];

printRow([
  "Formula",
  "Mocks",
  "Right",
  "Missed silently",
  "Right, with other-modes",
  "Right, with another warning",
]);
for (const [set, formulas] of Object.entries({ first: FIRST, later: LATER })) {
  const all = [];
  for (const [name, formula] of Object.entries(formulas)) {
    if (wanted.length > 0 && !wanted.includes(set) && !wanted.includes(name)) continue;
    const results = [];
    for (let k = 0; k < Number(mocks); k++) {
      results.push(await trial(formula, name, k >> 1, k % 2 === 1));
    }
    printRow([name, ...tally(results)]);
    all.push(...results);
  }
  if (all.length > 0) printRow([`**all of the ${set} set**`, ...tally(all)]);
}
