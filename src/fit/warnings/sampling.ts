import { effectsOf } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import { freeParameters, isShown, namesOf } from "../../model/parameter.ts";
import { type Estimate, type Outcome, type Plan, RHAT_LIMIT } from "../../sampler/plan.ts";
import type { Warning } from "../../warning.ts";
import { edgeWarning, isIdleBound } from "./model.ts";
import { IMPROPER } from "./propriety.ts";

/** Below this, quantiles and R-hat are themselves unreliable (Vehtari et al. 2021). */
const RELIABLE_ESS = 400;

export function samplingWarnings(
  model: Model,
  plan: Plan,
  outcome: Outcome,
): Warning[] {
  const { estimates, status, divergences, iterations } = outcome;
  if (status === "unresolved") return [IMPROPER["x-unresolved"]];
  const warnings: Warning[] = [];
  const gaveUp = plan.givesUp && outcome.gradients < plan.budget;
  const longer = plan.length
    ? "Ask for more draws"
    : gaveUp
    ? "Give a budget, to go on regardless"
    : "Raise the budget";
  const wanted = plan.length ? RELIABLE_ESS : plan.ess;
  const failing = (passes: (estimate?: Estimate) => boolean): string[] =>
    namesOf(freeParameters(model).filter((one, k) => isShown(one) && !passes(estimates[k])));
  const sparse = failing((estimate) => estimate !== undefined && estimate.essBulk >= wanted);
  if (sparse.length > 0) {
    warnings.push({
      code: "low-ess",
      message: `The effective sample size of ${sparse.join(", ")} is below ${wanted} after ` +
        `${outcome.gradients} gradients. ${longer}, or bound the parameters that the data leave loose.`,
    });
  }
  const apart = failing((estimate) => estimate !== undefined && estimate.rhat < RHAT_LIMIT);
  if (apart.length > 0) {
    warnings.push({
      code: "high-rhat",
      message:
        `The chains disagree on ${
          apart.join(", ")
        } (R-hat is not below ${RHAT_LIMIT}), so do not use ` +
        `these estimates. ${longer}; if that fails, there may be several modes, and bounds can pick one.`,
    });
  }
  if (divergences > 0) {
    warnings.push({
      code: "divergences",
      message:
        `${divergences} of ${iterations} trajectories diverged, so part of the posterior may be ` +
        "missed. Bound the parameters to where the model is defined, or rewrite it in better-measured ones.",
    });
  }
  return warnings;
}

/** R-hat exceeds 1 by about chains/ESS by chance, and the largest among many values by several times that. */
const GROUP_RHAT = { limit: 1.03, noise: 20 };

/** A run waits only for the shared parameters. */
export function groupWarnings(
  model: Model,
  { ess }: Plan,
  summaries: Record<string, Estimate>,
): Warning[] {
  const poor = effectsOf(model).flatMap(({ names }) => names).filter((name) =>
    summaries[name]?.rhat > GROUP_RHAT.limit + GROUP_RHAT.noise / ess
  );
  if (poor.length === 0) return [];
  const more = poor.length > 3 ? ` and ${poor.length - 3} more` : "";
  return [{
    code: "high-rhat",
    message:
      `The chains disagree on ${
        poor.slice(0, 3).join(", ")
      }${more}, so do not use these estimates. ` +
      "Ask for a larger ess, or give those groups' values priors with both ends.",
  }];
}

/**
 * A bound matters where the density at it is over about a seventh of the peak, as it is 2 standard
 * deviations from the centre of a Gaussian. That puts this share of the draws within 0.1 of it.
 */
const EDGE_SHARE = 0.0055;

export function edgeWarnings(model: Model, outcome: Outcome): Warning[] {
  return freeParameters(model).flatMap((parameter, k) =>
    parameter.prior.range.flatMap((bound) => {
      const { name, support } = parameter;
      if (
        support.includes(bound) || isIdleBound(parameter, bound) || !outcome.estimates[k]
      ) return [];
      const reach = 0.1 * outcome.estimates[k].sd;
      const draws = outcome.draws![k].flatMap((chain) => [...chain]);
      const near = draws.filter((value) => Math.abs(value - bound) <= reach).length;
      return near > EDGE_SHARE * draws.length ? [edgeWarning(name, bound, "reaches")] : [];
    })
  );
}
