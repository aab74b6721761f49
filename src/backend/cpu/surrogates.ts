/** Fits a polynomial to each job's log-likelihood, and measures its error against the exact one. */
import { type Inputs, outputsAt } from "../../graph/evaluator.ts";
import { type Kernel, WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Metric } from "../../sampler/metric.ts";
import { Objective } from "../../sampler/objective.ts";
import { VectorisedDensity, type VectorisedKernel } from "../../sampler/vectorised.ts";
import { locate } from "../../sampler/whitened.ts";
import { zeros } from "../../stats/arrays.ts";
import {
  cholesky,
  invertLower,
  invertPositive,
  multiply,
  multiplyTransposed,
  multiplyVectorTransposed,
  symmetricEigen,
} from "../../stats/linalg.ts";
import { PolynomialDesign } from "../../stats/polynomial.ts";
import type { Pacer } from "./chain_group.ts";
import { type LoadedFastPath, type Region, unwhitenedOutputs } from "./fast_paths.ts";

/** It can be posted to a worker. */
export interface SurrogateKernels {
  /** `Smooth`'s two programs. */
  likelihood: Kernel;
  map: Kernel;
  /** The exact log-density with no gradient: in f64, and in the arithmetic of `likelihood`. */
  value: Kernel;
  quickValue: Kernel;
  /** A quick density for the climb to the mode, for jobs that have no start. */
  rough?: Kernel;
  /** The density with a polynomial of each degree, the lowest first. */
  densities: { degree: number; readonly kernel: VectorisedKernel }[];
}

/** What takes the place of kernels, for a likelihood that is no sum over points. */
export type HostFunctions = Record<"density" | "likelihood", Computation>;

/**
 * The sd of the error over the posterior bounds, to first order, the shift of any mean in units of its own
 * sd. It must be under `sd`. An estimate from this many `draws` is good to a fifth, and so is allowed
 * less. The farthest draws add to it by their share, and may err by more.
 */
export const ERROR_LIMIT = { sd: 0.02, draws: 24, estimate: 0.014, farthest: 0.5 };
/**
 * A fit's own residuals understate its error by up to three times, and a higher degree costs less than a
 * second run. So it is sampled if they are `good`, or if they are `fair` and there is no higher degree.
 */
const RESIDUAL = { good: 0.007, fair: 0.015 };
/** A further degree seldom gains more than this factor, so none is tried that could not be enough. */
const GAIN_PER_DEGREE = 12;
/** Where a prior confines what the likelihood does not, the polynomial is fitted over no more than this many of its widths. */
const MOST_WIDENING = 2.5;
/** A climb that takes more steps than this, for each coordinate, is not on a posterior near a Gaussian. */
const CLIMB = { steps: 8, tolerance: 0.05, difference: 0.3 };

/** One thread's instances, which hold one job at a time. */
export class Surrogates {
  /** The exact evaluations since the count was last taken. */
  private evaluations = 0;
  private readonly evaluators = new Map<Kernel, WasmEvaluator>();
  private readonly densities: VectorisedDensity[] = [];
  private lastPlace = 0;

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

  /** A second region is where the chains went when a first polynomial failed. It gets one of a higher degree. */
  async take(inputs: Inputs, regions: readonly Region[]): Promise<LoadedFastPath | undefined> {
    const { kernels } = this;
    const least = regions.length > 1 ? this.lastPlace + 1 : 0;
    this.lastPlace = Infinity;
    if (regions.length > 2 || least >= kernels.densities.length) return undefined;
    const start = regions.at(-1)!.metric ?? this.laplace(inputs);
    const narrow = start &&
      this.frameOf(start, this.loaded(kernels.map, { ...inputs, columns: [] }));
    const likelihood = this.host?.likelihood ?? this.loaded(kernels.likelihood, inputs);
    const frame = narrow && this.widened(narrow, likelihood);
    if (!frame) return undefined;

    const n = frame.centre.length;
    const [ahead, behind]: Float64Array[][] = [[], []];
    for (let place = least; place < kernels.densities.length; place++) {
      const { degree } = kernels.densities[place];
      const design = PolynomialDesign.of(n, degree);
      for (const t of design.points.slice(ahead.length)) {
        ahead.push(this.whitenedAt(likelihood, frame, t, 1));
        behind.push(this.whitenedAt(likelihood, frame, t, -1));
        if (!Number.isFinite(ahead.at(-1)![0] + behind.at(-1)![0])) return undefined;
        if (this.pacer?.due) await this.pacer.pause();
      }
      const { coefficients, residual } = design.fit(ahead, behind);
      if (!(residual < RESIDUAL.fair * GAIN_PER_DEGREE ** (kernels.densities.length - 1 - place))) {
        return undefined;
      }
      if (residual >= RESIDUAL.good && place < kernels.densities.length - 1) continue;

      const inverse = invertLower(frame.factor, n);
      const scalars = [...Array.from(inputs.scalars), ...frame.centre];
      for (let i = 0; i < n; i++) for (let j = 0; j <= i; j++) scalars.push(inverse[i * n + j]);
      for (const coefficient of coefficients) scalars.push(coefficient);
      const whitened = this.densities[place] ??= new VectorisedDensity(
        kernels.densities[place].kernel,
      );
      whitened.load({ count: inputs.count, columns: [], scalars });
      this.lastPlace = place;
      const approximation = { kind: "polynomial" as const, degree, error: NaN };
      const holdsFor = (region: Region): boolean => {
        const { sd, farthest } = this.errorOver(region, whitened, inputs);
        approximation.error = sd;
        return sd < ERROR_LIMIT.estimate && farthest < ERROR_LIMIT.farthest;
      };
      return {
        whitened,
        precision: kernels.likelihood.lanes === 4 ? "f32" : "f64",
        start,
        approximation,
        holdsFor,
      };
    }
  }

  /** The Gaussian at the mode. A job with no start begins at the origin, whose coordinates are about standard errors. */
  private laplace(inputs: Inputs): Metric | undefined {
    const objective = new Objective(this.loaded(this.kernels.rough!, inputs), true);
    const n = objective.density.position.length;
    const top = objective.climb(zeros(n), CLIMB.tolerance, CLIMB.steps * n);
    const curvature = top.height > -Infinity
      ? objective.curvature(top.position, CLIMB.difference)
      : undefined;
    this.evaluations += objective.evaluations;
    const covariance = curvature && invertPositive(curvature, n);
    const factor = covariance && cholesky(covariance, n);
    return factor && { centre: top.position, factor };
  }

  /** The mean and covariance of the likelihood's arguments, by the unscented transform. */
  private frameOf(start: Metric, map: Computation): Metric | undefined {
    const [m, n] = [start.centre.length, map.outputs.length - 1];
    const z = zeros(m);
    const at = (k: number, by: number): Float64Array => {
      z.fill(0)[k] = by;
      locate(start, z, map.position);
      map.run();
      return map.outputs.slice(1);
    };
    const middle = at(0, 0);
    const [centre, covariance] = [middle.slice(), zeros(n * n)];
    for (let k = 0; k < m; k++) {
      const [up, down] = [at(k, Math.sqrt(3)), at(k, -Math.sqrt(3))];
      for (let i = 0; i < n; i++) {
        [up[i], down[i]] = [
          (up[i] - down[i]) / Math.sqrt(12),
          (up[i] + down[i] - 2 * middle[i]) / 6,
        ];
        centre[i] += down[i];
        for (let j = 0; j <= i; j++) covariance[i * n + j] += up[i] * up[j] + 2 * down[i] * down[j];
      }
    }
    const factor = cholesky(covariance, n);
    return factor && { centre, factor };
  }

  /** A posterior that leans on a bound has a longer tail than its mode shows. The likelihood's own width is the guide to that. */
  private widened(frame: Metric, likelihood: Computation): Metric | undefined {
    const n = frame.centre.length;
    const middle = this.whitenedAt(likelihood, frame, zeros(n), 1);
    const hessian = zeros(n * n);
    for (let i = 0; i < n; i++) {
      const moved = this.whitenedAt(likelihood, frame, zeros(n).with(i, CLIMB.difference), 1);
      for (let j = 0; j < n; j++) {
        const half = (middle[1 + j] - moved[1 + j]) / (2 * CLIMB.difference);
        hessian[i * n + j] += half, hessian[j * n + i] += half;
      }
    }
    if (!hessian.every(Number.isFinite)) return undefined;
    const { values, vectors } = symmetricEigen(hessian, n);
    const axes = vectors.map((entry, at) =>
      entry / Math.sqrt(Math.max(MOST_WIDENING ** -2, Math.min(1, values[at % n])))
    );
    const root = multiply(frame.factor, axes, n);
    const factor = cholesky(multiplyTransposed(root, root, n), n);
    return factor && { centre: frame.centre, factor };
  }

  /** The log-likelihood at sign × t, and its gradient by t. */
  private whitenedAt(
    likelihood: Computation,
    frame: Metric,
    t: Float64Array,
    sign: number,
  ): Float64Array {
    locate(frame, sign > 0 ? t : t.map((own) => -own), likelihood.position);
    likelihood.run();
    this.evaluations++;
    const found = zeros(1 + t.length);
    found.set(multiplyVectorTransposed(frame.factor, likelihood.outputs.subarray(1), t.length), 1);
    // A gradient that is not finite spoils the value too.
    found[0] = found.reduce((value, slope) => value + 0 * slope, likelihood.outputs[0]);
    return found;
  }

  /**
   * The whole density that the chains saw against the exact one, so its rounding is in the error too. Where
   * the exact one is summed in f32, that is itself compared with f64 at one draw and in the tails.
   */
  private errorOver(
    { draws = [], tailDraws, iterations = Infinity }: Region,
    whitened: VectorisedDensity,
    inputs: Inputs,
  ): { sd: number; farthest: number } {
    if (draws.length < 2) return { sd: Infinity, farthest: Infinity };
    const { value, quickValue } = this.kernels;
    const valuesAt = (kernel: Kernel, positions: Float64Array[]): number[] => {
      this.evaluations += positions.length;
      return outputsAt(this.host?.density ?? this.loaded(kernel, inputs), positions).map(([own]) =>
        own
      );
    };
    const positions = [...tailDraws, ...draws];
    const exact = valuesAt(quickValue, positions);
    const rounding = quickValue.lanes === 2
      ? [0]
      : valuesAt(value, positions.slice(0, tailDraws.length + 1)).map((own, k) => own - exact[k]);
    const errors = unwhitenedOutputs(whitened, positions).map(([own], k) => own - exact[k]);
    const usual = errors.slice(tailDraws.length);
    const mean = usual.reduce((a, b) => a + b) / usual.length;
    const sd = Math.sqrt(
      usual.reduce((sum, error) => sum + (error - mean) ** 2, 0) / (usual.length - 1),
    );
    const farthest = Math.max(...errors.map((error) => Math.abs(error - mean)));
    const ofRounding = (Math.max(...rounding) - Math.min(...rounding)) / 3;
    return { sd: Math.hypot(sd, ofRounding, farthest / Math.sqrt(iterations)), farthest };
  }

  private loaded(kernel: Kernel, inputs: Inputs): WasmEvaluator {
    if (!this.evaluators.has(kernel)) this.evaluators.set(kernel, new WasmEvaluator(kernel));
    const evaluator = this.evaluators.get(kernel)!;
    evaluator.load(inputs);
    return evaluator;
  }
}
