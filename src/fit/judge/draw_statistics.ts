/** What other tools want to know of each draw, beside its parameters. */
import { rowCost } from "../../inference/grid.ts";
import type { Dataset } from "../../model/data.ts";
import { isDense } from "../../model/model.ts";
import { drawsOf, modelOf, type SavedFit, shapeOf, valuesIn } from "../after/saved.ts";
import { logPosterior } from "./log_posterior.ts";
import {
  FEWEST_DRAWS,
  MOST_VALUES,
  type Pointwise,
  pointwise,
  whyNoPointwise,
} from "./pointwise.ts";

/** Rows × draws. A line's fit sums over bins, and beyond this would take less time than its export. */
const MOST_TERMS = 3e8;

/** For each chain. There is none if the model was a function, which a saved fit cannot run. */
export function logPosteriors(fit: SavedFit, data: Dataset): Float64Array[] | undefined {
  if (fit.traced) return undefined;
  const model = modelOf(fit, {}, data);
  const { chains, length } = shapeOf(fit);
  const isCheap = !isDense(model) && rowCost(model) === 1;
  if (isCheap && data.count * chains * length > MOST_TERMS) return undefined;
  const all = drawsOf(fit, valuesIn(model), Infinity).map(logPosterior(model, data));
  return Array.from(
    { length: chains },
    (_, chain) => Float64Array.from(all.slice(chain * length, (chain + 1) * length)),
  );
}

/** The values from which `loo` is worked out, unless there are none or too many. */
export function logLikelihoods(fit: SavedFit, data: Dataset): Pointwise | undefined {
  if (fit.traced || data.count * FEWEST_DRAWS > MOST_VALUES) return undefined;
  const model = modelOf(fit, {}, data);
  return whyNoPointwise(model, data) ? undefined : pointwise(model, data, fit);
}
