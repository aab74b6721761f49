/** Runs a peer in a process on each core, and checks its posteriors against Plumb's. */
import { existsSync } from "node:fs";
import { summarise } from "../src/stats/diagnostics.ts";
import { smallestEss, type Summaries } from "./draws.ts";
import { output, succeeds } from "./measure.ts";

export const CORES: number = navigator.hardwareConcurrency;
const NUMPYRO = "numpyro==0.22.0";

/** What a peer prints. */
export interface Printed {
  seconds: number;
  fits: Record<string, number[][]>[];
}

export const writeJson = (path: string, content: unknown): Promise<void> =>
  Deno.writeTextFile(
    path,
    JSON.stringify(content, (_, value) => value instanceof Float64Array ? [...value] : value),
  );

export const summaries = (fit: Printed["fits"][0]): Summaries =>
  Object.fromEntries(
    Object.entries(fit).map(([name, chains]) => [
      name,
      summarise(chains.map((chain) => Float64Array.from(chain))),
    ]),
  );

/** A peer's chain that never moves has no ESS. */
export const totalEss = (fits: Summaries[]): number =>
  fits.reduce((total, fit) => total + (smallestEss(fit) || 0), 0);

/** Means within 5 Monte Carlo errors. A peer may have the odd fit that did not mix, up to the share `spared`. */
export function requireAgreement(
  peer: string,
  theirs: Summaries[],
  ours: Summaries[],
  spared = 0.05,
): void {
  const apart = theirs.filter((fit, k) =>
    Object.entries(fit).some(([name, { mean, mcse }]) =>
      !(Math.abs(mean - ours[k][name].mean) < 5 * Math.hypot(mcse, ours[k][name].mcse))
    )
  );
  if (apart.length > spared * theirs.length) {
    throw new Error(`${peer} disagrees on ${apart.length} of ${theirs.length} posteriors`);
  }
}

export async function installNumpyro(cache: string): Promise<string> {
  const python = `${cache}/venv/bin/python`;
  if (!existsSync(python)) await output(["python3", "-m", "venv", `${cache}/venv`]);
  await output([python, "-m", "pip", "install", "--quiet", NUMPYRO]);
  return python;
}

/** Each core's process reads its own `content` from a file. Gives all their fits, and their effective samples per second. */
export async function onEachCore(
  cache: string,
  content: (core: number) => unknown,
  command: (path: string) => string[],
): Promise<{ fits: Summaries[]; rate: number }> {
  const pinning = await succeeds(["taskset", "-c", "0", "true"]);
  const paths = Array.from({ length: CORES }, (_, core) => `${cache}/mocks${core}.json`);
  for (const [core, path] of paths.entries()) await writeJson(path, content(core));
  const printed = await Promise.all(
    paths.map((path, core) =>
      output([...pinning ? ["taskset", "-c", `${core}`] : [], ...command(path)])
    ),
  );
  const runs = printed.map((text): Printed => JSON.parse(text)).map((run) => ({
    ...run,
    fits: run.fits.map(summaries),
  }));
  return {
    fits: runs.flatMap(({ fits }) => fits),
    rate: runs.reduce((total, run) => total + totalEss(run.fits) / run.seconds, 0),
  };
}
