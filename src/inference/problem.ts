/** The one path from a model and its data to a target, for a table and for mocks alike. */
import type { Batch, Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { KernelInstances } from "../backend/cpu/instances.ts";
import { compileTarget, type Target, type TargetInputs } from "../backend/target.ts";
import { type Inputs, outputsAt } from "../graph/evaluator.ts";
import { ifLess } from "../graph/functions.ts";
import { fromUnit, unitOf } from "../model/likelihood/row.ts";
import { type Expr, input, lift } from "../graph/expr.ts";
import type { Program } from "../graph/program.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import type { Columns } from "../model/columns.ts";
import type { Dataset } from "../model/data.ts";
import { effectsOf, rowsByGroup } from "../model/groups.ts";
import type { Model } from "../model/model.ts";
import {
  byName,
  freeParameters,
  type Named,
  type Parameter,
  valuesFor,
} from "../model/parameter.ts";
import type { Goal } from "../reparam/coordinates.ts";
import { FUNNEL } from "../reparam/funnel.ts";
import { buildPosterior, type Posterior, reportable } from "../reparam/posterior.ts";
import {
  type Arrangement,
  givenPreconditioner,
  momentPreconditioner,
} from "../reparam/preconditioner.ts";
import type { Gaussians, Layout } from "../sampler/gaussians.ts";
import type { Computation } from "../sampler/hamiltonian.ts";
import type { ThreadedLikelihood } from "./dense/threads.ts";
import { isAdaptive } from "./grid.ts";
import { GroupIntegral } from "./group_integral.ts";
import type { InitialEstimate } from "./initial/estimate.ts";
import { type Evaluation, Objective } from "../sampler/objective.ts";
import { ridgeHeight } from "./propriety.ts";
import { ConstrainingTransform, transformTarget } from "./transform.ts";

/** Data sets of one shape. */
export interface DataSource {
  symbols: Columns;
  /** The columns that each data set supplies, from which `symbols` are made. */
  inputs: Expr[];
  /** For mocks: makes those columns from a job's first scalars. */
  generate?: Program;
  /** The data set that has these columns. */
  dataset(columns: readonly Float64Array[]): Dataset;
  /** Whether a draw should end with its whole position, from which the groups' values can be had. */
  keepsPositions?: boolean;
  /** False where the fit is so cheap that a polynomial could not repay its making. */
  isWorthSmoothing?: boolean;
  /** Present if the likelihood is no sum over these rows. */
  dense?: Dense;
}

export interface Dense {
  /** A model of independent rows that stands in for it, from which only the coordinates are taken. */
  model: Model;
  likelihood: ThreadedLikelihood;
  density(transform: ConstrainingTransform): Computation;
}

/** A model, compiled for the data sets of a source. */
export class Problem {
  readonly target: Target;
  /** What the target reports. */
  readonly reported: readonly Parameter[];
  private readonly posterior: Posterior;
  private readonly inputs: TargetInputs;
  private readonly smoothed: ReturnType<Posterior["smoothed"]>;
  private compiledTransform?: Target;

  /**
   * Each job's scalars end with the numbers of an initial estimate that has this `arrangement`. With
   * none, the model must be the default line, and the target starts from each data set's moments.
   */
  constructor(
    readonly model: Model,
    readonly source: DataSource,
    readonly goal: Goal,
    arrangement?: Arrangement,
    isReported: (parameter: Parameter) => boolean = () => true,
  ) {
    const { symbols, generate } = source;
    const given = arrangement && givenPreconditioner(arrangement);
    const posterior = buildPosterior(
      source.dense?.model ?? model,
      symbols,
      given ?? momentPreconditioner(model, symbols),
      goal,
    );
    const parameters = new Map([...posterior.parameters].filter(([one]) => isReported(one)));
    this.posterior = { ...posterior, parameters };
    this.reported = [...parameters.keys()];

    // A mock's truth is in its job's scalars. The fit has inputs of its own for them, and reads none.
    const unread = (scalars: readonly Expr[] = []): Expr[] => scalars.map(() => input("scalar"));
    this.inputs = {
      columns: [...source.inputs, ...given?.inputs.columns ?? []],
      scalars: [...unread(generate?.scalars), ...given?.inputs.scalars ?? []],
    };
    const ridge = ridgeHeight(model, posterior);
    // A run on a polynomial is tuned by the peak's curvature, and may never reach a heavy tail.
    const hasHeavyTail = freeParameters(model).some(({ prior }) => prior.distribution?.heavyTailed);
    const isSmoothed = !hasHeavyTail && (source.dense || source.isWorthSmoothing !== false);
    this.smoothed = isSmoothed ? posterior.smoothed() : undefined;
    const whole = { ...reportable(this.posterior), smooth: this.smoothed };
    // Rows that only stand in for a dense likelihood are never summed, in bins or otherwise.
    if (source.dense) whole.variances = whole.trueX = undefined;
    if (this.reported.some(({ role }) => role === "weight")) whole.components = undefined;
    if (source.keepsPositions) {
      whole.positions.forEach((own, k) => whole.parameters.set(`position ${k}`, own));
    }
    this.target = {
      ...compileTarget({ ...whole, ridge }, this.inputs),
      generate: generate &&
        { ...generate, scalars: [...generate.scalars, ...unread(given?.inputs.scalars)] },
    };
  }

  /** The curve's parameters, in the order of their coordinates. */
  get order(): readonly Parameter[] {
    return this.posterior.standard.preconditioner.order;
  }

  /** It has no components unless a mixture has three or more. */
  get layout(): Layout {
    return { components: this.posterior.components ?? [], variables: this.model.modelled };
  }

  /** A target that reports the log prior and the parameters, each with its gradient. */
  get transform(): Target {
    return this.compiledTransform ??= {
      ...transformTarget(this.posterior, this.inputs),
      generate: this.target.generate,
    };
  }

  /** The same from the smooth arguments, with no prior. A width whose square is negative is reported as minus the root of its size. */
  get smoothTransform(): Target {
    const { positions, parameters } = this.smoothed!;
    const signedRoot = (square: Expr): Expr => ifLess(square, 0, -1, 1).mul(square.abs().sqrt());
    const inUserUnits = [...parameters].map(([one, value]) =>
      [
        one,
        fromUnit(
          value.op === "sqrt" ? signedRoot(value.args[0]) : value,
          unitOf(one, this.posterior.standard.units),
        ),
      ] as const
    );
    return transformTarget(
      { positions, logPrior: lift(0), parameters: new Map(inUserUnits) },
      this.inputs,
    );
  }
}

/** The scalars with which an initial estimate ends a job's. */
export const scalarsOf = (estimate?: InitialEstimate): number[] =>
  estimate ? [...estimate.centre, ...estimate.axes, ...Object.values(estimate.numbers ?? {})] : [];

/** The columns with which it ends them. Only a model with groups has any. */
export const columnsOfEstimate = ({ columns = {} }: InitialEstimate): Float64Array[] =>
  Object.values(columns);

/** A problem on this thread, in f64. It holds one data set at a time. */
export class ProblemInstance {
  readonly model: Model;
  readonly batch: Batch;
  job!: Job;
  /** Absent where the target starts from moments. */
  estimate?: InitialEstimate;
  objective!: Objective;
  /** From a position to the reported parameters. */
  report!: Computation;
  /** The log-likelihood less the objective, apart from any log prior. */
  offset!: number;
  gaussians?: Gaussians;
  /** With groups: what the objective is the density of, and from a whole position to each effect's values. */
  groups?: { integral: GroupIntegral; valuesAt(whole: ArrayLike<number>): Float64Array[] };
  private readonly instances: KernelInstances;
  private loadedTransform?: ConstrainingTransform;
  private loadedData?: Dataset;
  private transformInstances?: KernelInstances;
  private perRow?: WasmEvaluator;

  constructor(readonly problem: Problem, shape: Omit<Batch, "target">) {
    this.model = problem.model;
    this.batch = { ...shape, target: problem.target };
    this.instances = new KernelInstances(setupFor(this.batch));
  }

  load(job: Job, estimate?: InitialEstimate): this {
    [this.estimate, this.loadedData] = [estimate, undefined];
    this.objective = new Objective(this.prepare(job), this.isStepped);
    return this;
  }

  /** A job's data, without loading it. */
  dataOf(job: Job): Dataset {
    return this.problem.source.dataset(this.instances.data(job));
  }

  get data(): Dataset {
    return this.loadedData ??= this.dataOf(this.job);
  }

  private get isStepped(): boolean {
    return isAdaptive(this.model) && this.model.method !== "odr";
  }

  get origin(): Float64Array {
    return new Float64Array(this.batch.target.shared);
  }

  get transform(): ConstrainingTransform {
    const instances = this.transformInstances ??= new KernelInstances(
      setupFor({ ...this.batch, target: this.problem.transform }),
    );
    return this.loadedTransform ??= new ConstrainingTransform(
      instances.report(instances.prepare(this.job)),
    );
  }

  get smoothTransform(): ConstrainingTransform {
    const instances = new KernelInstances(
      setupFor({ ...this.batch, target: this.problem.smoothTransform }),
    );
    return new ConstrainingTransform(instances.report(instances.prepare(this.job)));
  }

  /** Those that all the rows share. */
  sharedAt(position: Float64Array): Named {
    return byName(this.problem.reported, outputsAt(this.report, [position])[0]);
  }

  /** The same, with each group's values at their best. */
  parametersAt(position: Float64Array): Named {
    const values = this.sharedAt(position);
    this.groups?.valuesAt(this.groups.integral.wholeAt(position)).forEach((own, j) =>
      effectsOf(this.model)[j].names.forEach((name, group) => values[name] = own[group])
    );
    return values;
  }

  /** Whether a point lies too low to be clear of the improper ridge, if the target has one. */
  isOnRidge({ position, height }: Evaluation): boolean {
    return this.batch.target.hasRidge && height < outputsAt(this.report, [position])[0].at(-1)!;
  }

  /** Moves the origin to this position's curve. Every other coordinate is placed anew around it. False if it cannot. */
  recentre(position: Float64Array): boolean {
    const { estimate, job } = this;
    // The coordinates of groups and of a funnel are laid out about the estimate as it stands.
    if (!estimate || this.groups || estimate.numbers?.[FUNNEL.scatter] !== undefined) return false;
    const centre = valuesFor(estimate.order, this.parametersAt(position));
    const kept = job.scalars.slice(0, job.scalars.length - scalarsOf(estimate).length);
    this.objective.density = this.prepare({
      ...job,
      scalars: [...kept, ...scalarsOf({ ...estimate, centre })],
    });
    return true;
  }

  private prepare(job: Job): Computation {
    const { source } = this.problem;
    const { inputs, density, report, offset } = this.instances.load(job);
    [this.job, this.report, this.loadedTransform] = [job, report, undefined];
    this.offset = source.dense ? 0 : offset;
    this.gaussians = this.instances.gaussians(inputs, this.problem.layout);
    this.groups = this.model.groups && this.overGroups(inputs, density);
    return source.dense?.density(this.transform) ?? this.groups?.integral ?? density;
  }

  private overGroups(inputs: Inputs, joint: Computation): ProblemInstance["groups"] {
    const { labels, effects } = this.model.groups!;
    const { shared, perRow } = this.batch.target;
    // A posterior has every value integrated out, and a likelihood only those that are pooled.
    const firstIntegrated = this.problem.goal === "sample"
      ? 0
      : effects.filter(({ spread }) => !spread).length;
    const firstRows = rowsByGroup(this.data.values.group!, labels.length).map(([row]) => row);
    const evaluator = this.perRow ??= new WasmEvaluator(compileWasm(perRow!, "f64"));
    const columns = inputs.columns.map((column) =>
      Float64Array.from(firstRows, (row) => column[row])
    );
    evaluator.load({ ...inputs, count: labels.length, columns });
    return {
      integral: new GroupIntegral(
        joint,
        { shared, groups: labels.length, firstIntegrated },
        this.isStepped,
      ),
      valuesAt(whole) {
        evaluator.position.set(whole);
        evaluator.run();
        return evaluator.columns();
      },
    };
  }
}
