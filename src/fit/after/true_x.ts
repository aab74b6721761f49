import { InputError } from "../../errors.ts";
import { derivative } from "../../graph/derivative.ts";
import { input, lift } from "../../graph/expr.ts";
import { substitute } from "../../graph/walk.ts";
import { rowCost } from "../../inference/grid.ts";
import { probeRows } from "../../inference/rows.ts";
import { refuseNearMisses } from "../../keys.ts";
import { checkData, type Dataset } from "../../model/data.ts";
import { logObserved } from "../../model/likelihood/likelihood.ts";
import { isDense, type Model } from "../../model/model.ts";
import type { Named } from "../../model/parameter.ts";
import type { AnyData } from "../../model/variables.ts";
import { DATA_FLAGS, dataFlags } from "../description.ts";
import { denseErrors } from "./dense_errors.ts";
import { TRACED_KEYS } from "../keys.ts";
import { drawsOf, modelOf, type SavedFit, type TracedOptions, valuesIn } from "./saved.ts";

/** The posterior of one point's true x. */
export interface TrueX {
  /** The posterior mean. */
  mean: number;
  /** The posterior standard deviation; 0 for a measured x with no error. */
  sd: number;
}

/**
 * Each point's true x, given all the data and averaged over the posterior of the parameters. Of named
 * variables, it is the first in the result's `variables`.
 *
 * ```ts
 * import { fit, mock, trueX } from "../../../mod.ts";
 *
 * const data = mock({ points: 200 });
 * const [first] = trueX(data, await fit(data));
 * console.log(data.x[0], first.mean, first.sd);
 * ```
 */
export function trueX(data: AnyData, result: SavedFit, options: TracedOptions = {}): TrueX[] {
  refuseNearMisses("trueX", options, TRACED_KEYS);
  const dataset = checkData(data);
  const n = dataset.count;
  if (n !== result.n) throw new InputError(`the fit was of ${result.n} points (found ${n})`);
  if (result.fullCovariance && !dataset.covariance) {
    throw new InputError("the fit had a full covariance, so the data must have it too");
  }
  const flags = dataFlags(dataset);
  const lacking = DATA_FLAGS.find((name) => result[name] !== flags[name]);
  if (lacking) throw new InputError(`the data must be those of the fit, and differ in ${lacking}`);
  const model = modelOf(result, options, dataset);
  // Most of the variance is there in every draw, so a few draws serve where each is costly.
  const cost = isDense(model) ? n ** 3 : n * rowCost(model);
  const draws = drawsOf(
    result,
    valuesIn(model),
    Math.max(20, Math.min(2000, Math.ceil(1e8 / cost))),
  );
  const errorsAt = (isDense(model) ? denseErrors : independentErrors)(model, dataset);
  const [means, squares] = [new Float64Array(n), new Float64Array(n)];
  for (const draw of draws) {
    const [mean, variance] = errorsAt(draw);
    for (let i = 0; i < n; i++) {
      means[i] += mean[i] / draws.length;
      squares[i] += (Math.max(0, variance[i]) + mean[i] ** 2) / draws.length;
    }
  }
  return Array.from(dataset.values.x, (x, i) => ({
    mean: x - means[i],
    sd: Math.sqrt(Math.max(0, squares[i] - means[i] ** 2)),
  }));
}

/**
 * The mean and variance of each stated x less the true one. The log of the likelihood, with its
 * integrand tilted by exp(t × the true x), generates the cumulants. Once an object's y is known, that it
 * was selected says nothing more of it.
 */
function independentErrors(model: Model, data: Dataset): (draw: Named) => Float64Array[] {
  return probeRows(model, data, (row, values, { x: { scale } }) => {
    const tilt = input("scalar");
    const first = derivative(logObserved({ ...model, tilt }, row, values), tilt);
    return [first.mul(scale).neg(), derivative(first, tilt).mul(scale).mul(scale)]
      .map((moment) => substitute(moment, [tilt], [lift(0)]));
  });
}
