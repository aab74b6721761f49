import { cached } from "../../cached.ts";
import type { Program } from "../../graph/program.ts";
import { overBins } from "../../graph/quadratic.ts";
import { compileOverChains } from "../../graph/wasm/chain_vectorised.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import type { Kernel } from "../../graph/wasm/evaluator.ts";
import type { Precision } from "../../graph/lower.ts";
import { compileNuts } from "../../sampler/compiled_nuts.ts";
import type { VectorisedKernel } from "../../sampler/vectorised.ts";
import { surrogateKernels } from "./surrogate/kernels.ts";
import type { Target } from "../target.ts";
import { type Batch, shapeOf } from "../backend.ts";
import { MOST_POINTS_IN_F32, TOLERANCE } from "../precision.ts";
import type { ExactKernels } from "./draw_test.ts";
import type { SliceKernels } from "./slices.ts";
import type { Binning, FastPath } from "./fast_paths.ts";
import type { Kernels, Setup } from "./instances.ts";

const derived = new WeakMap<Target, Map<string, unknown>>();

/** What `make` gives, worked out once for each target and name. */
export const remembered = <T>(target: Target, name: string, make: () => T): T =>
  cached(cached(derived, target, () => new Map<string, unknown>()), name, make) as T;

/** A batch's target as WebAssembly in f64, compiled once. */
export function setupFor({ target, count, columns }: Batch): Setup {
  const kernels = remembered(target, "kernels", (): Kernels => ({
    shape: shapeOf(target),
    generate: target.generate && compileWasm(target.generate, "f64"),
    prepare: compileWasm(target.prepare, "f64", !target.generate),
    report: compileWasm(target.report, "f64"),
    f64: compileWasm(target.density, "f64"),
    gaussians: target.gaussians && compileWasm(target.gaussians, "f64", true),
  }));
  return { kernels, count, columns };
}

/** `checked` lets a job run in f32 where that agrees with f64. `exact` is f64, with no bins and no polynomial. */
export type Arithmetic = "exact" | "f64" | "checked";

/**
 * The errors of bins are smooth, so they could shift a posterior by about as many standard
 * deviations as `tolerance`. From `fewest` points on, bins repay their making.
 */
const BINNING = {
  checked: { aim: 1e-3, tolerance: 3e-3, fewest: 64 },
  f64: { aim: 1e-7, tolerance: 1e-6, fewest: 500 },
};
/** Over bins or this few points, a kernel is vectorised over chains, if they fill most of its lanes. */
const MOST_POINTS_OVER_CHAINS = 256;
const FEWEST_CHAINS_TO_VECTORISE = 3;

/** The batch's density over bins of points, if it has one and may gain by it. */
export function binningFor(
  { target, count }: Batch,
  arithmetic: Arithmetic,
): { density: Program; binning: Binning; tolerance: number } | undefined {
  if (arithmetic === "exact") return undefined;
  const { aim, tolerance, fewest } = BINNING[arithmetic];
  if (!target.variances || target.trueX || count < fewest) return undefined;
  const binned = remembered(target, "graph", () => overBins(target.density, target.variances!));
  if (!binned) return undefined;
  const { density, shared, quadratic } = binned;
  return { density, binning: { shared, quadratic, aim }, tolerance };
}

/** The setup with every fast path that may pay, fastest first. */
export function samplingSetup(batch: Batch, chains: number, arithmetic: Arithmetic): Setup {
  const { target, count } = batch;
  const once = <T>(name: string, make: () => T): T => remembered(target, name, make);
  const inF32 = (name: string, density: Program, few: boolean): FastPath["kernel"] =>
    few && chains >= FEWEST_CHAINS_TO_VECTORISE && target.shared === target.dimension
      ? once(`${name} over chains`, () => overChains(density))
      : once(`${name} f32`, () => compileWasm(density, "f32"));

  const fastPaths: FastPath[] = [];
  const binned = binningFor(batch, arithmetic);
  if (binned) {
    const { density, ...rest } = binned;
    if (arithmetic === "checked") {
      fastPaths.push({ ...rest, precision: "f32", kernel: inF32("bins", density, true) });
    }
    const kernel = once("bins f64", () => compileWasm(density, "f64"));
    fastPaths.push({ ...rest, precision: "f64", kernel });
  }
  if (arithmetic === "checked") {
    const kernel = inF32("points", target.density, count <= MOST_POINTS_OVER_CHAINS);
    fastPaths.push({ precision: "f32", tolerance: TOLERANCE, kernel });
  }
  const precision = arithmetic === "checked" && count <= MOST_POINTS_IN_F32 ? "f32" : "f64";
  const density = (own: Precision): Kernel =>
    own === "f32"
      ? once("points f32", () => compileWasm(target.density, own))
      : setupFor(batch).kernels.f64;
  const value = (own: Precision): Kernel =>
    once(
      `value ${own}`,
      () => compileWasm({ ...target.density, outputs: target.density.outputs.slice(0, 1) }, own),
    );
  if (arithmetic === "exact") return { ...setupFor(batch), fastPaths };
  const sliced = target.trueX && count >= FEWEST_POINTS_FOR_SLICES
    ? once("slices", () => slicedKernels(target))
    : undefined;
  // Bins in f64 are all but exact, and cost a single fit no more than a polynomial would.
  // A study's spare Gaussians are far from any polynomial.
  const isSmoothed = target.smooth && !(binned && arithmetic === "f64") &&
    !(sliced && target.components);
  return {
    ...setupFor(batch),
    fastPaths,
    surrogate: isSmoothed
      ? surrogateKernels(batch, precision, { once, density, value, overChains })
      : undefined,
    slices: sliced && { ...sliced, value: value("f64"), quickValue: value(precision) },
  };
}

export const searchSetup = (batch: Batch, arithmetic: Arithmetic): Setup => ({
  ...setupFor(batch),
  quick: arithmetic === "checked" && batch.count <= MOST_POINTS_IN_F32
    ? remembered(batch.target, "points f32", () => compileWasm(batch.target.density, "f32"))
    : undefined,
});

/** Fewer points are not three times as many as the rows that would stand for their slices. */
const FEWEST_POINTS_FOR_SLICES = 200;

function slicedKernels(
  { density, variances, trueX }: Target,
): Omit<SliceKernels, keyof ExactKernels> | undefined {
  const binned = overBins(density, variances!, true);
  // Each row that stands for a slice is put in its place by its x and its residual.
  return binned?.quadratic.length !== 2 ? undefined : {
    density: compileWasm(binned.density, "f32"),
    binning: { shared: binned.shared, quadratic: binned.quadratic, aim: BINNING.checked.aim },
    trueX: compileWasm(trueX!, "f64", true),
  };
}

const overChains = (density: Program): VectorisedKernel => ({
  ...compileOverChains(density),
  nuts: compileNuts(density.positions.length),
});
