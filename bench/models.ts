/** Studies of each kind of model beside NumPyro at its best: the same mocks on the same cores. */
import { simulate, type StudyOptions } from "../mod.ts";
import { trueXDensity } from "../src/fit/after/density.ts";
import { highestFirst, localMaxima } from "../src/inference/maximise.ts";
import { openTable } from "../src/inference/table.ts";
import type { Dataset } from "../src/model/data.ts";
import type { Model } from "../src/model/model.ts";
import { freeParameters, withRole } from "../src/model/parameter.ts";
import { keyFor, Random } from "../src/stats/random.ts";
import { cellBatchesOf, instanceOf, jobOf } from "../src/study/batches.ts";
import { studyOf } from "../src/study/like.ts";
import { replay, smallestEss } from "./draws.ts";
import { type Choices, type Figure, here, median, seconds } from "./measure.ts";
import { CORES, installNumpyro, onEachCore, requireAgreement, totalEss } from "./rivals.ts";

/** A table for mocks of a plane to copy. */
function planeTable(points: number): StudyOptions["like"] {
  const random = new Random(keyFor(0, "plane"));
  const normals = (): Float64Array => random.normals(new Float64Array(points));
  const common = normals();
  const [a, b, c] = [1, 2, 3].map(() => normals().map((z, i) => z + 0.7 * common[i]));
  const bars = (): Float64Array => normals().map((z) => 0.3 * Math.exp(0.2 * z));
  const [xerr, yerr] = [{ a: bars(), b: bars(), c: bars() }, bars()];
  const seen = (values: Float64Array, errors: Float64Array): Float64Array =>
    normals().map((z, i) => values[i] + z * errors[i]);
  const y = normals().map((z, i) => a[i] - 0.5 * b[i] + 2 * c[i] + 1 + 0.8 * z);
  return {
    x: { a: seen(a, xerr.a), b: seen(b, xerr.b), c: seen(c, xerr.c) },
    xerr,
    y: seen(y, yerr),
    yerr,
  };
}

/** `peer` is the function in peers/likelihoods.py. `mocks` are Plumb's on each core, and NumPyro takes `theirs` of them. */
const STUDIES: Record<
  string,
  { peer: string; options(points: number): StudyOptions; mocks?: number; theirs?: number }
> = {
  "a power law": {
    peer: "power",
    options: () => ({
      model: "a*x^b",
      truth: { a: 2, b: 1.5 },
      xdist: "uniform",
      xshift: 8,
      scatter: 8,
    }),
  },
  "a logistic": {
    peer: "logistic",
    options: () => ({
      model: "L/(1+exp(-k*(x-m)))",
      truth: { L: 50, k: 0.4, m: 15 },
      xdist: "uniform",
    }),
  },
  "correlated errors": { peer: "line", options: () => ({ rho: 0.5 }) },
  "30% limits": { peer: "limits", options: () => ({ limits: 0.3 }) },
  "two Gaussians": {
    peer: "gaussians",
    options: () => ({ method: "gmm", gaussians: 2, mixturePrior: "uniform", xdist: "bimodal" }),
  },
  "outliers": { peer: "outliers", options: () => ({ outliers: 0.1 }) },
  "a plane in three variables": {
    peer: "plane",
    options: (points) => ({ like: planeTable(points), xdist: "gaussian" }),
  },
  "a curve by flex": {
    peer: "flex",
    options: () => ({
      model: "a*exp(b*x)",
      truth: { a: 2, b: 0.12 },
      xdist: "uniform",
      method: "flex",
    }),
    mocks: 12,
    theirs: 2,
  },
};
const USUAL = { mocks: 1500, theirs: 8, replayed: 24 };
/** NumPyro gets the faster of these numbers of data sets at a time, and this many warm-up iterations. */
const TUNING = { widths: [1, 8], warmup: 30 };
/** Its chain is stuck, or misses a funnel, in up to this share of the fits of few points. */
const SPARED = 0.2;

/** A mock as a peer reads it, with its mode. */
async function setOf(
  model: Model,
  data: Dataset,
): Promise<Record<string, ArrayLike<number> | number[][]>> {
  const problem = await openTable(model, data, "sample", keyFor(0, "peer"));
  const best = problem.parametersAt(highestFirst(localMaxima(problem, "start"))[0].position);
  const columns = Object.fromEntries(
    Object.entries(data.values).filter(([, column]) => column?.some(Boolean)),
  );
  const splines = withRole(model, "splineWeight");
  if (!model.basis) {
    // The last weight follows from the rest.
    const free = freeParameters(model).filter((one) => one !== withRole(model, "weight").at(-1));
    return { ...columns, start: free.map(({ name }) => best[name]) };
  }
  const densities = splines.map((_, k) =>
    trueXDensity(model.basis!, data)(splines.map((_, j) => +(j === k)))
  );
  const start = [
    ...withRole(model, "curve", "scatter").map(({ name }) => best[name]),
    ...splines.map(({ name }) => Math.sqrt(best[name] * data.count)),
  ];
  return { ...columns, grid: densities[0].x, splines: densities.map(({ value }) => value), start };
}

export async function modelFigures(cache: string, { only = [] }: Choices): Promise<Figure[]> {
  const python = [await installNumpyro(cache), here("peers/fit_models.py"), "best"];
  const figures: Figure[] = [];
  for (const points of [1000, 100]) {
    const all = points === 1000
      ? STUDIES
      : { "a line": { peer: "line", options: () => ({}) }, ...STUDIES } as typeof STUDIES;
    for (const [name, { peer, options: optionsFor, ...given }] of Object.entries(all)) {
      if (only.length > 0 && !only.some((word) => `${name} ${points} `.includes(word))) continue;
      const { mocks, theirs } = { ...USUAL, ...given };
      const own = optionsFor(points);
      const options = own.like ? own : { ...own, points };
      const replayed = await replay(
        options,
        Math.max(theirs * CORES, Math.min(mocks, USUAL.replayed)),
      );
      const ours = replayed.map(({ fit }) => fit);
      const count = mocks * CORES * (given.mocks && points < 1000 ? 4 : 1);
      const time = await seconds(() =>
        simulate({ ...options, mocks: count, backend: "cpu", workers: CORES })
      );
      const rate = totalEss(ours) / ours.length * count / time;

      const [cells] = cellBatchesOf(await studyOf(options));
      const instance = instanceOf(cells, "sample");
      const sets = await Promise.all(
        Array.from(
          { length: theirs * CORES },
          (_, mock) => setOf(instance.model, instance.dataOf(jobOf(cells.members[0], mock))),
        ),
      );
      // Plumb's ESS is of all that it reports. The peer's flex has no mean or width.
      const names = Object.keys(ours[0]).slice(0, peer === "flex" ? 3 : undefined);
      let best = 0;
      for (const width of TUNING.widths.filter((width) => theirs % width === 0)) {
        const { fits, rate } = await onEachCore(
          cache,
          (core) => ({ names, sets: sets.slice(core * theirs, (core + 1) * theirs) }),
          (path) => [...python, peer, path, `${TUNING.warmup}`, "1000", `${width}`],
        );
        requireAgreement(`NumPyro, on ${name},`, fits, ours, SPARED);
        best = Math.max(best, rate);
      }
      const tails = ours.map((fit) =>
        Math.min(...Object.values(fit).map(({ essTail }) => essTail)) / smallestEss(fit)
      );
      const label = `${name}, ${points} points`;
      console.error(`${label}: ${(rate / best).toPrecision(3)} × NumPyro`);
      figures.push(
        { name: label, value: rate, unit: "effective samples per second" },
        { name: `${label}: NumPyro`, value: best, unit: "effective samples per second" },
        {
          name: `${label}: on a polynomial`,
          value: replayed.filter(({ outcome }) => outcome.approximation?.degree).length /
            ours.length,
          unit: "of the fits",
        },
        { name: `${label}: tail ESS`, value: median(tails), unit: "of the bulk ESS" },
        {
          name: `${label}: over NumPyro`,
          value: rate / best,
          unit: "× as fast",
          atLeast: points === 1000 ? 10 : 5,
        },
      );
    }
  }
  return figures;
}
