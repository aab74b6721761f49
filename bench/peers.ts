/** Plumb beside NumPyro and Stan: the same mocks on the same cores, with posteriors checked to agree. */
import { existsSync } from "node:fs";
import { chooseColumns } from "../src/io/choose.ts";
import { checkData } from "../src/model/data.ts";
import { mock, simulate } from "../mod.ts";
import { selectColumns } from "../src/io/select.ts";
import { readTable } from "../src/io/table/read.ts";
import { replay, type Summaries } from "./draws.ts";
import { fastest, type Figure, here, output, plumb, seconds, succeeds } from "./measure.ts";
import {
  CORES,
  installNumpyro,
  onEachCore,
  requireAgreement,
  summaries,
  totalEss,
  writeJson,
} from "./rivals.ts";
import { realTable } from "./tables.ts";

/** Plumb's mocks per core. Each peer takes as many of the same ones as it can in some seconds. */
const MOCKS = 10_000;
/** Those of Plumb's that are run again, for their draws. */
const REPLAYED = 400;
/** Warm-up iterations and data sets at a time. NumPyro is given whichever is fastest. */
const TUNINGS = [[30, 1], [80, 1], [30, 8], [30, 32]];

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
  const ours = (await replay({}, Math.max(REPLAYED, 96 * CORES))).map(({ fit }) => fit);
  async function rate(
    peer: string,
    each: number,
    command: (data: string) => string[],
  ): Promise<number> {
    const sets = (core: number) =>
      Array.from({ length: each }, (_, k) => mock({ index: core * each + k }));
    const { fits, rate } = await onEachCore(cache, sets, command);
    requireAgreement(peer, fits, ours);
    return rate;
  }

  const plumbRate = totalEss(ours) / ours.length * MOCKS * CORES /
    await seconds(() => simulate({ mocks: MOCKS * CORES, backend: "cpu", workers: CORES }));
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
    ["NumPyro at its best", Math.max(...tuned), 25],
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
    ...await supernovae(python[0], cache),
  ];
}

const SUPERNOVAE = {
  x: { s: "x1", c: "color" },
  xerr: { s: "dx1", c: "dcolor" },
  rho: { "s,c": "cov_s_c/dx1/dcolor", "s,y": "cov_m_s/dx1/dmb", "c,y": "cov_m_c/dcolor/dmb" },
  y: "mb - mu",
  yerr: "dmb",
};

/** The same for a plane through the JLA supernovae. The script starts from Plumb's answer. */
async function supernovae(python: string, cache: string): Promise<Figure[]> {
  const table = here("../../shared/data/jla_mu.csv");
  if (!existsSync(table)) return [];
  const flags = Object.entries(SUPERNOVAE).flatMap(([flag, given]) =>
    typeof given === "string"
      ? `--${flag}=${given}`
      : Object.entries(given).map(([name, own]) => `--${flag}=${name}=${own}`)
  );
  const command = ["fit", table, ...flags, "--json"];
  const ours: Summaries = JSON.parse(await plumb(command)).parameters;
  const { values } = checkData(chooseColumns(await readTable(table), SUPERNOVAE).data);
  const path = `${cache}/supernovae.json`;
  await writeJson(path, {
    names: Object.keys(ours),
    sets: [{ ...values, start: Object.values(ours).map(({ mean }) => mean) }],
  });
  let theirs = "";
  const [plumbTime, numpyroTime] = await fastest([
    () => plumb(command),
    async () =>
      theirs = await output([python, here("peers/fit_models.py"), "script", "plane", path]),
  ], 3);
  requireAgreement("NumPyro", JSON.parse(theirs).fits.map(summaries), [ours]);
  return againstScript("supernovae", plumbTime, numpyroTime);
}

/** One fit of the clusters, from the start of the process to its end. */
async function wholeProcess(python: string[], cache: string): Promise<Figure[]> {
  const args = realTable("cluster");
  if (!args) return [];
  const { where, ...expressions } = Object.fromEntries(
    args.slice(1).map((flag) => /^--(\w+)=(.*)/.exec(flag)!.slice(1)),
  );
  const { values } = selectColumns(await readTable(args[0]), expressions, where);
  await writeJson(`${cache}/clusters.json`, [values]);
  let [ours, theirs] = ["", ""];
  const [plumbTime, numpyroTime] = await fastest([
    async () => ours = await plumb(["fit", ...args, "--json"]),
    async () => theirs = await output([...python, "roxy", `${cache}/clusters.json`]),
  ], 3);
  requireAgreement("NumPyro", JSON.parse(theirs).fits.map(summaries), [
    JSON.parse(ours).parameters,
  ]);
  return againstScript("clusters", plumbTime, numpyroTime);
}

const againstScript = (table: string, ours: number, theirs: number): Figure[] => [
  { name: `plumb fit on the ${table}, whole process`, value: ours, unit: "s" },
  { name: "the NumPyro script, whole process", value: theirs, unit: "s" },
  { name: "Plumb over the NumPyro script", value: theirs / ours, unit: "× as fast", atLeast: 15 },
];
