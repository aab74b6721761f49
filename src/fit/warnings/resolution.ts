/** Whether the data show any spread in the true x, for fits where the sampler cannot test that. */
import type { Dataset } from "../../model/data.ts";
import { symbolicCurve } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import { canTurnVertical } from "../../model/ridge.ts";
import { cholesky, dot, solveLower } from "../../stats/linalg.ts";
import type { Warning } from "../../warning.ts";
import { typicalSize } from "../search.ts";

export const isUnresolved = (model: Model, data: Dataset): boolean =>
  model.method !== "unif" && canTurnVertical(model, symbolicCurve(model), model.free) &&
  hidesSpread(data);

/**
 * Compares the data with one true x for all points. The evidence against that is the excess variance
 * of x and its correlation with y, and the margin is the one that the sampler uses for a line.
 */
export function hidesSpread(data: Dataset): boolean {
  if (!data.xErrors || data.priorCovariance) return false;
  const { count: n, values: { x, y, xerr } } = data;
  if (new Set(x.filter((_, i) => xerr[i] === 0)).size > 1) return false;
  const whiten = whitener(data);
  const level = whiten(x.map(() => 1));
  const [u, v] = [x, y].map((values) => {
    const white = whiten(values.map((value) => value - values[0]));
    const mean = dot(white, level) / dot(level, level);
    return white.map((value, i) => value - mean * level[i]);
  });
  const excess = Math.max(1, dot(u, u) / n);
  const explained = dot(u, v) / dot(u, u) * (dot(u, v) / dot(v, v)) || 0;
  const evidence = n / 2 * (excess - 1 - Math.log(excess) - Math.log1p(-Math.min(1, explained)));
  return evidence < 9 + Math.log(n) / 2;
}

/** The map that makes the x errors independent unit normals. An exact x gets a typical error. */
function whitener(data: Dataset): (values: Float64Array) => Float64Array {
  const { covariance, count: n, values: { xerr } } = data;
  const typical = typicalSize(xerr.filter(Boolean));
  const errors = xerr.map((error) => error || typical);
  const block = covariance && new Float64Array(n * n).map((_, at) => {
    const [i, j] = [Math.floor(at / n), at % n];
    return i === j ? errors[i] ** 2 * (1 + 1e-9) : covariance[2 * n * i + j];
  });
  const factor = block && cholesky(block, n);
  return (values) =>
    factor ? solveLower(factor, values, n) : values.map((value, i) => value / errors[i]);
}

/** For an optimum or a curve, which may still be of use. */
export const weaklyResolvedWarning: Warning = {
  code: "x-unresolved",
  message:
    "The x errors hide the spread of the true x, so a far steeper curve fits about as well " +
    "and the errors may be much too small. Only a prior with both ends on the parameters that set " +
    "the slope can help.",
};
