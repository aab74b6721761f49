import type { Expr } from "../../graph/expr.ts";
import {
  type Density,
  errorCovariance,
  type Likelihood,
  logOf,
  observedY,
  type Point,
} from "./likelihood.ts";

/** The variance of y − f(x): σy² + σint² + f′²σx² − 2f′·cov(x, y). */
export function residualVariance(point: Point, scatter2: Expr): Expr {
  const { slope, xerr, yerr } = point;
  return yerr.square().add(scatter2)
    .add(slope.square().mul(xerr.square()))
    .sub(slope.mul(2).mul(errorCovariance(point)));
}

export const fromFlat = (point: Point, scatter2: Expr): Density =>
  observedY(point, point.residual, residualVariance(point, scatter2));

/** True x marginalised under an infinite uniform prior (Bartlett & Desmond 2023, §2.2). */
export const unif: Likelihood = {
  modelsX: false,
  names: [],
  term(point, scatter2) {
    const yVariance = residualVariance(point, scatter2);
    return { logDensity: logOf(fromFlat(point, scatter2)), yVariance };
  },
};
