/** Each row's log-likelihood, in the user's units and times its weight. */
import { type Expr, lift } from "../../graph/expr.ts";
import { max, total } from "../../graph/functions.ts";
import { probeRows } from "../../inference/rows.ts";
import type { Dataset } from "../../model/data.ts";
import { beyond, logLikelihood, logObserved } from "../../model/likelihood/likelihood.ts";
import type { Row, Units, Values } from "../../model/likelihood/row.ts";
import { isProfile } from "../../model/method.ts";
import { isDense, type Model } from "../../model/model.ts";
import { modelsX, type Named } from "../../model/parameter.ts";
import { drawsOf, type SavedFit, shapeOf, valuesIn } from "../after/saved.ts";

/** The sampler's own accuracy serves for its draws. */
const howOf = (model: Model) => ({ ...model, purpose: "sampling" }) as const;

const logUnitOfY = ({ y }: Row, units: Units): Expr => units.y.scale.log().mul(y.measured);

/** The row's term in the likelihood that was fitted. */
export function rowTerm(model: Model, row: Row, values: Values, units: Units): Expr {
  const ofX = [row.x.measured, ...row.others.map(() => lift(1))]
    .map((measured, k) => units.variables[k].scale.log().mul(measured));
  return logLikelihood(howOf(model), row, values).sub(logUnitOfY(row, units))
    .sub(modelsX(model) ? total(ofX) : 0).mul(row.weight);
}

/** log p(y | the observed x). The density of x is that of the row with any y: the sum of its two tails. */
function givenX(model: Model, row: Row, values: Values, units: Units): Expr {
  if (!modelsX(model) && !values.aspects) return rowTerm(model, row, values, units);
  const how = howOf(model);
  const [below, above] = [1, -1].map((side) =>
    logObserved(how, beyond(row, row.y.value, lift(side)), values)
  );
  const ofX = max(below, above).add(below.sub(above).abs().neg().exp().add(1).log());
  return logObserved(how, row, values).sub(ofX).sub(logUnitOfY(row, units)).mul(row.weight);
}

/** Why the likelihood is no probability density of the data, if it is not. */
export const whyNoDensity = ({ method }: Model, { xErrors }: Dataset): string | undefined =>
  isProfile(method) && xErrors
    ? `${method} is not a probability density of the data; use the method mnr or flex`
    : undefined;

/** Why rows cannot be predicted one at a time, if they cannot. */
export const whyNoPointwise = (model: Model, data: Dataset): string | undefined =>
  isDense(model)
    ? "a full covariance or a joint model ties the rows together; give each its own error bars"
    : whyNoDensity(model, data);

/** Draws are thinned until rows × draws is at most this, but to no fewer than `FEWEST_DRAWS`. */
export const MOST_VALUES = 5e6;
export const FEWEST_DRAWS = 500;

export interface Pointwise {
  /** The places, within each chain, of the draws that were kept. */
  kept: number[];
  /** By chain, then by kept draw, then by row. */
  values: Float64Array;
}

export function pointwise(model: Model, data: Dataset, fit: SavedFit): Pointwise {
  const { chains, length } = shapeOf(fit);
  const most = Math.max(FEWEST_DRAWS, MOST_VALUES / data.count);
  const each = Math.min(length, Math.max(1, Math.floor(most / chains)));
  const kept = Array.from({ length: each }, (_, i) => Math.floor(i * length / each));
  const at = probeRows(model, data, (...given) => [givenX(model, ...given)]);
  const values = new Float64Array(chains * each * data.count);
  drawsOf(fit, valuesIn(model), chains * each).forEach((draw: Named, d) =>
    values.set(at(draw)[0], d * data.count)
  );
  return { kept, values };
}
