/** Draws as the text files that GetDist's `loadMCSamples` reads. */
import type { Content } from "./atomic.ts";
import { distinctNames, type Draws, shapeOf } from "./draws.ts";
import { symbolsOf } from "./latex.ts";

/** An ensemble has thousands of short chains, which share this many files. */
const MOST_FILES = 16;

/**
 * Each file's content, by what follows the root in its name. Without the ends of a parameter's range,
 * GetDist's densities would fall off towards them. Without `logPosteriors`, by chain, that column is 0.
 */
export function getDistFiles(
  draws: Draws,
  rangeOf: (name: string) => readonly number[],
  logPosteriors?: Float64Array[],
): Map<string, Content> {
  const given = Object.keys(draws);
  // GetDist splits at spaces, and gives a meaning to *, ? and a few names.
  const names = distinctNames(
    given,
    ["weight", "loglike"],
    (name) => name.replace(/\[(.*?)\]/g, "_$1").replace(/[^\p{L}\p{N}_]/gu, "_"),
  );
  const labels = symbolsOf(given).map((symbol, k) =>
    symbol ?? `\\mathrm{${names[k].replaceAll("_", "\\_")}}`
  );
  const ranges = given.map((name, k) => {
    const ends = rangeOf(name).map((end) => Number.isFinite(end) ? end : "N");
    return `${names[k]} ${ends.join(" ")}\n`;
  });
  const files = new Map<string, Content>([
    [".paramnames", names.map((name, k) => `${name}\t${labels[k]}\n`)],
    [".ranges", ranges],
  ]);
  const { chains } = shapeOf(draws);
  const share = Math.ceil(chains / MOST_FILES);
  for (let first = 0; first < chains; first += share) {
    files.set(
      `_${first / share + 1}.txt`,
      rows(draws, first, Math.min(chains, first + share), logPosteriors),
    );
  }
  return files;
}

/** Weight, −log posterior, parameters. */
function* rows(draws: Draws, from: number, to: number, logs?: Float64Array[]): Generator<string> {
  const parameters = Object.values(draws);
  const { length } = shapeOf(draws);
  for (let chain = from; chain < to; chain++) {
    for (let i = 0; i < length; i++) {
      yield `1 ${-(logs?.[chain][i] ?? 0)} ${
        parameters.map((parameter) => parameter[chain][i]).join(" ")
      }\n`;
    }
  }
}
