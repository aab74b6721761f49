/** Sorts a study's cells into batches, each with one problem that makes a mock and fits it. */
import type { Batch, Job } from "../backend/backend.ts";
import { cached } from "../cached.ts";
import { InputError } from "../errors.ts";
import { requireBoundedLikelihood, requireEnoughGroups } from "../inference/checks.ts";
import { isAdaptive, refined } from "../inference/grid.ts";
import {
  type InitialEstimate,
  initialEstimate,
  VERY_UNEVEN,
} from "../inference/initial/estimate.ts";
import {
  columnsOfEstimate,
  type DataSource,
  Problem,
  ProblemInstance,
  scalarsOf,
} from "../inference/problem.ts";
import { checkData, type Dataset, withExplained } from "../model/data.ts";
import { effectsOf } from "../model/groups.ts";
import type { Model } from "../model/model.ts";
import {
  byName,
  isOfRelation,
  isShown,
  namesOf,
  type Parameter,
  plausibleRange,
} from "../model/parameter.ts";
import type { Goal } from "../reparam/coordinates.ts";
import { GROUP } from "../reparam/groups.ts";
import { GIVEN, keyOf } from "../reparam/preconditioner.ts";
import type { Key } from "../stats/random.ts";
import { standardise } from "../stats/standardise.ts";
import { MockMaker, PILOT } from "./mock.ts";
import { modelsOf } from "./models.ts";
import { featuresOf, mockKeys } from "./recipe.ts";
import { trueValues } from "./settings.ts";
import { mockSource, place } from "./source.ts";
import type { Design, Study } from "./study.ts";

/** One mock of one cell. */
export interface MockJob extends Job {
  cell: number;
  mock: number;
  /** Its cell's, if the fit does not start from the mock's own moments. */
  estimate?: InitialEstimate;
}

/** What the jobs of a cell share. */
export interface Member extends Pick<MockJob, "cell" | "scalars" | "estimate"> {
  keys(mock: number): Key;
  /** Present if the host makes the mocks. It gives a job its columns. */
  complete?(job: MockJob): MockJob;
}

/** Cells that share a problem and a number of points. */
export interface CellBatch {
  model: Model;
  members: Member[];
  /** The problem is compiled the first time that it is needed. */
  problem(goal: Goal): Problem;
  shape: Omit<Batch, "target">;
}

export const batchOf = ({ problem, shape }: CellBatch): Batch => ({
  ...shape,
  target: problem("sample").target,
});

export const instanceOf = ({ problem, shape }: CellBatch, goal: Goal): ProblemInstance =>
  new ProblemInstance(problem(goal), shape);

export function jobOf({ keys, complete, cell, scalars, estimate }: Member, mock: number): MockJob {
  const job = { cell, scalars, estimate, mock, key: keys(mock) };
  return complete?.(job) ?? job;
}

/**
 * The job with an estimate from its own data, if its error bars are so uneven that the scatter may have a
 * second mode or make a funnel.
 */
export function withOwnEstimate(instance: ProblemInstance, job: MockJob): MockJob {
  if (!(job.estimate?.unevenness! > VERY_UNEVEN)) return job;
  return estimatedOn(instance.model, instance.dataOf(job), instance.problem.goal, job);
}

/** The job with its cell's estimate replaced by one from `data`, in the same arrangement. */
function estimatedOn(model: Model, data: Dataset, goal: Goal, job: MockJob): MockJob {
  const { estimate: like, scalars, columns } = job;
  const ending = <T>(
    all: readonly T[],
    end: T[],
  ): T[] => [...all.slice(0, all.length - end.length), ...end];
  try {
    const estimate = initialEstimate(model, data, goal, like);
    return {
      ...job,
      estimate,
      scalars: ending(scalars, scalarsOf(estimate)),
      columns: columns && ending(columns, columnsOfEstimate(estimate)),
    };
  } catch (error) {
    // The fit will fail in the same way, and its row will say so.
    if (error instanceof InputError) return job;
    throw error;
  }
}

/** How a cell is fitted depends on that cell alone, and so not on the rest of its study. */
export function cellBatchesOf(study: Study): CellBatch[] {
  const modelOf = modelsOf(study);
  const makers = new Map<string, MockMaker>();
  const sources = new Map<string, DataSource>();
  const problems = new Map<string, Problem>();
  const batches = new Map<string, CellBatch>();
  study.cells.forEach((design, cell) => {
    const features = featuresOf(design);
    const maker = cached(makers, features, () => new MockMaker(study, design));
    const { recipe } = maker;
    const scenario = maker.scenarioOf(design);
    const keys = mockKeys(study.seed, design);
    const source = cached(sources, features, () => mockSource(study, design, recipe));
    const datasetAt = (key: Key): Dataset => {
      const data = source.dataset(maker.columns(scenario, key));
      // Each mock has its own shifts in the groups' mean x.
      return source.generate ? data : withExplained(data);
    };
    const pilotData = (): Dataset =>
      study.like?.structure
        ? datasetAt(keys(PILOT))
        : checkData({ ...maker.make(scenario, keys(PILOT)), place });
    const usual = modelOf(design, pilotData);
    const isLine = study.model === undefined && !study.like && !design.outliers &&
      usual.curveParameters.length === 2;
    const pilot = isLine && !usual.curveParameters.some(({ prior }) => prior.listed)
      ? undefined
      : estimateOnPilot(usual, pilotData(), study.sampling ? "sample" : "optimise");
    const model = isAdaptive(usual) && !isLine
      ? refinedOnPilot(usual, pilotData(), design, pilot!)
      : usual;
    // Each mock's own moments are the better start, but they know nothing of priors.
    const estimate = isLine && pilot && hasIdlePriors(pilot) ? undefined : pilot;

    const arrangement = estimate && keyOf(estimate);
    const kind = JSON.stringify([
      features,
      design.method,
      design.gaussians,
      arrangement,
      model.basis,
      model.refinement,
    ]);
    // A nearly empty component or background has no finite moments, so it could never be seen to converge.
    const reportsAll = model.method !== "gmm" && !model.features.has("outliers");
    const compile = (goal: Goal): Problem =>
      new Problem(
        model,
        source,
        goal,
        estimate,
        (one) => isShown(one) && (reportsAll || goal === "optimise" || isOfRelation(one)),
      );
    const batch = cached(batches, `${kind} ${design.points}`, () => ({
      model,
      members: [],
      problem: (goal) => cached(problems, `${kind} ${goal}`, () => compile(goal)),
      shape: { count: design.points, columns: source.generate && recipe.columns },
    }));
    const complete = (job: MockJob): MockJob => {
      const data = datasetAt(job.key);
      const own = recipe.outputs.map((name) => data.values[name]!);
      const whole = {
        ...job,
        scalars: scalarsOf(estimate),
        columns: [...own, ...columnsOfEstimate(estimate!)],
      };
      // The coordinates of a group's values follow that group's own rows.
      return model.groups ? estimatedOn(model, data, "sample", whole) : whole;
    };
    batch.members.push({
      cell,
      keys,
      complete: source.generate ? undefined : complete,
      estimate,
      scalars: [...recipe.scalars(scenario), ...scalarsOf(estimate)],
    });
  });
  return [...batches.values()];
}

/** Priors whose mass reaches this many errors to each side of an estimate leave it where it is. */
const IDLE_REACH = 20;

const hasIdlePriors = ({ order, centre, errors, onRidge }: InitialEstimate): boolean =>
  !onRidge && order.every((parameter, k) => {
    const [low, high] = plausibleRange(parameter);
    return Math.min(centre[k] - low, high - centre[k]) > IDLE_REACH * errors[k];
  });

/** Least squares on a mock that is not one of the study's: no fit is told its truth. */
function estimateOnPilot(model: Model, data: Dataset, goal: Goal): InitialEstimate {
  requireEnoughGroups(model, data, goal);
  requireBoundedLikelihood(model, data);
  let estimate: InitialEstimate;
  try {
    estimate = initialEstimate(model, data, "sample");
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${error.message}. If the x errors carry points out of the model's domain, raise xshift`,
    );
  }
  if (estimate.degenerate.length > 0) {
    throw new InputError(
      `mocks of "${model.curve.text}" cannot tell ${namesOf(estimate.degenerate).join(" and ")} ` +
        "apart: hold one with fix, or bound it with prior",
    );
  }
  return estimate;
}

/** The nodes are made fine enough for the true curve, under a level density of the true x. */
function refinedOnPilot(
  model: Model,
  data: Dataset,
  design: Design,
  pilot: InitialEstimate,
): Model {
  const { mean, sd } = standardise(data.values.x);
  const typical = (one: Parameter): number =>
    one.role === "mean"
      ? mean
      : one.role === "width"
      ? sd
      : one.role === "outlierShare"
      ? 0
      : pilot.numbers?.[GIVEN.start(one)] ?? 1;
  const ofGroups = effectsOf(model).flatMap(({ names }, k) =>
    Array.from(
      data.values.group!,
      (group, row) => [names[group], pilot.columns![GROUP.estimate(k)][row]],
    )
  );
  const values = {
    ...byName(model.parameters, model.parameters.map(typical)),
    ...Object.fromEntries(ofGroups),
    ...trueValues(design),
  };
  const finer = refined(model, data, values, "sampling");
  return finer ? refinedOnPilot(finer, data, design, pilot) : model;
}
