/** Draws as the text files that GetDist's `loadMCSamples` reads. */
import type { Content } from "./atomic.ts";
import { distinctNames, type Draws, shapeOf } from "./draws.ts";
import { symbolsOf } from "./latex.ts";

/** The ends of flat priors, as `ModelOptions` has them. */
export type Priors = Record<string, readonly [number | null, number | null]>;

/** An ensemble has thousands of short chains, which share this many files. */
const MOST_FILES = 16;

/** Each file's content, by what follows the root in its name. */
export function getDistFiles(draws: Draws, method: string, priors: Priors): Map<string, Content> {
  const given = Object.keys(draws);
  // GetDist splits at spaces, and gives a meaning to *, ? and a few names.
  const names = distinctNames(
    given,
    ["weight", "loglike"],
    (name) => name.replace(/\[(\d+)\]$/, "_$1").replace(/[^\p{L}\p{N}_]/gu, "_"),
  );
  const labels = symbolsOf(given).map((symbol, k) =>
    symbol ?? `\\mathrm{${names[k].replaceAll("_", "\\_")}}`
  );
  const ranges = given.map((name, k) => {
    const ends = supportOf(name, method, priors).map((end) => Number.isFinite(end) ? end : "N");
    return `${names[k]} ${ends.join(" ")}\n`;
  });
  const files = new Map<string, Content>([
    [".paramnames", names.map((name, k) => `${name}\t${labels[k]}\n`)],
    [".ranges", ranges],
  ]);
  const { chains } = shapeOf(draws);
  const share = Math.ceil(chains / MOST_FILES);
  for (let first = 0; first < chains; first += share) {
    files.set(`_${first / share + 1}.txt`, rows(draws, first, Math.min(chains, first + share)));
  }
  return files;
}

/** Without the ends of a parameter's range, GetDist's densities would fall off towards them. */
function supportOf(name: string, method: string, priors: Priors): [number, number] {
  const [low, high] = Object.hasOwn(priors, name) ? priors[name] : [];
  // Under another method these names are free for the formula's own parameters.
  const positive = name === "sig" || (method === "mnr" && name === "w") ||
    (method === "gmm" && /^(?:w|weight)\[\d+\]$/.test(name));
  const weight = positive && name.startsWith("weight");
  return [Math.max(low ?? -Infinity, positive ? 0 : -Infinity), high ?? (weight ? 1 : Infinity)];
}

/** Weight, −log posterior, parameters. The samplers do not keep the density, so that column is 0. */
function* rows(draws: Draws, from: number, to: number): Generator<string> {
  const parameters = Object.values(draws);
  const { length } = shapeOf(draws);
  for (let chain = from; chain < to; chain++) {
    for (let i = 0; i < length; i++) {
      yield `1 0 ${parameters.map((parameter) => parameter[chain][i]).join(" ")}\n`;
    }
  }
}
