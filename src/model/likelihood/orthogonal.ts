/** Orthogonal distance regression (Boggs, Byrd & Schnabel 1987): `prof`, with the curve itself. */
import { derivative } from "../../graph/derivative.ts";
import { type Expr, input, lift } from "../../graph/expr.ts";
import { clamp, ifEqual, max } from "../../graph/functions.ts";
import { substitute } from "../../graph/walk.ts";
import { accuracyOf } from "./adaptive.ts";
import type { Density } from "./density.ts";
import { prof } from "./paper.ts";
import { type Row, straightLine, type Values } from "./row.ts";
import { held, reachOf, riseOf, scan } from "./scan.ts";

/** From a chord's estimate, this many reach the nearest place to rounding. */
const NEWTON_STEPS = 4;
/** Two places must differ in distance by more than the sag of a chord for the nearer to be chosen. */
const SAG = 0.01;
/** Near a centre of curvature Newton's denominator vanishes. It is kept above this share of its usual size. */
const LEAST_CURVATURE = 0.1;
/** The search gives a point with no y error this share of the variance that its x error carries. */
const LEAST_SHARE = 1e-12;

/**
 * The distance to the curve is that to its tangent at the nearest place. That form holds where either
 * error is 0, and it is stationary in the place, so no derivative need pass through the search.
 */
export function odr(row: Row, values: Values, refinement: number): Density {
  const curve = values.curve.continued;
  const step = curve.straight || row.x.error.is(0) ? lift(0) : nearestStep(row, values, refinement);
  const slope = curve.slope(step);
  const tangent = straightLine((y) => curve.residual(y, step).add(slope.mul(step)), slope);
  const { exponent, variances: [ofY] } = prof(row, { ...values, curve: tangent });
  // A point with no variance in y is normalised by that in x, which no parameter enters either.
  return { exponent, variances: [ifEqual(ofY, 0, row.x.error.square(), ofY)] };
}

function nearestStep({ x, y, rho }: Row, { curve, scatter2 }: Values, refinement: number): Expr {
  const residual = (z: Expr): Expr =>
    curve.continued.residual(y.value, x.error.mul(z)).add(rho.mul(y.error).mul(z));
  const own = y.error.square().mul(lift(1).sub(rho.square())).add(scatter2.y);
  const variance = held(max(own, riseOf(residual).mul(LEAST_SHARE)));
  const score = (z: Expr): Expr => residual(z).div(variance.sqrt());
  const settings = { ...accuracyOf("exact", refinement), sag: SAG };
  const reach = reachOf(residual, variance, settings.depth);
  const { nearest, step } = scan(score, reach.neg(), reach, settings);

  const z = input("column");
  const [g, slope] = [score(z), derivative(score(z), z)];
  const usual = slope.square().add(1);
  const curvature = max(usual.add(g.mul(derivative(slope, z))), usual.mul(LEAST_CURVATURE));
  const next = z.sub(clamp(z.add(g.mul(slope)).div(curvature), step.neg(), step));
  let place = nearest;
  for (let k = 0; k < NEWTON_STEPS; k++) place = substitute(next, [z], [place]);
  return held(x.error.mul(ifEqual(x.error, 0, 0, place)));
}
