import type { Precision } from "../../../graph/lower.ts";
import type { Program } from "../../../graph/program.ts";
import { compileWasm } from "../../../graph/wasm/compile.ts";
import type { Kernel } from "../../../graph/wasm/evaluator.ts";
import type { VectorisedKernel } from "../../../sampler/vectorised.ts";
import type { Batch } from "../../backend.ts";
import { degreesFor, surrogateDensity } from "./density.ts";
import { FEW_POINTS, type SurrogateKernels } from "./surrogates.ts";

/** Points × splines × arguments. Each takes 12 bytes. */
const MOST_SHARES = 2e7;

/**
 * Fewer points leave tails that are heavier than a polynomial's, which even corrected chains seldom reach:
 * with 15 points the widths came out up to 3% too small. The exact density costs no more there.
 */
export const FEWEST_POINTS = 50;

/** With fewer points, one fit's tests take less time with the gradient than a kernel without it takes to compile. */
const REPAYS_OWN_KERNEL = 10_000;

export interface Compilers {
  /** What `make` gives, worked out once for each name. */
  once<T>(name: string, make: () => T): T;
  density(precision: Precision): Kernel;
  /** The same with no gradient. */
  value(precision: Precision): Kernel;
  overChains(density: Program): VectorisedKernel;
}

/** A getter compiles its kernel when it is first read, as it is when they are posted to a worker. */
export function surrogateKernels(
  { target: { smooth }, count }: Batch,
  precision: Precision,
  { once, ...compile }: Compilers,
): SurrogateKernels | undefined {
  const { likelihood, map, rows, splines } = smooth!;
  const free = likelihood.positions.length - splines;
  // The splines' part of the error is the larger, and no degree lessens it.
  const degrees = degreesFor(free).slice(0, splines > 0 ? 2 : undefined);
  if (degrees.length === 0 || count < FEWEST_POINTS || count * splines * (1 + free) > MOST_SHARES) {
    return undefined;
  }
  const kernel = (name: string, source: Program, arithmetic = precision): Kernel =>
    once(`${name} ${arithmetic}`, () => compileWasm(source, arithmetic));
  const valueIn = (arithmetic: Precision): Kernel =>
    precision === "f64" && splines === 0 && count > FEW_POINTS && count < REPAYS_OWN_KERNEL
      ? compile.density("f64")
      : compile.value(arithmetic);
  return {
    likelihood: kernel("smooth", likelihood),
    map: kernel("map", map, "f64"),
    rows: rows && kernel("rows", rows),
    splines,
    value: valueIn("f64"),
    quickValue: valueIn(precision),
    get rough() {
      return compile.density(precision);
    },
    densities: degrees.map((degree) => ({
      degree,
      get kernel() {
        return once(
          `degree ${degree}`,
          () => compile.overChains(surrogateDensity(smooth!, degree)),
        );
      },
    })),
  };
}
