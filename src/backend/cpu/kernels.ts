import { cached } from "../../cached.ts";
import type { Program } from "../../graph/program.ts";
import { overGroups } from "../../graph/quadratic.ts";
import { compileOverChains } from "../../graph/wasm/chain_vectorised.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import type { Target } from "../target.ts";
import { type Batch, shapeOf } from "../backend.ts";
import { TOLERANCE } from "../precision.ts";
import type { Grouping, Shortcut } from "./shortcuts.ts";
import type { Kernels, Setup } from "./station.ts";

const derived = new WeakMap<Target, Map<string, unknown>>();

/** What `make` gives, worked out once for each target and name. */
const remembered = <T>(target: Target, name: string, make: () => T): T =>
  cached(cached(derived, target, () => new Map<string, unknown>()), name, make) as T;

/** A batch's target as WebAssembly in f64, compiled once. */
export function setupFor({ target, count, columns }: Batch): Setup {
  const kernels = remembered(target, "kernels", (): Kernels => ({
    shape: shapeOf(target),
    generate: target.generate && compileWasm(target.generate, "f64"),
    prepare: compileWasm(target.prepare, "f64"),
    report: compileWasm(target.report, "f64"),
    f64: compileWasm(target.density, "f64"),
  }));
  return { kernels, count, columns };
}

/** `checked` lets a job run in f32 where that agrees with f64. */
export type Arithmetic = "f64" | "checked";

/**
 * The errors of groups are smooth, so they could shift a posterior by about as many standard
 * deviations as `tolerance`. From `fewest` points on, groups repay their making.
 */
const CONDENSING = {
  checked: { aim: 1e-3, tolerance: 3e-3, fewest: 64 },
  f64: { aim: 1e-7, tolerance: 1e-6, fewest: 500 },
};
/** Chains go abreast over groups, or at most this many points, if they fill most of the lanes. */
const MOST_POINTS_ABREAST = 256;
const FEWEST_CHAINS_ABREAST = 3;

/** The batch's density over groups of points, if it has one and may gain by it. */
export function groupingFor(
  { target, count }: Batch,
  arithmetic: Arithmetic,
): { density: Program; grouping: Grouping; tolerance: number } | undefined {
  const { aim, tolerance, fewest } = CONDENSING[arithmetic];
  if (!target.variances || count < fewest) return undefined;
  const grouped = remembered(target, "graph", () => overGroups(target.density, target.variances!));
  if (!grouped) return undefined;
  const { density, shared, quadratic } = grouped;
  return { density, grouping: { shared, quadratic, aim }, tolerance };
}

/** The setup with every shortcut that may pay, fastest first. */
export function samplingSetup(batch: Batch, chains: number, arithmetic: Arithmetic): Setup {
  const { target, count } = batch;
  const once = <T>(name: string, make: () => T): T => remembered(target, name, make);
  const inF32 = (name: string, density: Program, few: boolean): Shortcut["kernel"] =>
    few && chains >= FEWEST_CHAINS_ABREAST
      ? once(`${name} abreast`, () => compileOverChains(density))
      : once(`${name} f32`, () => compileWasm(density, "f32"));

  const shortcuts: Shortcut[] = [];
  const grouped = groupingFor(batch, arithmetic);
  if (grouped) {
    const { density, ...rest } = grouped;
    if (arithmetic === "checked") {
      shortcuts.push({ ...rest, precision: "f32", kernel: inF32("groups", density, true) });
    }
    const kernel = once("groups f64", () => compileWasm(density, "f64"));
    shortcuts.push({ ...rest, precision: "f64", kernel });
  }
  if (arithmetic === "checked") {
    const kernel = inF32("points", target.density, count <= MOST_POINTS_ABREAST);
    shortcuts.push({ precision: "f32", tolerance: TOLERANCE, kernel });
  }
  return { ...setupFor(batch), shortcuts };
}
