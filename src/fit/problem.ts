import type { Batch, Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { outputsAt, Station } from "../backend/cpu/station.ts";
import { bindData, type Dataset } from "../model/data.ts";
import { givenFrame } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { buildPosterior } from "../model/posterior.ts";
import { compileTarget } from "../model/target.ts";
import type { Computation } from "../sampler/hamiltonian.ts";
import type { Key } from "../stats/random.ts";
import { requireBoundedLikelihood, requireDetections, requireEnoughRows } from "./checks.ts";
import { Surface } from "./maximise.ts";
import { placeCurve, type Placement } from "./placement.ts";

/** One model on one data set, compiled and loaded in f64 on this thread. */
export class Problem {
  readonly placement: Placement;
  readonly batch: Batch;
  readonly surface: Surface;
  job: Job;
  /** The log-likelihood less the surface's height, where there are no priors. */
  offset!: number;
  private report!: Computation;
  private readonly station: Station;

  constructor(
    readonly model: Model,
    readonly data: Dataset,
    purpose: "sample" | "optimise",
    key: Key,
  ) {
    requireEnoughRows(model, data.count);
    requireDetections(data);
    requireBoundedLikelihood(model, data);
    this.placement = placeCurve(model, data);
    const { symbols, inputs, columns } = bindData(data);
    const frame = givenFrame(this.placement.names);
    const posterior = buildPosterior(model, symbols, frame, purpose);
    this.batch = {
      target: compileTarget(posterior, { columns: inputs, scalars: frame.inputs }),
      count: data.count,
    };
    this.station = new Station(setupFor(this.batch));
    this.job = { key, columns, scalars: [] };
    this.surface = new Surface(this.centreOn(this.placement.centre));
  }

  get origin(): Float64Array {
    return new Float64Array(this.batch.target.dimension);
  }

  /** The parameters that are not fixed, at a position. */
  parametersAt(position: Float64Array): Record<string, number> {
    const [values] = outputsAt(this.report, [position]);
    return Object.fromEntries(this.batch.target.names.map((name, k) => [name, values[k]]));
  }

  /** Moves the origin to this position's curve. Every other coordinate is placed anew around it. */
  recentre(position: Float64Array): void {
    const values = this.parametersAt(position);
    this.surface.density = this.centreOn(this.placement.names.map((name) => values[name]));
  }

  private centreOn(centre: readonly number[]): Computation {
    this.job = { ...this.job, scalars: [...centre, ...this.placement.axes] };
    const { density, report, offset } = this.station.load(this.job, "f64");
    [this.report, this.offset] = [report, offset];
    return density;
  }
}
