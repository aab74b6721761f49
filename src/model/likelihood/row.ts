/** The two arguments of a likelihood: one row of the data, and the values of the parameters. */
import { type Expr, lift, type Operand } from "../../graph/expr.ts";
import { ifEqual, total } from "../../graph/functions.ts";
import type { Columns } from "../columns.ts";
import type { Model } from "../model.ts";
import { type Axis, type Parameter, type Role, ROLES, withRole } from "../parameter.ts";
import { continued, type Symbolic, withInputs } from "../symbolic.ts";
import { flexibleComponent, Knots } from "./flexible.ts";

/** What a row says of one variable. Whatever a table lacks is the constant 0. */
export interface Measurement {
  value: Expr;
  /** The error bar, or the mean of the two. */
  error: Expr;
  /** (upper bar − lower bar)/(upper bar + lower bar). */
  skew: Expr;
  /** 1 where the observed value lies below `value`, −1 where it lies above, else 0. */
  limit: Expr;
  /** 1 where the observed value is `value`, else 0. */
  measured: Expr;
}

export interface Row extends Record<Axis, Measurement> {
  /** The correlation of the two errors. */
  rho: Expr;
  /** The sample holds only observed y above the threshold (`side` 1), or only those below (−1). */
  selection?: { side: Expr; threshold: Expr };
}

/** The curve f, about the row's own x. */
export interface LocalCurve {
  /** y − f(x + step). */
  residual(y: Expr, step?: Expr): Expr;
  /** f′(x + step). */
  slope(step?: Expr): Expr;
  /** Whether its tangent is the whole curve. */
  straight: boolean;
  /** The same, continued beyond its domain at the value that it has at the edge. */
  continued: LocalCurve;
}

/** One Gaussian of the population of true x. */
export interface Component {
  mean: Expr;
  variance: Expr;
  weight: Expr;
  /** Present if the Gaussian only guides the integral over a density of another shape. */
  shape?: {
    knots: Knots;
    /** The places among the knots at which that density ends. */
    ends: number[];
    /** That density over the Gaussian's, as factor × exp(exponent), at an x and its place. */
    at(x: Expr, place: Expr): { factor: Expr; exponent: Expr };
  };
}

export interface Values {
  curve: LocalCurve;
  /** The variance of the intrinsic scatter along each axis. Only perpendicular scatter has any in x. */
  scatter2: Record<Axis, Expr>;
  /** With perpendicular scatter: the slope, in the user's units, of a slope of 1. */
  aspect?: Expr;
  /** Absent where the true x are not modelled. */
  population?: Component[];
  /** A share of the objects follow a level line of their own, with a scatter of this variance. */
  outliers?: { share: Expr; curve: LocalCurve; variance: Expr };
}

/** A likelihood works in any units. A user's value is origin + scale × the value in these. */
export interface Unit {
  origin: Expr;
  scale: Expr;
}
export type Units = Record<Axis, Unit>;

const [ZERO, ONE] = [lift(0), lift(1)];
const UNCHANGED: Unit = { origin: ZERO, scale: ONE };

export function unitOf({ role }: Parameter, units: Units): Unit {
  const { axis, support } = ROLES[role];
  if (!axis) return UNCHANGED;
  // A length keeps its zero.
  return support[0] === 0 ? { ...units[axis], origin: ZERO } : units[axis];
}

export const inUnit = (value: Operand, { origin, scale }: Unit): Expr =>
  lift(value).sub(origin).div(scale);
export const fromUnit = (value: Expr, { origin, scale }: Unit): Expr =>
  origin.add(scale.mul(value));

/** y keeps its zero: values that span many decades would lose their digits to a common origin. */
export function rowOf(data: Columns, { x, y }: Units): Row {
  const measurement = (value: Expr, error: Expr, skew: Expr, limit: Expr): Measurement => {
    const measured = ifEqual(limit, 0, 1, 0);
    // A limit has a Gaussian error, the mean of its two bars.
    return { value, error, skew: skew.mul(measured), limit, measured };
  };
  return {
    x: measurement(inUnit(data.x, x), data.xerr.div(x.scale), data.xskew, data.xlimit),
    y: measurement(data.y.div(y.scale), data.yerr.div(y.scale), data.yskew, data.limit),
    rho: data.rho,
    selection: data.kept.is(0)
      ? undefined
      : { side: data.kept, threshold: data.threshold.div(y.scale) },
  };
}

/** The curve for these values of its free parameters, which are in the user's units. */
export function localCurve(
  { features }: Model,
  curve: Symbolic,
  data: Columns,
  values: readonly Expr[],
  { x: { scale: xUnit }, y: { scale: yUnit } }: Units,
): LocalCurve {
  const at = (e: Expr, x: Expr, step = ZERO): Expr =>
    withInputs(curve, e, x.add(step.mul(xUnit)), values);
  // Scatter in x makes the slope matter even where x has no error.
  const slopeAt = features.has("perpendicular") ? data.x : data.slopeAt;
  const local = (value: Expr, slope: Expr): Omit<LocalCurve, "continued"> => ({
    residual: (y, step) => y.sub(at(value, data.x, step).div(yUnit)),
    slope: (step) => at(slope, slopeAt, step).mul(xUnit.div(yUnit)),
    straight: curve.isLine,
  });
  const { value, slope } = continued(curve);
  return { ...local(curve.value, curve.slope), continued: closed(local(value, slope)) };
}

/** A curve that is its own continuation. */
function closed(curve: Omit<LocalCurve, "continued">): LocalCurve {
  const whole = curve as LocalCurve;
  return Object.assign(whole, { continued: whole });
}

/** The line with this slope, and this residual at the row's own x. */
export const straightLine = (residual: (y: Expr) => Expr, slope: Expr): LocalCurve =>
  closed({
    residual: (y, step = ZERO) => residual(y).sub(slope.mul(step)),
    slope: () => slope,
    straight: true,
  });

/** The line y = origin + level. Only `level` may move, so f32 never meets the origin. */
export const levelLine = (origin: Expr, level: Expr): LocalCurve =>
  straightLine((y) => y.sub(origin).sub(level), ZERO);

/** A width that is the root of a variance gives that back, so its derivative stays finite at 0. */
export const squared = (width: Expr): Expr => width.op === "sqrt" ? width.args[0] : width.square();

/** Sorts parameters by their roles. `valueOf` gives each free one in `units`. */
export function valuesOf(
  model: Model,
  row: Row,
  curve: LocalCurve,
  valueOf: (parameter: Parameter) => Expr,
  units: Units,
): Values {
  const all = (role: Role): Expr[] =>
    withRole(model, role).map((parameter) =>
      parameter.fixed === undefined
        ? valueOf(parameter)
        : inUnit(parameter.fixed, unitOf(parameter, units))
    );
  const scatter2 = squared(all("scatter")[0]);
  const aspect = model.features.has("perpendicular") ? units.y.scale.div(units.x.scale) : undefined;
  // Weights that were rounded for print need not add up to 1.
  const shares = (role: Role): Expr[] => all(role).map((weight) => weight.div(total(all(role))));
  const gaussians = (): Component[] =>
    all("mean").map((mean, k) => ({
      mean,
      variance: squared(all("width")[k]),
      weight: model.mixture ? shares("weight")[k] : ONE,
    }));
  const population = model.basis
    ? [flexibleComponent(new Knots(model.basis, row.x, units.x), shares("splineWeight"))]
    : gaussians();
  const [share] = all("outlierShare");
  return {
    curve,
    // With scatter along the normal alone, a Gaussian cloud would fit the line at right angles
    // exactly as well, with the roles of sig and w exchanged. So it is the same in every direction.
    scatter2: { x: aspect ? scatter2.mul(aspect.square()) : ZERO, y: scatter2 },
    aspect,
    population: population.length > 0 ? population : undefined,
    outliers: share && {
      share,
      curve: levelLine(units.y.origin.div(units.y.scale), all("outlierMean")[0]),
      variance: squared(all("outlierWidth")[0]),
    },
  };
}
