import { count, type Expr, input, lift, sum } from "../graph/expr.ts";
import { ifEqual, ifLess, mean } from "../graph/functions.ts";
import { atOrigin, substitute } from "../graph/walk.ts";
import { filled, type GivenColumns } from "./columns.ts";
import { type Frame, symbolicCurve } from "./frame.ts";
import type { Point, Term } from "./likelihoods/likelihood.ts";
import type { Model } from "./model.ts";
import { estimateVariance, newtonGain } from "./moments.ts";
import { type Axis, Parameters, type Purpose, type Unit } from "./parameters.ts";
import { alongRidge, canTurnVertical, ridgeHeight } from "./ridge.ts";
import { Shear } from "./shear.ts";
import { Standardised } from "./standardise.ts";

/** A log-density over free coordinates, with the way back to the user's parameters. */
export interface Posterior {
  positions: Expr[];
  logDensity: Expr;
  /** The part of it that is priors and Jacobians. */
  logPrior: Expr;
  /** Added to the log-density, less any priors, this gives the log-likelihood in the user's units. */
  offset: Expr;
  /** The parameters that are not fixed, in the user's units and in the order of the model's names. */
  parameters: Map<string, Expr>;
  /** If the posterior has an improper ridge: the log-density must pass this to be clear of it. */
  ridge?: Expr;
  /** For a straight line: the squares of a point's errors. */
  variances?: Expr[];
  /** One point, its units, its term and the scatter, for results that are about single points. */
  point: Point;
  units: Record<Axis, Unit>;
  scatter2: Expr;
  term: Expr;
}

/** Puts a model together. All that does not move is later hoisted, and worked out in f64. */
export function buildPosterior(
  model: Model,
  given: GivenColumns,
  frame: Frame,
  purpose: Purpose,
): Posterior {
  const data = filled(given);
  const curve = symbolicCurve(model, frame.names);
  const standard = new Standardised(model, curve, data, frame);
  const { units } = standard;
  const [xUnit, yUnit] = [units.x.scale, units.y.scale];
  const parameters = new Parameters(model, purpose, units);

  const { z, scatter2, term, guide = term } = frame.onRidge && purpose === "sample"
    ? alongRidge(standard, parameters)
    : aroundMode(model, standard, parameters, purpose === "sample" && !data.xerr.is(0));
  standard.valuesAt(z).forEach((value, k) => parameters.reported.set(frame.names[k], value));
  const point = standard.pointAt(z);

  // Terms centred near 0 keep their digits in an f32 sum.
  const level = purpose === "sample" ? finiteOrZero(mean(atOrigin(guide))) : lift(0);
  const detections = sum(ifEqual(data.limit, 0, 1, 0));
  const xNormalisation = model.likelihood.modelsX
    ? xUnit.log().mul(sum(ifEqual(data.xlimit, 0, 1, 0)))
    : 0;
  const ridge = curve.isLine && model.likelihood.ridge && !data.xerr.is(0) &&
      canTurnVertical(model, curve, frame.names)
    ? ridgeHeight(model, point, data.y.div(yUnit), yUnit, level).add(parameters.logPrior)
    : undefined;
  const { positions, reported } = parameters;
  return {
    positions,
    logDensity: sum(term.sub(level)).add(parameters.logPrior),
    logPrior: parameters.logPrior,
    offset: level.mul(count).sub(yUnit.log().mul(detections)).sub(xNormalisation),
    parameters: new Map(
      model.names.filter((name) => reported.has(name)).map((name) => [name, reported.get(name)!]),
    ),
    ridge,
    variances: curve.isLine ? [point.xerr.square(), point.yerr.square()] : undefined,
    point,
    units,
    scatter2,
    term,
  };
}

const finiteOrZero = (e: Expr): Expr => ifLess(e.abs(), 1e30, e, 0);

/** The coordinates of a posterior: the frame's z, and with them the scatter and a point's term. */
export interface Layout {
  z: Expr[];
  scatter2: Expr;
  term: Expr;
  guide?: Expr;
}

/** The usual layout. With `bend`, a line's coordinates follow the inferred true x. */
function aroundMode(
  model: Model,
  standard: Standardised,
  parameters: Parameters,
  bend: boolean,
): Layout {
  const free = standard.axes.map(() => parameters.coordinate());
  const unknown = input("scalar");
  const draft = model.likelihood.term(standard.pointAt(free), unknown, parameters);
  const shear = bend && draft.trueX && standard.line && free.length === 2
    ? new Shear(standard, draft.trueX)
    : undefined;
  const termAt = (variance: Expr): Term => ({
    logDensity: substitute(atOrigin(draft.guide ?? draft.logDensity), [unknown], [variance]),
    yVariance: substitute(atOrigin(draft.yVariance), [unknown], [variance]),
  });
  // The two maxima of `prof` have different slopes, so each is judged at its own.
  const gain = model.method === "prof" ? newtonGain(draft.logDensity, free) : lift(0);
  const gainAt = (variance: Expr): Expr => substitute(gain, [unknown], [variance]);
  const estimate = estimateVariance(lift(2), termAt, shear?.widening, gainAt);
  const scatter2 = parameters.variance("sig", "y", { ...estimate, ceiling: shear?.ceiling });

  const bent = shear?.apply(free, scatter2) ?? { z: free, logJacobian: lift(0) };
  parameters.addPrior(() => bent.logJacobian);
  const z: Expr[] = [];
  for (const value of bent.z) z.push(parameters.confine(value, standard.rangeOf(z)));
  const placed = (e: Expr): Expr => substitute(e, [...free, unknown], [...z, scatter2]);
  if (draft.curvePrior) parameters.addPrior(() => placed(draft.curvePrior!));
  return { z, scatter2, term: placed(draft.logDensity), guide: draft.guide && placed(draft.guide) };
}
