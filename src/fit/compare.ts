/** Several models of one table, ranked by how well each predicts a row that it has not seen. */
import { InputError } from "../errors.ts";
import { refuseNearMisses } from "../keys.ts";
import type { ModelFunction } from "../model/curve.ts";
import { checkData } from "../model/data.ts";
import { refuseDataAmong } from "../model/keys.ts";
import type { Method } from "../model/model.ts";
import type { AnyData } from "../model/variables.ts";
import type { Warning } from "../warning.ts";
import { fit, type FitOptions, type FitResult } from "./fit.ts";
import type { LogEvidence } from "./judge/evidence.ts";
import type { Goodness } from "./judge/goodness.ts";
import { errorOfSum, type LooSummary } from "./judge/loo.ts";
import { comparable } from "./judge/rivals.ts";
import { COMPARE_KEYS } from "./keys.ts";
import { type ChoiceOptions, optimise } from "./optimise.ts";

/** The options of {@link compare}. Those of a fit hold for every model that has no other. */
export interface CompareOptions extends FitOptions {
  /** Two or more: each a formula, a function, or the options in which it differs from the rest. */
  models: readonly (string | ModelFunction | ChoiceOptions)[];
}

/** One model's place in a comparison. */
export interface Rank {
  /** The formula, or the source of the function. */
  model: string;
  /** The likelihood. */
  method: Method;
  /** What tells it from the others in a table. */
  label: string;
  /** Its place among the `models` that were given, from 0. */
  index: number;
  /** Whether its chains converged, and its maximum was found. */
  converged: boolean;
  /** How well it predicts each y from its observed x and the other rows. */
  loo: LooSummary;
  /** Its `elpd` less the best model's, with the standard error of that difference. */
  difference: Pick<LooSummary, "elpd" | "se">;
  /** As `optimise` gives it. Lower is better. */
  bic: number;
  /** The same. */
  aic: number;
  /** Present with `evidence`. */
  logEvidence?: LogEvidence;
  /** Present where there is a χ². */
  goodness?: Goodness;
}

/** The same, with its estimates. */
export interface Ranked extends Rank {
  /** Its posterior. */
  parameters: FitResult["parameters"];
}

/** A ranking of models. */
export interface CompareResult {
  /** The version of this shape. */
  format: 1;
  /** The number of points. */
  n: number;
  /** Whether every model converged. */
  converged: boolean;
  /** Best first, by `loo`. Those that did not converge come last. */
  models: Ranked[];
  /** Those of each fit, under its label. */
  warnings: Warning[];
  /** The whole fits, in the order of `models`, for `saveResult`. The command line's JSON leaves them out. */
  fits: FitResult[];
}

/**
 * Fits each model to the same data, with one treatment of the true x, and ranks them.
 *
 * ```ts
 * import { compare, mock } from "../../mod.ts";
 *
 * const { models } = await compare(mock({ points: 100, xerr: 0 }), {
 *   models: ["a*x + b", "a*x^2 + b"],
 * });
 * for (const { model, difference } of models) console.log(model, difference.elpd, difference.se);
 * ```
 */
export async function compare(data: AnyData, options: CompareOptions): Promise<CompareResult> {
  refuseNearMisses("compare", options, COMPARE_KEYS);
  refuseDataAmong("compare", options, data);
  const dataset = checkData(data);
  const rivals = await comparable(dataset, options);
  const entries: { fit: FitResult; ranked: Omit<Rank, "difference"> }[] = [];
  for (const [index, { settings, model, label }] of rivals.entries()) {
    const result = await fit(data, {
      ...settings,
      loo: true,
      onStage: options.onStage &&
        ((stage) => options.onStage!({ ...stage, name: `${label}: ${stage.name}` })),
      onProgress: ({ share }) => options.onProgress?.({ share: (index + share) / rivals.length }),
    }).catch((error) => {
      throw error instanceof InputError ? new InputError(`${label}: ${error.message}`) : error;
    });
    const { method, gaussians, logEvidence, goodness } = result;
    const best = await optimise(data, { ...settings, gaussians, onProgress: undefined });
    const { elpd = NaN, se = NaN, pLoo = NaN, unreliable = [] } = result.loo ?? {};
    if (!best.converged) {
      const known = result.warnings.map(({ code }) => code);
      result.warnings.push(...best.warnings.filter(({ code }) => !known.includes(code)));
    }
    const converged = result.converged && best.converged;
    const scores = { loo: { elpd, se, pLoo, unreliable }, bic: best.bic, aic: best.aic };
    const others = { ...logEvidence && { logEvidence }, ...goodness && { goodness } };
    entries.push({
      fit: result,
      ranked: { model, method, label, index, converged, ...scores, ...others },
    });
  }

  const heightOf = ({ loo: { elpd } }: Omit<Rank, "difference">): number =>
    Number.isNaN(elpd) ? -Number.MAX_VALUE : elpd;
  entries.sort(({ ranked: a }, { ranked: b }) =>
    +b.converged - +a.converged || heightOf(b) - heightOf(a)
  );
  const [{ fit: { loo: top } }] = entries;
  const fits = entries.map(({ ranked, fit }) => {
    const gaps = (top && fit.loo?.pointwise.map((own, row) => own - top.pointwise[row])) ?? [NaN];
    const difference = { elpd: gaps.reduce((a, b) => a + b), se: errorOfSum(gaps) };
    return { ...fit, rank: { ...ranked, difference } };
  });
  return {
    format: 1,
    n: dataset.count,
    converged: fits.every(({ rank }) => rank.converged),
    models: fits.map(({ rank, parameters }) => ({ ...rank, parameters })),
    warnings: fits.flatMap(({ rank: { label }, warnings }) =>
      warnings.map(({ code, message }) => ({ code, message: `${label}: ${message}` }))
    ),
    fits,
  };
}
