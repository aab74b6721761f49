import { count, type Expr, input, lift, sum } from "../graph/expr.ts";
import { ifEqual, ifLess, max, mean, total } from "../graph/functions.ts";
import { atOrigin, dependsOn, substitute } from "../graph/walk.ts";
import { type Frame, type Symbolic, symbolicCurve } from "./frame.ts";
import type { Point, Term } from "./likelihoods/likelihood.ts";
import type { Model } from "./model.ts";
import { estimateVariance } from "./moments.ts";
import { type Axis, Parameters, type Purpose, type Unit } from "./parameters.ts";
import { Shear } from "./shear.ts";
import { Standardised } from "./standardise.ts";

/** The data in the user's units. What a table lacks is the constant 0. */
export interface Columns extends Pick<Point, "x" | "xerr" | "yerr" | "rho" | "limit"> {
  y: Expr;
  /** Where the curve's slope is taken: x, or any safe place for a point that has no x error. */
  slopeAt: Expr;
}

/** A log-density over free coordinates, with the way back to the user's parameters. */
export interface Posterior {
  positions: Expr[];
  logDensity: Expr;
  /** Added to the log-density, less any priors, this gives the log-likelihood in the user's units. */
  offset: Expr;
  /** The parameters that are not fixed, in the user's units and in the order of the model's names. */
  parameters: Map<string, Expr>;
  /** If the posterior has an improper ridge: the log-density must pass this to be clear of it. */
  ridge?: Expr;
  /** One point, its units, its term and the scatter, for results that are about single points. */
  point: Point;
  units: Record<Axis, Unit>;
  scatter2: Expr;
  term: Expr;
}

/** Puts a model together. All that does not move is later hoisted, and worked out in f64. */
export function buildPosterior(
  model: Model,
  data: Columns,
  frame: Frame,
  purpose: Purpose,
): Posterior {
  const curve = symbolicCurve(model, frame.names);
  const standard = new Standardised(curve, data, frame);
  const { units } = standard;
  const [xUnit, yUnit] = [units.x.scale, units.y.scale];
  const parameters = new Parameters(model, purpose, units);

  const free = curveCoordinates(model, frame, standard.axes, parameters);
  const unknown = input("scalar");
  const draft = model.likelihood.term(standard.pointAt(free), unknown, parameters);
  const shear = purpose === "sample" && draft.trueX && !data.xerr.is(0) && isFreeLine(model, curve)
    ? new Shear(standard, draft.trueX)
    : undefined;
  const termAt = (variance: Expr): Term => ({
    logDensity: substitute(atOrigin(draft.logDensity), [unknown], [variance]),
    yVariance: substitute(atOrigin(draft.yVariance), [unknown], [variance]),
  });
  const scatter2 = parameters.variance(
    "sig",
    "y",
    estimateVariance(lift(2), termAt, shear?.widening),
  );

  const { z, logJacobian } = shear?.apply(free, scatter2) ?? { z: free, logJacobian: lift(0) };
  parameters.addPrior(() => logJacobian);
  standard.valuesAt(z).forEach((value, k) => parameters.reported.set(frame.names[k], value));
  const point = standard.pointAt(z);
  const term = substitute(draft.logDensity, [...free, unknown], [...z, scatter2]);

  // Terms centred near 0 keep their digits in an f32 sum.
  const level = purpose === "sample" ? finiteOrZero(mean(atOrigin(term))) : lift(0);
  const detections = sum(ifEqual(data.limit, 0, 1, 0));
  const xNormalisation = model.likelihood.modelsX ? xUnit.log().mul(count) : 0;
  const ridge = curve.isLine && hasRidge(model, data, curve.slope, curve.parameters, frame)
    ? ridgeHeight(model, point, data.y.div(yUnit), yUnit, level).add(parameters.logPrior)
    : undefined;
  const { positions, reported } = parameters;
  return {
    positions,
    logDensity: sum(term.sub(level)).add(parameters.logPrior),
    offset: level.mul(count).sub(yUnit.log().mul(detections)).sub(xNormalisation),
    parameters: new Map(
      model.names.filter((name) => reported.has(name)).map((name) => [name, reported.get(name)!]),
    ),
    ridge,
    point,
    units,
    scatter2,
    term,
  };
}

const finiteOrZero = (e: Expr): Expr => ifLess(e.abs(), 1e30, e, 0);

const isFreeLine = (model: Model, { isLine }: Symbolic): boolean =>
  isLine && model.free.length === 2 && !model.free.some((name) => model.bounds.has(name));

/** The z of the frame, each kept where its parameter is within bounds. */
function curveCoordinates(
  model: Model,
  frame: Frame,
  axes: Expr[][],
  parameters: Parameters,
): Expr[] {
  const z: Expr[] = [];
  frame.names.forEach((name, k) => {
    const moved = total(z.map((coordinate, j) => axes[k][j].div(axes[k][k]).mul(coordinate)));
    const [low, high] = (model.bounds.get(name) ?? []).map((end) =>
      Number.isFinite(end) ? lift(end).sub(frame.centre[k]).div(axes[k][k]).sub(moved) : undefined
    );
    z.push(parameters.coordinate({ low, high }));
  });
  return z;
}

/** Whether the priors let a line turn vertical through the data. */
function hasRidge(
  model: Model,
  data: Columns,
  slope: Expr,
  symbols: Expr[],
  frame: Frame,
): boolean {
  const enclosed = (name: string): boolean =>
    model.bounds.get(name)?.every(Number.isFinite) ?? false;
  const widthHeld = ["w", "w[1]"].some((name) =>
    model.fixed.get(name)! > 0 || model.bounds.get(name)?.[0]! > 0
  );
  return model.likelihood.ridge !== undefined && !data.xerr.is(0) && symbols.length > 1 &&
    !(model.likelihood.modelsX && widthHeld) &&
    frame.names.some((name, k) => !enclosed(name) && dependsOn(slope, [symbols[k]]));
}

/**
 * The ridge holds about √N·exp(−Δ) of the posterior for each e-fold of its length, where Δ is its
 * depth below the mode. The margin keeps that under 1e-4, too little for a chain to find.
 */
function ridgeHeight(model: Model, point: Point, y: Expr, yUnit: Expr, level: Expr): Expr {
  const least = model.fixed.get("sig") ?? model.bounds.get("sig")?.[0] ?? 0;
  const residual = y.sub(mean(y));
  const flat = { ...point, residual, slope: lift(0), xerr: max(point.xerr, 1e-6) };
  const term = model.likelihood.ridge!(flat, lift(least).div(yUnit).square());
  return sum(term.sub(level)).add(count.log().mul(0.5)).add(9);
}
