import { InputError } from "../../errors.ts";
import { derivative } from "../../graph/derivative.ts";
import { input, lift } from "../../graph/expr.ts";
import { substitute } from "../../graph/walk.ts";
import { refuseNearMisses } from "../../keys.ts";
import { checkData, type Data, type Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { coupledErrors } from "../coupled/x_errors.ts";
import { DATA_FLAGS, dataFlags } from "../description.ts";
import { TRACED_KEYS } from "../keys.ts";
import { displaced, probePoints } from "./point_terms.ts";
import { drawsOf, modelOf, type SavedFit, type TracedOptions } from "./saved.ts";

/** The posterior of one point's true x. */
export interface TrueX {
  /** The posterior mean. */
  mean: number;
  /** The posterior standard deviation; 0 for a point with no x error. */
  sd: number;
}

/**
 * Each point's true x, given all the data and averaged over the posterior of the parameters.
 *
 * ```ts
 * import { fit, mock, trueX } from "../../../mod.ts";
 *
 * const data = mock({ points: 200 });
 * const [first] = trueX(data, await fit(data));
 * console.log(data.x[0], first.mean, first.sd);
 * ```
 */
export function trueX(data: Data, result: SavedFit, options: TracedOptions = {}): TrueX[] {
  refuseNearMisses("trueX", options, TRACED_KEYS);
  const dataset = checkData(data);
  const n = dataset.count;
  if (n !== result.n) throw new InputError(`the fit was of ${result.n} points (found ${n})`);
  if (result.fullCovariance && !dataset.covariance) {
    throw new InputError("the fit had a full covariance, so the data must have it too");
  }
  if (dataset.values.xlimit.some(Boolean) || dataset.values.xskew.some(Boolean)) {
    throw new InputError(
      "the true x are found only for Gaussian x errors, not for asymmetric ones or limits on x",
    );
  }
  const flags = dataFlags(dataset);
  const lacking = DATA_FLAGS.find((name) => result[name] !== flags[name]);
  if (lacking) throw new InputError(`the data must be those of the fit, and differ in ${lacking}`);
  const model = modelOf(result, options, dataset);
  // Most of the variance is there in every draw, so a few draws serve where each is costly.
  const cost = model.coupled ? n ** 3 : n * (model.nodes ?? 1);
  const draws = drawsOf(result, model.names, Math.max(20, Math.min(2000, Math.ceil(1e8 / cost))));
  const errorsAt = (model.coupled ? coupledErrors : independentErrors)(model, dataset);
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
 * The mean and variance of each x error, by Tweedie's formula: for Gaussian errors they follow from
 * two derivatives of the likelihood, as the point moves along the errors' covariance with x. That
 * holds for any prior on the true x, and for limits.
 */
function independentErrors(model: Model, data: Dataset): (draw: number[]) => Float64Array[] {
  return probePoints(model, data, (point, termOf) => {
    const { xerr, yerr, rho } = point;
    const t = input("scalar");
    // Once an object's y is known, that it was selected says nothing more of it.
    const moved = { ...displaced(point, t.mul(xerr), t.mul(rho).mul(yerr)), kept: lift(0) };
    const first = derivative(termOf(moved).logDensity, t);
    return [first.mul(xerr).neg(), derivative(first, t).add(1).mul(xerr.square())]
      .map((moment) => substitute(moment, [t], [lift(0)]));
  });
}
