/** Sorts a study's cells into batches, each with one target that makes a mock and fits it. */
import type { Batch, Job } from "../backend/backend.ts";
import { cached } from "../cached.ts";
import { InputError } from "../errors.ts";
import { requireBoundedLikelihood } from "../fit/checks.ts";
import { placeCurve, type Placement } from "../fit/placement.ts";
import { type Expr, input, lift } from "../graph/expr.ts";
import { ifEqual, mean } from "../graph/functions.ts";
import { type ColumnName, optionalColumns } from "../model/columns.ts";
import { checkData } from "../model/data.ts";
import { givenFrame, lineFrame } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { buildPosterior } from "../model/posterior.ts";
import { compileTarget, type Target } from "../model/target.ts";
import type { Key } from "../stats/random.ts";
import { EFFECT_COLUMNS } from "./effects.ts";
import { type MockData, MockMaker, PILOT } from "./mock.ts";
import { modelsOf } from "./models.ts";
import { featuresOf, mockKeys, type Recipe } from "./recipe.ts";
import type { Study } from "./study.ts";

/** One mock of one cell. */
export interface MockJob extends Job {
  cell: number;
  mock: number;
}

/** What the jobs of a cell share. */
export interface Member {
  cell: number;
  keys(mock: number): Key;
  scalars: number[];
}

/** Cells that share a target and a number of points. */
export interface Group {
  model: Model;
  members: Member[];
  /** Compiles the target, the first time that it is needed. */
  batch(purpose: "sample" | "optimise"): Batch;
}

export const jobOf = ({ cell, keys, scalars }: Member, mock: number): MockJob => {
  return { cell, mock, key: keys(mock), scalars };
};

/** How a cell is fitted depends on that cell alone, and so not on the rest of its study. */
export function groupsOf(study: Study): Group[] {
  const modelOf = modelsOf(study);
  const makers = new Map<string, MockMaker>();
  const targets = new Map<string, Target>();
  const groups = new Map<string, Group>();
  study.cells.forEach((design, cell) => {
    const model = modelOf(design);
    const features = featuresOf(design);
    const maker = cached(makers, features, () => new MockMaker(study, design));
    const { recipe } = maker;
    const scenario = maker.scenarioOf(design);
    const keys = mockKeys(study.seed, design);
    const byMoments = study.model === undefined && !study.like && !design.outliers &&
      ["A", "B"].every((name) => !model.fixed.has(name) && !model.bounds.has(name));
    const placement = byMoments
      ? undefined
      : placeOnPilot(model, maker.make(scenario, keys(PILOT)));

    const kind = JSON.stringify([
      features,
      design.method,
      design.gaussians,
      placement?.names,
      placement?.onRidge,
    ]);
    const group = cached(groups, `${kind} ${design.points}`, () => ({
      model,
      members: [],
      batch: (purpose) => ({
        target: cached(
          targets,
          `${kind} ${purpose}`,
          () => targetFor(study, model, recipe, placement, purpose),
        ),
        count: design.points,
        columns: recipe.columns,
      }),
    }));
    const frame = placement ? [...placement.centre, ...placement.axes] : [];
    group.members.push({ cell, keys, scalars: [...recipe.scalars(scenario), ...frame] });
  });
  return [...groups.values()];
}

/** Least squares on a mock that is not one of the study's: no fit is told its truth. */
function placeOnPilot(model: Model, pilot: MockData): Placement {
  const data = checkData({ ...pilot, place: (row) => `point ${row + 1} of a mock` });
  requireBoundedLikelihood(model, data);
  let placement: Placement;
  try {
    placement = placeCurve(model, data);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      `${error.message}. If the x errors carry points out of the model's domain, raise xshift`,
    );
  }
  if (placement.degenerate.length > 0) {
    throw new InputError(
      `mocks of "${model.curve.text}" cannot tell ${placement.degenerate.join(" and ")} apart: ` +
        "hold one with fix, or bound it with prior",
    );
  }
  return placement;
}

function targetFor(
  study: Study,
  model: Model,
  { generate, outputs }: Recipe,
  placement: Placement | undefined,
  purpose: "sample" | "optimise",
): Target {
  const columns = outputs.map(() => input("column"));
  const column = (name: ColumnName): Expr =>
    study.plain && EFFECT_COLUMNS.includes(name)
      ? lift(0)
      : columns[outputs.indexOf(name)] ?? lift(0);
  const [x, y, xerr] = [column("x"), column("y"), column("xerr")];
  // A curve's slope does not matter where x is exact, and may be infinite there.
  const slopeAt = study.model === undefined ? x : ifEqual(xerr, 0, mean(x), x);
  const data = { x, y, ...optionalColumns(column), slopeAt };
  const given = placement && givenFrame(placement);
  const posterior = buildPosterior(model, data, given ?? lineFrame(model, data), purpose);
  if (model.method === "gmm" || model.features.has("outliers")) {
    // A nearly empty component or background has no finite moments, so it could never be seen to converge.
    const judged = [...posterior.parameters].filter(([name]) => study.parameters.includes(name));
    posterior.parameters = new Map(judged);
  }
  // The truth is in the job's scalars. The fit is given inputs of its own for them, and reads none.
  const frame = given?.inputs ?? [];
  const scalars = [...generate.scalars.map(() => input("scalar")), ...frame];
  return {
    ...compileTarget(posterior, { columns, scalars }),
    generate: { ...generate, scalars: [...generate.scalars, ...frame.map(() => input("scalar"))] },
  };
}
