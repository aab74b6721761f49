import type { Batch, Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { KernelInstances } from "../backend/cpu/instances.ts";
import { outputsAt } from "../graph/evaluator.ts";
import { Surface } from "../fit/maximise.ts";
import type { Model } from "../model/model.ts";
import type { Status } from "../sampler/plan.ts";
import { PURPOSE, Random } from "../stats/random.ts";
import { isMixture } from "./models.ts";

/** The highest peak of one mock's likelihood. */
export interface Maximum {
  status: Status;
  /** By name. Empty if the likelihood was nowhere finite. */
  values: Map<string, number>;
  bic: number;
  gradients: number;
}

/** A climb ends when it expects the log-likelihood to rise by less than this. */
const TOLERANCE = { single: 1e-8, mixture: 1e-4 };

/** Scattered starts for a mixture, whose likelihood has many peaks. */
const RESTARTS = 12;

/** Maximises the likelihoods of a batch's mocks, in f64 on this thread. */
export class Maximiser {
  private readonly instances: KernelInstances;

  constructor(private readonly model: Model, private readonly batch: Batch) {
    this.instances = new KernelInstances(setupFor(batch));
  }

  find(job: Job): Maximum {
    const { target, count } = this.batch;
    const { density, report, offset } = this.instances.load(job);
    const surface = new Surface(density);
    const mixture = isMixture(this.model);
    const tolerance = mixture ? TOLERANCE.mixture : TOLERANCE.single;
    const peaks = this.starts(job, mixture).map((start) => surface.climb(start, tolerance));
    const top = Math.max(...peaks.map(({ height }) => height));
    const gradients = surface.evaluations;
    if (top === -Infinity) return { status: "failed", values: new Map(), bic: NaN, gradients };

    const highest = peaks.filter(({ height }) => height >= top - 100 * tolerance);
    const best = highest.find(({ converged }) => converged) ?? highest[0];
    const nudged = best.position.with(-1, best.position.at(-1)! + 1);
    const [values, beside] = outputsAt(report, [best.position, nudged]);
    // A climb only nears the boundary. Within a thousandth of a step in sig, it is on it.
    const sig = target.names.indexOf("sig");
    if (values[sig] < 1e-3 * beside[sig]) values[sig] = 0;
    const onRidge = target.hasRidge && best.height < values[target.names.length];
    return {
      status: onRidge ? "unresolved" : best.converged ? "converged" : "budget",
      values: new Map(target.names.map((name, k) => [name, values[k]])),
      bic: target.dimension * Math.log(count) - 2 * (best.height + offset),
      gradients,
    };
  }

  /** The origin is the moments' estimate, and a unit from it is about a standard error. */
  private starts(job: Job, mixture: boolean): Float64Array[] {
    const { model, batch: { target, count } } = this;
    const origin = new Float64Array(target.dimension);
    const reach = Math.sqrt(count);
    if (mixture) {
      const random = new Random(job.key, 1, PURPOSE.host);
      const scattered = (size: number): Float64Array =>
        random.normals(origin.slice()).map((z, k) => k < model.free.length ? 0 : z * size * reach);
      return [origin, ...Array.from({ length: RESTARTS }, (_, k) => scattered(k % 2 ? 0.15 : 0.5))];
    }
    if (model.method !== "prof" || model.fixed.has("sig")) return [origin];
    // prof has a peak at or near sig = 0 and may have another above it. sig is the last coordinate.
    return [origin, ...[-1, -0.5, 1].map((side) => origin.with(-1, side * reach))];
  }
}
