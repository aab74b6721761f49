import type { Batch, Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { Station } from "../backend/cpu/station.ts";
import { outputsAt } from "../graph/evaluator.ts";
import { bindData, type Dataset } from "../model/data.ts";
import { givenFrame } from "../model/frame.ts";
import type { Likelihood } from "../model/likelihoods/likelihood.ts";
import type { Model } from "../model/model.ts";
import { buildPosterior } from "../model/posterior.ts";
import { compileTarget } from "../model/target.ts";
import type { Computation } from "../sampler/hamiltonian.ts";
import type { Key } from "../stats/random.ts";
import { Chart } from "./chart.ts";
import { requireBoundedLikelihood, requireDetections, requireEnoughRows } from "./checks.ts";
import { Surface } from "./maximise.ts";
import { placeCurve, type Placement } from "./placement.ts";
import { requireVariable } from "./variable.ts";

/** A likelihood that is no sum over the points. The graph then supplies only the coordinates. */
export interface Coupling {
  /** Independent points that resemble the data around these values of `model.free`. */
  standIn(curve: ArrayLike<number>): Dataset;
  density(chart: Chart, dimension: number): Computation;
}

/** One model on one data set, compiled and loaded in f64 on this thread. */
export class Problem {
  readonly placement: Placement;
  readonly batch: Batch;
  readonly surface: Surface;
  job: Job;
  /** The log-likelihood less the surface's height, where there are no priors. */
  offset!: number;
  /** From a position to the parameters that are not fixed. */
  report!: Computation;
  private readonly station: Station;
  private readonly compileChart: () => Chart;
  private compiledChart?: Chart;

  /** Like the constructor, and also for coupled points. */
  static async open(
    model: Model,
    data: Dataset,
    purpose: "sample" | "optimise",
    key: Key,
  ): Promise<Problem> {
    const coupling = model.coupled
      ? (await import("./coupled/coupling.ts")).couplingOf(model, data)
      : undefined;
    return new Problem(model, data, purpose, key, coupling);
  }

  constructor(
    readonly model: Model,
    readonly data: Dataset,
    purpose: "sample" | "optimise",
    key: Key,
    private readonly coupling?: Coupling,
  ) {
    if (model.coupled && !coupling) throw new Error("coupled points need Problem.open");
    requireVariable(model);
    requireEnoughRows(model, data.count, "", true);
    requireDetections(data);
    requireBoundedLikelihood(model, data);
    const { names, centre } = this.placement = placeCurve(model, data);
    const curve = model.free.map((name) => centre[names.indexOf(name)]);
    const { symbols, inputs, columns } = bindData(coupling?.standIn(curve) ?? data);
    const frame = givenFrame(this.placement);
    const term: Likelihood["term"] = (point, scatter2, parameters) => {
      const own = model.likelihood.term(point, scatter2, parameters);
      // Coordinates bent to suit independent points would mislead on coupled ones.
      return coupling ? { ...own, trueX: undefined } : own;
    };
    const likelihood = { ...model.likelihood, term, ...coupling && { ridge: undefined } };
    const posterior = buildPosterior({ ...model, likelihood }, symbols, frame, purpose);
    const source = { columns: inputs, scalars: frame.inputs };
    this.batch = { target: compileTarget(posterior, source), count: data.count };
    this.compileChart = () => new Chart(posterior, source, data.count);
    this.station = new Station(setupFor(this.batch));
    this.job = { key, columns, scalars: [] };
    this.surface = new Surface(this.centreOn(centre));
  }

  get origin(): Float64Array {
    return new Float64Array(this.batch.target.dimension);
  }

  get chart(): Chart {
    return this.compiledChart ??= this.compileChart().load(this.job);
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
    this.compiledChart?.load(this.job);
    const { density, report, offset } = this.station.load(this.job);
    [this.report, this.offset] = [report, this.coupling ? 0 : offset];
    return this.coupling?.density(this.chart, this.origin.length) ?? density;
  }
}
