import { derivative } from "../graph/derivative.ts";
import { count, type Expr, input, lift, sum } from "../graph/expr.ts";
import { ifEqual, ifLess, max, mean, total } from "../graph/functions.ts";
import { dependsOn, substitute } from "../graph/walk.ts";
import { type Frame, symbolicCurve } from "./frame.ts";
import type { Point } from "./likelihoods/likelihood.ts";
import type { Model } from "./model.ts";
import { estimateVariance } from "./moments.ts";
import { type Axis, Parameters, type Purpose, type Unit } from "./parameters.ts";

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
  const on = (e: Expr, x: Expr, values: readonly Expr[] = frame.centre): Expr =>
    substitute(e, [curve.x, ...curve.parameters], [x, ...values]);
  const startResidual = data.y.sub(on(curve.value, data.x));
  const carried = data.xerr.is(0) ? lift(0) : on(curve.slope, data.slopeAt).abs().mul(data.xerr);
  const origin = mean(data.x);
  const units = {
    x: { origin, scale: typical(data.x.sub(origin).abs().add(data.xerr)) },
    y: { origin: lift(0), scale: typical(startResidual.abs().add(data.yerr).add(carried)) },
  };
  const [xUnit, yUnit] = [units.x.scale, units.y.scale];
  const x = data.x.sub(origin).div(xUnit);

  const parameters = new Parameters(model, purpose, units);
  const axes = frame.axes(yUnit);
  const z = curveCoordinates(model, frame, axes, parameters);
  const values = frame.names.map((name, k) => {
    const value = frame.centre[k].add(total(axes[k].map((length, j) => length.mul(z[j]))));
    parameters.reported.set(name, value);
    return value;
  });

  let residual: Expr, slope: Expr;
  if (curve.isLine) {
    // A line is its change from the centre, so f32 never sees a large offset or a tight residual.
    const change = (e: Expr, unit: Expr): Expr =>
      total(z.map((coordinate, j) => {
        const along = curve.parameters.slice(j).map((parameter, k) =>
          on(derivative(e, parameter), origin).mul(axes[j + k][j])
        );
        return total(along).div(unit).mul(coordinate);
      }));
    const tilt = change(curve.slope, yUnit.div(xUnit));
    residual = startResidual.div(yUnit).sub(change(curve.value, yUnit)).sub(tilt.mul(x));
    slope = on(curve.slope, origin).mul(xUnit.div(yUnit)).add(tilt);
  } else {
    residual = data.y.sub(on(curve.value, data.x, values)).div(yUnit);
    slope = data.xerr.is(0) ? lift(0) : on(curve.slope, data.slopeAt, values).mul(xUnit.div(yUnit));
  }
  const errors = { xerr: data.xerr.div(xUnit), yerr: data.yerr.div(yUnit) };
  const point = { x, residual, slope, ...errors, rho: data.rho, limit: data.limit };

  const unknown = input("position");
  const { logDensity, yVariance } = model.likelihood.term(point, unknown, parameters);
  const atStart = (e: Expr): Expr =>
    substitute(e, parameters.positions, parameters.positions.map(() => lift(0)));
  const scatter2 = parameters.variance(
    "sig",
    "y",
    estimateVariance(lift(2), (variance) => ({
      logDensity: substitute(atStart(logDensity), [unknown], [variance]),
      yVariance: substitute(atStart(yVariance), [unknown], [variance]),
    })),
  );
  const term = substitute(logDensity, [unknown], [scatter2]);

  // Terms centred near 0 keep their digits in an f32 sum.
  const level = purpose === "sample" ? finiteOrZero(mean(atStart(term))) : lift(0);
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

/** A geometric mean, which one wild value does not ruin. Zeros count as the ordinary mean. */
function typical(size: Expr): Expr {
  const average = ifLess(0, mean(size), mean(size), 1);
  return mean(ifLess(0, size, size, average).log()).exp();
}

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
