/** Leave-one-out prediction from one posterior (Vehtari, Gelman & Gabry 2017). */
import { InputError } from "../../errors.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { logSumExp } from "../../stats/log_sum.ts";
import { paretoLimit, smoothed } from "../../stats/psis.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Warning } from "../../warning.ts";
import type { SavedFit } from "../after/saved.ts";
import { pointwise, whyNoPointwise } from "./pointwise.ts";

/** How well a model predicts each y from its observed x and all the other rows. */
export interface LooSummary {
  /** The expected log predictive density, summed over the rows. Higher is better. */
  elpd: number;
  /** Its standard error, from the spread between the rows. */
  se: number;
  /** The effective number of parameters. */
  pLoo: number;
  /** The rows, counted from 0, that sway the fit too much for their share to be trusted. */
  unreliable: number[];
}

/** The same, with each row's part in it. */
export interface Loo extends LooSummary {
  /** Each row's share of `elpd`. */
  pointwise: number[];
  /** The shape of the tail of each row's importance ratios. Above 0.7 it is unreliable. */
  paretoK: number[];
}

/** The fewest draws of this many rows take 400 MB. */
const MOST_ROWS = 100_000;
const MOST_NAMED = 5;

export function requireLoo(model: Model, data: Dataset): void {
  const reason = data.count > MOST_ROWS
    ? `it takes at most ${MOST_ROWS} rows (found ${data.count}); with more, use optimise's BIC`
    : whyNoPointwise(model, data);
  if (reason) throw new InputError(`there is no leave-one-out prediction: ${reason}`);
}

/** The standard error of a sum of like terms. */
export const errorOfSum = (terms: readonly number[]): number =>
  standardise(terms).sd * Math.sqrt(terms.length);

const sum = (terms: readonly number[]): number => terms.reduce((a, b) => a + b, 0);

export function leaveOneOut(
  model: Model,
  data: Dataset,
  fit: SavedFit,
): { loo: Loo; warnings: Warning[] } {
  const { values } = pointwise(model, data, fit);
  const draws = values.length / data.count;
  const rows = Array.from({ length: data.count }, (_, row) => {
    const logs = new Float64Array(draws).map((_, d) => values[d * data.count + row]);
    const { logWeights, k } = smoothed(logs.map((log) => -log));
    return {
      k,
      left: logSumExp(logWeights.map((weight, d) => weight + logs[d])),
      within: logSumExp(logs) - Math.log(draws),
    };
  });
  const terms = rows.map(({ left }) => left);
  const limit = paretoLimit(draws);
  const loo = {
    elpd: sum(terms),
    se: errorOfSum(terms),
    pLoo: sum(rows.map(({ left, within }) => within - left)),
    unreliable: [...rows.keys()].filter((row) => !(rows[row].k <= limit)),
    pointwise: terms,
    paretoK: rows.map(({ k }) => k),
  };
  return { loo, warnings: loo.unreliable.length > 0 ? [unreliableWarning(loo, limit, data)] : [] };
}

function unreliableWarning({ unreliable, paretoK }: Loo, limit: number, data: Dataset): Warning {
  const named = unreliable.toSorted((a, b) => paretoK[b] - paretoK[a]).slice(0, MOST_NAMED)
    .map((row) => `${data.place(row)} (k = ${paretoK[row].toFixed(2)})`);
  const more = unreliable.length - named.length;
  return {
    code: "loo-unreliable",
    message: `Leave-one-out cannot be trusted for ${named.join("; ")}` +
      `${more > 0 ? `; and ${more} more` : ""}. A row with a Pareto k above ${+limit.toFixed(2)} ` +
      "sways the fit so much that elpd may be too high. Check those rows, or try --student.",
  };
}
