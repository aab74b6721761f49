import { type Inputs, runOnce } from "../../graph/evaluator.ts";
import { Evaluators, type Kernel } from "../../graph/wasm/evaluator.ts";
import { Gaussians, type Layout } from "../../sampler/gaussians.ts";
import type { Computation } from "../../sampler/hamiltonian.ts";
import type { Shape } from "../../sampler/segment.ts";
import { uniformColumns } from "../../stats/random.ts";
import type { Job } from "../backend.ts";
import type { StagedFit } from "../staged/fit.ts";
import type { CompiledStage } from "./staged_runner.ts";
import type { FastPath } from "./fast_paths.ts";
import type { SliceKernels } from "./slices.ts";
import type { SurrogateKernels } from "./surrogate/surrogates.ts";

/** A compiled target. It can be posted to a worker. */
export interface Kernels {
  shape: Shape;
  generate?: Kernel;
  prepare: Kernel;
  report: Kernel;
  f64: Kernel;
  gaussians?: Kernel;
}

/** What a thread needs to run a batch's jobs. */
export interface Setup {
  kernels: Kernels;
  count: number;
  columns?: readonly Float64Array[];
  /** For sampling, in the order in which they are tried. */
  fastPaths?: readonly FastPath[];
  /** Present if a polynomial is tried before any of those. */
  surrogate?: SurrogateKernels;
  /** Present if slices of the rows are tried after that. */
  slices?: SliceKernels;
  /** For a search, whose maxima are finished elsewhere: the density in f32. */
  quick?: Kernel;
  /** Present in place of them all, for `Runner.sampleStaged`. */
  staged?: StagedFit<CompiledStage>;
}

/** A job's density as the f64 sum over its points, with the map to its parameters. */
export interface Loaded {
  inputs: Inputs;
  density: Computation;
  report: Computation;
  offset: number;
}

/** One thread's instances of a batch's kernels, which hold one job at a time. */
export class KernelInstances {
  private readonly evaluators = new Evaluators();

  constructor(readonly setup: Setup) {}

  /** The job's columns in the user's units: its own, or its mock. */
  data(job: Job): readonly Float64Array[] {
    const { kernels: { generate }, count, columns = [] } = this.setup;
    if (!generate) return job.columns!;
    const random = uniformColumns(job.key, generate.columns - columns.length, count);
    const inputs = { count, columns: [...columns, ...random], scalars: job.scalars };
    return runOnce(this.evaluators.of(generate), inputs).columns;
  }

  /** The inputs of the density and the report. The first scalar is the posterior's offset. */
  prepare(job: Job): Inputs {
    const { kernels, count } = this.setup;
    return runOnce(this.evaluators.of(kernels.prepare), {
      count,
      columns: this.data(job),
      scalars: job.scalars,
    });
  }

  /** The map from a position to the parameters of a prepared job. */
  report({ count, scalars }: Pick<Inputs, "count" | "scalars">): Computation {
    return this.evaluators.load(this.setup.kernels.report, { count, scalars, columns: [] });
  }

  quickDensity(inputs: Inputs): Computation {
    return this.evaluators.load(this.setup.quick ?? this.setup.kernels.f64, inputs);
  }

  gaussians(inputs: Inputs, layout: Layout): Gaussians | undefined {
    const { gaussians } = this.setup.kernels;
    return gaussians && new Gaussians(this.evaluators.of(gaussians), inputs, layout);
  }

  load(job: Job): Loaded {
    const inputs = this.prepare(job);
    let density: Computation | undefined;
    const densityOf = (): Computation =>
      density ??= this.evaluators.load(this.setup.kernels.f64, inputs);
    return {
      inputs,
      // A job that runs on a polynomial never needs it.
      get density() {
        return densityOf();
      },
      report: this.report(inputs),
      offset: inputs.scalars[0],
    };
  }
}
