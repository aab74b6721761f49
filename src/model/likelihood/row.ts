/** The two arguments of a likelihood: one row of the data, and the values of the parameters. */
import { derivative } from "../../graph/derivative.ts";
import { type Expr, lift, type Operand } from "../../graph/expr.ts";
import { ifEqual } from "../../graph/functions.ts";
import type { Triangle } from "../../graph/matrix.ts";
import { type Columns, columnsOf, correlationColumn } from "../columns.ts";
import type { Model } from "../model.ts";
import { type Axis, type Parameter, ROLES } from "../parameter.ts";
import { continued, type Symbolic, variablesIn, withInputs } from "../symbolic.ts";
import type { Knots } from "./flexible.ts";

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

/** A modelled variable after the first. It is measured, with a Gaussian error. */
export interface Further extends Pick<Measurement, "value" | "error"> {
  /** The correlation of its error with that of y, and with that of each earlier variable. */
  rho: Expr;
  correlations: Expr[];
}

export interface Row extends Record<Axis, Measurement> {
  /** The correlation of the two errors. */
  rho: Expr;
  others: Further[];
  /** Present if nothing is seen of any variable. */
  isUnseen?: boolean;
  /** Multiplies the row's log-likelihood. */
  weight: Expr;
  /** The sample holds only observed y above the threshold (`side` 1), or only those below (−1). */
  selection?: { side: Expr; threshold: Expr };
}

/** The curve f, about the row's own x. */
export interface LocalCurve {
  /** y − f(x + step). `steps` are those in the other modelled variables. */
  residual(y: Expr, step?: Expr, steps?: readonly Expr[]): Expr;
  /** f′(x + step), and the slopes by those others. */
  slope(step?: Expr, steps?: readonly Expr[]): Expr;
  slopes(step?: Expr, steps?: readonly Expr[]): Expr[];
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
  /** Present if other variables are modelled too: the moments of them all. */
  joint?: { means: Expr[]; covariance: Triangle };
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
  scatter2: Record<Axis, Expr> & { others?: Expr[] };
  /** Present if that in y changes with the true x: its value a step from the stated one. */
  scatter2At?(step: Expr): Expr;
  /** Present if the scatter is Student's t, of which `scatter2` is then the squared scale. */
  nu?: Expr;
  /** With perpendicular scatter: the slope, in the user's units, of a slope of 1 by each variable. */
  aspects?: Expr[];
  /** What the row's exact variables and its group add to the mean of each modelled variable. */
  shifts?: Expr[];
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
export type Units = Record<Axis, Unit> & { /** Of every variable, x first. */ variables: Unit[] };

const [ZERO, ONE] = [lift(0), lift(1)];
const UNCHANGED: Unit = { origin: ZERO, scale: ONE };

export function unitOf({ role, variable = 0, against }: Parameter, units: Units): Unit {
  const { axis, support } = ROLES[role];
  const unit = axis === "y" ? units.y : units.variables[variable];
  if (role === "trend") {
    return { origin: ZERO, scale: unit.scale.div(units.variables[against!].scale) };
  }
  if (!axis) return UNCHANGED;
  // A length keeps its zero.
  return support[0] === 0 ? { ...unit, origin: ZERO } : unit;
}

export const inUnit = (value: Operand, { origin, scale }: Unit): Expr =>
  lift(value).sub(origin).div(scale);
export const fromUnit = (value: Expr, { origin, scale }: Unit): Expr =>
  origin.add(scale.mul(value));

/** y keeps its zero: values that span many decades would lose their digits to a common origin. */
export function rowOf({ modelled }: Model, data: Columns, { x, y, variables }: Units): Row {
  const measurement = (value: Expr, error: Expr, skew: Expr, limit: Expr): Measurement => {
    const measured = ifEqual(limit, 0, 1, 0);
    // A limit has a Gaussian error, the mean of its two bars.
    return { value, error, skew: skew.mul(measured), limit, measured };
  };
  return {
    x: measurement(inUnit(data.x, x), data.xerr.div(x.scale), data.xskew, data.xlimit),
    y: measurement(data.y.div(y.scale), data.yerr.div(y.scale), data.yskew, data.limit),
    rho: data.rho,
    others: variables.slice(1, modelled).map((unit, j) => {
      const { value, error, rho } = columnsOf(j + 1);
      return {
        value: inUnit(data[value]!, unit),
        error: data[error]!.div(unit.scale),
        rho: data[rho] ?? ZERO,
        correlations: variables.slice(0, j + 1).map((_, k) =>
          data[correlationColumn(k, j + 1)] ?? ZERO
        ),
      };
    }),
    weight: data.weight ?? ONE,
    selection: data.kept.is(0)
      ? undefined
      : { side: data.kept, threshold: data.threshold.div(y.scale) },
  };
}

/** The row as the population sees it: each modelled variable less the shift in its mean. */
export const unshifted = (row: Row, shifts?: readonly Expr[]): Row =>
  !shifts ? row : {
    ...row,
    x: { ...row.x, value: row.x.value.sub(shifts[0]) },
    others: row.others.map((other, k) => ({ ...other, value: other.value.sub(shifts[k + 1]) })),
  };

/** The curve for these values of its free parameters, which are in the user's units. */
export function localCurve(
  { features, modelled }: Model,
  curve: Symbolic,
  data: Columns,
  values: readonly Expr[],
  { variables: units, y: { scale: yUnit } }: Units,
): LocalCurve {
  const [, ...others] = variablesIn(curve, data);
  const at = (e: Expr, x: Expr, step = ZERO, steps: readonly Expr[] = []): Expr => {
    const moved = [x, ...others].map((value, k) =>
      value.add(units[k].scale.mul([step, ...steps][k] ?? 0))
    );
    return withInputs(curve, e, moved, values);
  };
  // Scatter in x makes the slope matter even where x has no error.
  const slopeAt = features.has("perpendicular") || modelled > 1 ? data.x : data.slopeAt;
  const local = ({ value, slope }: Symbolic): Omit<LocalCurve, "continued"> => ({
    residual: (y, ...steps) => y.sub(at(value, data.x, ...steps).div(yUnit)),
    slope: (...steps) => at(slope, slopeAt, ...steps).mul(units[0].scale.div(yUnit)),
    slopes: (...steps) =>
      curve.others.slice(0, modelled - 1).map((other, k) =>
        at(derivative(value, other), data.x, ...steps).mul(units[k + 1].scale.div(yUnit))
      ),
    straight: curve.isLine,
  });
  return { ...local(curve), continued: closed(local(continued(curve))) };
}

/** A curve that is its own continuation. */
function closed(curve: Omit<LocalCurve, "continued">): LocalCurve {
  const whole = curve as LocalCurve;
  return Object.assign(whole, { continued: whole });
}

/** The line with this slope, and this residual at the row's own x. With `slopes` it is a plane. */
export const straightLine = (
  residual: (y: Expr) => Expr,
  slope: Expr,
  slopes: Expr[] = [],
): LocalCurve =>
  closed({
    residual: (y, step = ZERO, steps = []) =>
      steps.reduce(
        (left, own, k) => left.sub(slopes[k].mul(own)),
        residual(y).sub(slope.mul(step)),
      ),
    slope: () => slope,
    slopes: () => slopes,
    straight: true,
  });

/** The line y = origin + level, in 1 + `others` variables. Only `level` may move, so f32 never meets the origin. */
export const levelLine = (origin: Expr, level: Expr, others = 0): LocalCurve =>
  straightLine((y) => y.sub(origin).sub(level), ZERO, new Array(others).fill(ZERO));

/** A width that is the root of a variance gives that back, so its derivative stays finite at 0. */
export const squared = (width: Expr): Expr => width.op === "sqrt" ? width.args[0] : width.square();
