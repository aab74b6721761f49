import { InputError } from "../../errors.ts";
import { covarianceOf, responseOf } from "../../inference/dense/likelihood.ts";
import { apply, vector } from "../../model/covariance/matrix.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { type Named, valuesFor, withRole } from "../../model/parameter.ts";
import { cholesky, dot, solveLower } from "../../stats/linalg.ts";

/** The residuals r = y − f = εy − G εx + scatter, with their covariance and that of each of the 2N errors with them. */
function residualsOf(model: Model, data: Dataset) {
  const { count: n, values: { y } } = data;
  const covariance = covarianceOf(data);
  const response = responseOf(model, data);
  const block = (row: number, start: number): Float64Array =>
    covariance.subarray(2 * n * row + start, 2 * n * row + start + n);

  /** `joint` has `size` rows, and the covariance of r in the first N. */
  const at = (draw: Named, size: number) => {
    const [sig] = valuesFor(withRole(model, "scatter"), draw);
    const { value, slope } = response(valuesFor(model.curveParameters, draw));
    const withResiduals = Array.from({ length: 2 * n }, (_, row) => {
      const [carried, own] = [apply(slope, block(row, 0)), block(row, n)];
      return vector(n, (j) => own[j] - carried[j]);
    });
    const joint = new Float64Array(size * size);
    for (let j = 0; j < n; j++) {
      const carried = apply(slope, vector(n, (i) => withResiduals[i][j]));
      for (let i = 0; i < n; i++) joint[i * size + j] = withResiduals[n + i][j] - carried[i];
      joint[j * size + j] += sig ** 2;
    }
    return { residuals: vector(n, (i) => y[i] - value[i]), withResiduals, joint };
  };
  return { block, at };
}

/** The residuals as independent standard normals, unless their covariance is singular. */
export function whitenedResiduals(
  model: Model,
  data: Dataset,
  best: Named,
): Float64Array | undefined {
  const { residuals, joint } = residualsOf(model, data).at(best, data.count);
  const factor = cholesky(joint, data.count);
  return factor && solveLower(factor, residuals, data.count);
}

/**
 * The mean and variance of each x error. The errors are jointly Gaussian with the residuals and, for
 * `mnr`, with x − mu, so this conditions on those.
 */
export function denseErrors(model: Model, data: Dataset): (draw: Named) => Float64Array[] {
  const { count: n, values: { x }, priorCovariance } = data;
  const { block, at } = residualsOf(model, data);
  const size = model.method === "mnr" ? 2 * n : n;

  return (draw) => {
    const [mu, w] = valuesFor(withRole(model, "mean", "width"), draw);
    const { residuals, withResiduals, joint } = at(draw, size);
    for (let j = 0; j < size - n; j++) {
      const prior = (i: number): number => priorCovariance?.[j * n + i] ?? (i === j ? w ** 2 : 0);
      joint.set(withResiduals[j], (n + j) * size);
      joint.set(block(j, 0).map((entry, i) => entry + prior(i)), (n + j) * size + n);
    }
    const factor = cholesky(joint, size);
    if (!factor) throw new InputError("these data have no likelihood at the draws of this fit");

    const seen = vector(size, (i) => i < n ? residuals[i] : x[i - n] - mu);
    const white = solveLower(factor, seen, size);
    const [mean, variance] = [new Float64Array(n), new Float64Array(n)];
    for (let i = 0; i < n; i++) {
      const own = block(i, 0);
      const links = vector(size, (j) => j < n ? withResiduals[i][j] : own[j - n]);
      const gain = solveLower(factor, links, size);
      [mean[i], variance[i]] = [dot(gain, white), own[i] - dot(gain, gain)];
    }
    return [mean, variance];
  };
}
