/** A least-squares fit whose weights agree with it, and how likely it makes the data. */
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { withRole } from "../../model/parameter.ts";
import { norm } from "../../stats/qr.ts";
import { type CurveAt, type CurveValues, rowVariances } from "../curve_values.ts";
import { descend, type Squares, trialAt } from "./least_squares.ts";

export interface Solution {
  parameters: Float64Array;
  /** Each row's error about it, scatter and weight included. */
  error: Float64Array;
  /** The log-likelihood of those errors and the residuals, less a constant. A curve gains nothing by swelling them. */
  height: number;
  /** Whether it is the minimum to which the user's starting values lead. */
  isFromStart?: boolean;
}

/** The median of the sizes that are above 0, or 0. At most this many are looked at. */
export function typicalSize(values: Float64Array, most = 400): number {
  const length = Math.min(values.length, most);
  const sizes = new Float64Array(length).map((_, i) =>
    Math.abs(values[Math.floor(i * values.length / length)])
  )
    .filter((size) => size > 0).sort();
  return sizes[sizes.length >> 1] ?? 0;
}

export const squaresWith = (
  model: Model,
  data: Dataset,
  curve: CurveAt,
  error: Float64Array,
): Squares => ({
  curve,
  y: data.values.y,
  error,
  limit: data.limits ? data.values.limit : undefined,
  priors: model.curveParameters.map(({ prior }) => prior),
});

/** y less the curve, or 0 for a limit that the curve obeys. */
export const residualsOf = (
  { value }: CurveValues,
  { values: { y, limit } }: Dataset,
): Float64Array => value.map((fitted, i) => limit[i] * (y[i] - fitted) > 0 ? 0 : y[i] - fitted);

/** Each row's error, given its variance from the error bars and its scatter. */
export const errorsWith = (
  { values: { weight } }: Dataset,
  variances: Float64Array,
  scatter: number | Float64Array,
): Float64Array =>
  variances.map((variance, i) =>
    Math.sqrt(
      (variance + (typeof scatter === "number" ? scatter : scatter[i]) ** 2) / (weight?.[i] ?? 1),
    )
  );

/** A scatter that is too small to matter, but keeps every error above 0. */
export const leastScatter = (variances: Float64Array, y: Float64Array): number =>
  0.01 * Math.sqrt(typicalSize(variances)) || 1e-15 * typicalSize(y) || 1;

/** Roughly, the scatter that the error bars leave unexplained. */
export function excessScatter(
  residuals: Float64Array,
  variances: Float64Array,
  { values: { y } }: Dataset,
): number {
  const excess = residuals.map((own, i) => Math.max(0, Math.abs(own) - Math.sqrt(variances[i])));
  return Math.max(norm(excess) / Math.sqrt(y.length), leastScatter(variances, y));
}

/** Each row's error about the curve, with that scatter. */
export function errorsAt(at: CurveValues, data: Dataset): Float64Array {
  const variances = rowVariances(at, data);
  return errorsWith(data, variances, excessScatter(residualsOf(at, data), variances, data));
}

/** Scatters are tried at this ratio, down from the largest residual, until none could matter or this many are done. */
const LADDER = { ratio: 1.6, rungs: 40 };

/** The errors and the height at the most likely scatter. A fixed one counts as the least, since a model may fit badly. */
export function likeliest(
  model: Model,
  data: Dataset,
  at: CurveValues,
): Omit<Solution, "parameters"> {
  const [variances, residuals] = [rowVariances(at, data), residualsOf(at, data)];
  const { y, weight } = data.values;
  const heightAt = (scatter: number): number => {
    // Rows of no special weight share a logarithm, through a running product.
    let [deviance, product] = [0, 1];
    for (let i = 0; i < variances.length; i++) {
      const variance = variances[i] + scatter * scatter;
      const square = residuals[i] * residuals[i] / variance;
      if (weight) deviance += weight[i] * (square + Math.log(variance));
      else deviance += square, product *= variance;
      if (product < 1e-100 || product > 1e100) deviance += Math.log(product), product = 1;
    }
    const height = -(deviance + Math.log(product)) / 2;
    return Number.isNaN(height) ? -Infinity : height;
  };
  const smallest = 0.1 * Math.sqrt(variances.reduce((a, b) => Math.min(a, b))) ||
    0.1 * leastScatter(variances, y);
  const least = Math.max(withRole(model, "scatter")[0]?.fixed ?? 0, smallest);
  let best = { scatter: least, height: heightAt(least) };
  const consider = (scatter: number): void => {
    const height = scatter > least ? heightAt(scatter) : -Infinity;
    if (height > best.height) best = { scatter, height };
  };
  const top = 2 * norm(residuals) / Math.sqrt(y.length);
  for (let k = 0; k < LADDER.rungs; k++) consider(top / LADDER.ratio ** k);
  for (let ratio = Math.sqrt(LADDER.ratio); ratio > 1.003; ratio = Math.sqrt(ratio)) {
    const { scatter } = best;
    consider(scatter * ratio), consider(scatter / ratio);
  }
  return { height: best.height, error: errorsWith(data, variances, best.scatter) };
}

/** The weights are held while the curve is fitted, so that it cannot steepen to swallow its residuals. */
const REWEIGHTINGS = 3;

/** From `start`, moving only the parameters in `moving`. */
export function solutionFrom(
  model: Model,
  data: Dataset,
  curve: CurveAt,
  start: Float64Array,
  moving: readonly number[] = [...start.keys()],
): Solution {
  const judged = (parameters: Float64Array): Solution => {
    const { height, error } = likeliest(model, data, curve(parameters));
    const ofPriors = model.curveParameters.reduce(
      (sum, { prior: { distribution } }, k) =>
        distribution
          ? sum + ((parameters[k] - distribution.centre) / distribution.width) ** 2 / 2
          : sum,
      0,
    );
    return { parameters, error, height: height - ofPriors };
  };
  let best = judged(start);
  for (let round = 0; round < REWEIGHTINGS && best.height > -Infinity; round++) {
    const squares = squaresWith(model, data, curve, best.error);
    const before = trialAt(squares, best.parameters);
    if (before.misfit === Infinity) return { ...best, height: -Infinity };
    const after = descend(squares, before, moving, 60);
    const next = judged(after.parameters);
    // Least squares leaves out the x errors' own term, so a small fall is to be expected.
    if (!(next.height > best.height - start.length)) break;
    best = next;
    if (before.misfit ** 2 - after.misfit ** 2 < 0.01) break;
  }
  return best;
}
