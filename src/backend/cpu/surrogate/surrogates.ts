/** Fits a polynomial to each job's log-likelihood, and measures its error against the exact one. */
import type { Inputs } from "../../../graph/evaluator.ts";
import { Evaluators, type Kernel } from "../../../graph/wasm/evaluator.ts";
import type { Computation } from "../../../sampler/hamiltonian.ts";
import type { Metric } from "../../../sampler/metric.ts";
import { VectorisedDensity, type VectorisedKernel } from "../../../sampler/vectorised.ts";
import { invertLower } from "../../../stats/linalg.ts";
import { PolynomialDesign } from "../../../stats/polynomial.ts";
import type { Pacer } from "../chain_group.ts";
import { drawTest, type ExactKernels, LIMITS, type Region } from "../draw_test.ts";
import type { LoadedFastPath } from "../fast_paths.ts";
import { laplace, momentsOf, whitenedAt, widened } from "./frame.ts";
import { sharesOf } from "./shares.ts";

/** It can be posted to a worker. */
export interface SurrogateKernels extends ExactKernels {
  /** `Smooth`'s programs, and the number of its last arguments that are splines' weights. */
  likelihood: Kernel;
  map: Kernel;
  rows?: Kernel;
  splines: number;
  /** A quick density for the climb to the mode, for jobs that have no start. */
  rough?: Kernel;
  /** The density with a polynomial of each degree, the lowest first. */
  densities: { degree: number; readonly kernel: VectorisedKernel }[];
}

/** What takes the place of kernels, for a likelihood that is no sum over points. */
export type HostFunctions = Record<"density" | "likelihood", Computation>;

/** With this few points, the exact density at each draw costs less than a high degree. */
export const FEW_POINTS = 300;
/** A further degree seldom gains more than this factor, so none is tried that could not be enough. */
const GAIN_PER_DEGREE = 12;

/** One thread's instances, which hold one job at a time. */
export class Surrogates {
  /** The exact evaluations since the count was last taken. */
  private evaluations = 0;
  private readonly evaluators = new Evaluators();
  private readonly densities: VectorisedDensity[] = [];
  /** The job's last polynomial, while another might do better. */
  private last?: { place: number; isCorrected: boolean };

  constructor(
    private readonly kernels: SurrogateKernels,
    private readonly host?: HostFunctions,
    private readonly pacer?: Pacer,
  ) {}

  takeEvaluations(): number {
    const { evaluations } = this;
    this.evaluations = 0;
    return evaluations;
  }

  /** Each further region is where the chains went when a polynomial failed. The next has a higher degree, and the last is corrected. */
  async take(inputs: Inputs, regions: readonly Region[]): Promise<LoadedFastPath | undefined> {
    const { kernels, last } = this;
    const isRetry = regions.length > 1;
    this.last = undefined;
    if (isRetry && (!last || last.isCorrected)) return undefined;
    const top = kernels.densities.length - 1;
    const mustCorrect = kernels.splines > 0 || (inputs.count <= FEW_POINTS && !this.host) ||
      (isRetry && (regions.length > 2 || last!.place === top));

    const start = regions.at(-1)!.metric ??
      laplace(this.counted(this.evaluators.load(kernels.rough!, inputs)));
    if (!start) return undefined;
    const n = kernels.likelihood.positions - kernels.splines;
    const { all, frame: narrow } = momentsOf(
      start,
      this.evaluators.load(kernels.map, { ...inputs, columns: [] }),
      n,
    );
    const likelihood = this.counted(
      this.host?.likelihood ?? this.evaluators.load(kernels.likelihood, inputs),
    );
    likelihood.position.set(all);
    const frame = narrow && widened(narrow, likelihood);
    const fitted = frame &&
      await this.fit(likelihood, frame, isRetry && !mustCorrect ? last!.place + 1 : 0, mustCorrect);
    if (!fitted) return undefined;

    const { place, isCorrected, coefficients } = fitted;
    const inverse = invertLower(frame.factor, n);
    const scalars = [...Array.from(inputs.scalars), ...frame.centre];
    for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) scalars.push(inverse[i * n + j]);
    for (const coefficient of coefficients) scalars.push(coefficient);
    const whitened = this.densities[place] ??= new VectorisedDensity(
      kernels.densities[place].kernel,
    );
    whitened.load({
      count: inputs.count,
      scalars,
      columns: kernels.rows ? await this.shares(inputs, frame, all.subarray(n)) : [],
    });

    this.last = fitted;
    const approximation = {
      kind: "polynomial" as const,
      degree: kernels.densities[place].degree,
      error: NaN,
      corrected: isCorrected,
    };
    const holdsFor = drawTest(
      approximation,
      whitened,
      kernels,
      (kernel) => this.counted(this.host?.density ?? this.evaluators.load(kernel, inputs)),
    );
    return {
      whitened,
      exact: isCorrected
        ? this.host?.density ?? this.evaluators.load(kernels.quickValue, inputs)
        : undefined,
      precision: kernels.likelihood.lanes === 4 ? "f32" : "f64",
      start,
      isNearGaussian: kernels.splines === 0 && !isCorrected,
      approximation,
      holdsFor,
    };
  }

  /** The lowest degree that will do, from the one at place `least`. */
  private async fit(likelihood: Computation, frame: Metric, least: number, mustCorrect: boolean) {
    const { densities } = this.kernels;
    const [ahead, behind]: Float64Array[][] = [[], []];
    for (let place = least; place < densities.length; place++) {
      const design = PolynomialDesign.of(frame.centre.length, densities[place].degree);
      while (ahead.length < design.points.length) {
        const points = design.points.slice(
          ahead.length,
          ahead.length + (likelihood.together?.most ?? 1),
        );
        const found = whitenedAt(likelihood, frame, [
          ...points,
          ...points.map((t) => t.map((own) => -own)),
        ]);
        if (!found.every(([value]) => Number.isFinite(value))) return undefined;
        ahead.push(...found.slice(0, points.length));
        behind.push(...found.slice(points.length));
        if (this.pacer?.due) await this.pacer.pause();
      }
      const { coefficients, residual } = design.fit(ahead, behind);
      const best = residual / GAIN_PER_DEGREE ** (densities.length - 1 - place);
      const isCorrected = mustCorrect || best >= LIMITS.plain.fair;
      const { good, fair } = LIMITS[isCorrected ? "corrected" : "plain"];
      if (!(best < fair)) return undefined;
      if (residual < good || place === densities.length - 1) {
        return { place, isCorrected, coefficients };
      }
    }
  }

  private async shares(
    inputs: Inputs,
    frame: Metric,
    weights: Float64Array,
  ): Promise<Float64Array[]> {
    const passes = sharesOf(this.evaluators.load(this.kernels.rows!, inputs), frame, weights);
    for (let next = passes.next();; next = passes.next()) {
      if (next.done) return next.value;
      this.evaluations++;
      if (this.pacer?.due) await this.pacer.pause();
    }
  }

  private counted(computation: Computation): Computation {
    const { position, outputs, together } = computation;
    return {
      position,
      outputs,
      run: () => (this.evaluations++, computation.run()),
      together: together && {
        most: together.most,
        outputsAt: (
          positions,
        ) => (this.evaluations += positions.length, together.outputsAt(positions)),
      },
    };
  }
}
