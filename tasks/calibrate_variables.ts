/**
 * Prints the pulls and ranks of docs/validation.md for several variables, groups and scatter.
 * Usage: deno task calibrate:variables [MOCKS] [NAME...]
 */
import { LEAST_P } from "../tests/sampler/calibration.ts";
import { pullsOf, RANKED, ranksOf } from "../tests/variables/calibration.ts";
import { RELATIONS } from "../tests/variables/generator.ts";

const [given = "200", ...chosen] = Deno.args;
const mocks = Number(given);
const known = Object.keys(RELATIONS);
if (!Number.isInteger(mocks) || mocks < 10 || chosen.some((name) => !known.includes(name))) {
  console.error(
    `error: give a number of mocks from 10, and then any of ${known.join(", ")} (found ${
      Deno.args.join(" ")
    })`,
  );
  Deno.exit(2);
}

const among = (all: object): string[] =>
  Object.keys(all).filter((name) => chosen.length === 0 || chosen.includes(name));
const print = (cells: unknown[]): void => console.log(`| ${cells.join(" | ")} |`);

function printHeader(heads: string[]): void {
  print(heads);
  print(heads.map(() => "---"));
}

function verdict(passes: boolean): string {
  if (!passes) Deno.exitCode = 1;
  return passes ? "pass" : "fail";
}

printHeader(["Relation", "Method", "Converged", "Divergences", "Pulls: mean ± width", "Verdict"]);
for (const relation of among(RELATIONS)) {
  const { methods, converged, divergences, parameters } = await pullsOf(relation, mocks);
  print([
    relation,
    Object.entries(methods).map(([method, count]) => `\`${method}\` ${count}`).join(", "),
    converged,
    divergences,
    parameters.map(({ name, mean, sd }) => `\`${name}\` ${mean.toFixed(2)} ± ${sd.toFixed(2)}`)
      .join(", "),
    verdict(parameters.every(({ isCalibrated }) => isCalibrated)),
  ]);
}

console.log();
printHeader(["Model", "Converged", "Divergences", "Quantities", "Lowest p-values", "Verdict"]);
for (const problem of among(RANKED)) {
  const { converged, divergences, p } = await ranksOf(problem, mocks);
  const lowest = p.slice(0, 3).map(({ name, p }) => `\`${name}\` ${p.toPrecision(2)}`).join(", ");
  print([problem, converged, divergences, p.length, lowest, verdict(p[0].p > LEAST_P)]);
}
