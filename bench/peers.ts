/** Plumb beside NumPyro and Stan: the same mocks on the same cores, with posteriors checked to agree. */
import { existsSync } from "node:fs";
import { mock, simulate } from "../mod.ts";
import { selectColumns } from "../src/io/select.ts";
import { readTable } from "../src/io/table/read.ts";
import { summarise } from "../src/stats/diagnostics.ts";
import { replay, smallestEss, type Summaries } from "./draws.ts";
import { fastest, type Figure, here, output, plumb, seconds, succeeds } from "./measure.ts";
import { realTable } from "./tables.ts";

const CORES = navigator.hardwareConcurrency;
const NUMPYRO = "numpyro==0.22.0";
/** Plumb's mocks per core. Each peer takes as many of the same ones as it can in some seconds. */
const MOCKS = 1500;
/** Warm-up iterations and data sets at a time. NumPyro is given whichever is fastest. */
const TUNINGS = [[30, 1], [80, 1], [30, 8], [30, 32]];

type Columns = Partial<Record<"x" | "y" | "xerr" | "yerr", Float64Array>>;
interface Printed {
  seconds: number;
  fits: Record<string, number[][]>[];
}

const writeSets = (path: string, sets: Columns[]): Promise<void> =>
  Deno.writeTextFile(
    path,
    JSON.stringify(sets, (_, value) => value instanceof Float64Array ? [...value] : value),
  );

const summaries = (fit: Printed["fits"][0]): Summaries =>
  Object.fromEntries(
    Object.entries(fit).map(([name, chains]) => [
      name,
      summarise(chains.map((chain) => Float64Array.from(chain))),
    ]),
  );

/** Means within 5 Monte Carlo errors. A peer may have the odd fit that did not mix. */
function requireAgreement(peer: string, theirs: Summaries[], ours: Summaries[]): void {
  const apart = theirs.filter((fit, k) =>
    Object.entries(fit).some(([name, { mean, mcse }]) =>
      !(Math.abs(mean - ours[k][name].mean) < 5 * Math.hypot(mcse, ours[k][name].mcse))
    )
  );
  if (apart.length > 0.05 * theirs.length) {
    throw new Error(`${peer} disagrees on ${apart.length} of ${theirs.length} posteriors`);
  }
}

async function installNumpyro(cache: string): Promise<string> {
  const python = `${cache}/venv/bin/python`;
  if (!existsSync(python)) await output(["python3", "-m", "venv", `${cache}/venv`]);
  await output([python, "-m", "pip", "install", "--quiet", NUMPYRO]);
  return python;
}

/** The compiled model, or undefined if rstan is not there and cannot be installed. */
async function installStan(cache: string): Promise<string | undefined> {
  const present = (): Promise<boolean> =>
    succeeds(["Rscript", "-e", "library(rstan); library(jsonlite)"]);
  const packages = ["r-cran-rstan", "r-cran-jsonlite", "libboost-dev", "g++", "make"];
  if (!await present() && Deno.uid() === 0 && await succeeds(["apt-get", "update"])) {
    await output(["apt-get", "install", "-y", "--no-install-recommends", ...packages]);
  }
  if (!await present()) {
    return void console.error(`skipped: Stan needs the Debian packages ${packages.join(" ")}`);
  }
  const model = `${cache}/mnr.rds`;
  if (!existsSync(model)) await output(["Rscript", here("peers/fit_stan.R"), model]);
  return model;
}

export async function peerFigures(cache: string): Promise<Figure[]> {
  const python = [await installNumpyro(cache), here("peers/fit_numpyro.py")];
  const stan = await installStan(cache);
  const pinning = await succeeds(["taskset", "-c", "0", "true"]);
  const ours = (await replay({}, MOCKS * CORES)).map(({ fit }) => fit);
  // A peer's chain that never moves has no ESS.
  const totalEss = (fits: Summaries[]): number =>
    fits.reduce((total, fit) => total + (smallestEss(fit) || 0), 0);

  /** Effective samples per second, from one process on each core. */
  async function rate(
    peer: string,
    each: number,
    command: (data: string) => string[],
  ): Promise<number> {
    const paths = Array.from({ length: CORES }, (_, core) => `${cache}/mocks${core}.json`);
    for (const [core, path] of paths.entries()) {
      await writeSets(
        path,
        Array.from({ length: each }, (_, k) => mock({ index: core * each + k })),
      );
    }
    const printed = await Promise.all(
      paths.map((path, core) =>
        output([...pinning ? ["taskset", "-c", `${core}`] : [], ...command(path)])
      ),
    );
    const runs = printed.map((text): Printed => JSON.parse(text)).map((run) => ({
      ...run,
      fits: run.fits.map(summaries),
    }));
    requireAgreement(peer, runs.flatMap(({ fits }) => fits), ours);
    return runs.reduce((total, run) => total + totalEss(run.fits) / run.seconds, 0);
  }

  const plumbRate = totalEss(ours) /
    await seconds(() => simulate({ mocks: ours.length, backend: "cpu", workers: CORES }));
  const tuned: number[] = [];
  for (const [warmup, width] of TUNINGS) {
    tuned.push(
      await rate(
        "NumPyro",
        96,
        (data) => [...python, "best", data, `${warmup}`, "1000", `${width}`],
      ),
    );
  }
  const peers: [string, number, number][] = [
    ["NumPyro at its best", Math.max(...tuned), 10],
    ["NumPyro as roxy runs it", await rate("NumPyro", 6, (data) => [...python, "roxy", data]), 100],
  ];
  if (stan) {
    peers.push([
      "Stan",
      await rate("Stan", 3, (data) => ["Rscript", here("peers/fit_stan.R"), stan, data]),
      150,
    ]);
  }
  const unit = "effective samples per second";
  return [
    { name: "Plumb, fiducial study", value: plumbRate, unit },
    ...peers.flatMap(([name, value, atLeast]) => [
      { name, value, unit },
      { name: `Plumb over ${name}`, value: plumbRate / value, unit: "× as fast", atLeast },
    ]),
    ...await wholeProcess(python, cache),
  ];
}

/** One fit of the clusters, from the start of the process to its end. */
async function wholeProcess(python: string[], cache: string): Promise<Figure[]> {
  const args = realTable("cluster");
  if (!args) return [];
  const { where, ...expressions } = Object.fromEntries(
    args.slice(1).map((flag) => /^--(\w+)=(.*)/.exec(flag)!.slice(1)),
  );
  const { values } = selectColumns(await readTable(args[0]), expressions, where);
  await writeSets(`${cache}/clusters.json`, [values]);
  let [ours, theirs] = ["", ""];
  const [plumbTime, numpyroTime] = await fastest([
    async () => ours = await plumb(["fit", ...args, "--json"]),
    async () => theirs = await output([...python, "roxy", `${cache}/clusters.json`]),
  ], 3);
  requireAgreement("NumPyro", JSON.parse(theirs).fits.map(summaries), [
    JSON.parse(ours).parameters,
  ]);
  return [
    { name: "plumb fit on the clusters, whole process", value: plumbTime, unit: "s" },
    { name: "the NumPyro script, whole process", value: numpyroTime, unit: "s" },
    {
      name: "Plumb over the NumPyro script",
      value: numpyroTime / plumbTime,
      unit: "× as fast",
      atLeast: 15,
    },
  ];
}
