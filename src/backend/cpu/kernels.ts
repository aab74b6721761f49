import type { Program } from "../../graph/program.ts";
import { overGroups } from "../../graph/quadratic.ts";
import { compileAbreast } from "../../graph/wasm/abreast.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import type { Target } from "../../model/target.ts";
import { type Batch, shapeOf } from "../backend.ts";
import { TOLERANCE } from "../precision.ts";
import type { Grouping, Shortcut } from "./shortcuts.ts";
import type { Kernels, Setup } from "./station.ts";

const compiled = new WeakMap<Target, Kernels>();
const derived = new WeakMap<Target, Map<string, unknown>>();

/** A batch's target as WebAssembly, compiled once. The f32 kernel is made only if `single` asks for it. */
export function setupFor({ target, count, columns }: Batch, single = false): Setup {
  if (!compiled.has(target)) {
    compiled.set(target, {
      shape: shapeOf(target),
      generate: target.generate && compileWasm(target.generate, "f64"),
      prepare: compileWasm(target.prepare, "f64"),
      report: compileWasm(target.report, "f64"),
      f64: compileWasm(target.density, "f64"),
    });
  }
  const kernels = compiled.get(target)!;
  if (single) kernels.f32 ??= compileWasm(target.density, "f32");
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

/** What `make` gives, worked out once for each target and name. */
function remembered<T>(target: Target, name: string, make: () => T): T {
  const made = derived.get(target) ?? new Map<string, unknown>();
  derived.set(target, made);
  if (!made.has(name)) made.set(name, make());
  return made.get(name) as T;
}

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
      ? once(`${name} abreast`, () => compileAbreast(density))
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
