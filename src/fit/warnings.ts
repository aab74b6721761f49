import type { Model } from "../model/model.ts";
import { type Outcome, type Plan, RHAT_LIMIT } from "../sampler/plan.ts";
import type { Warning } from "../warning.ts";

/** Below this, quantiles and R-hat are themselves unreliable (Vehtari et al. 2021). */
const RELIABLE_ESS = 400;

export function samplingWarnings(
  names: readonly string[],
  plan: Plan,
  outcome: Outcome,
): Warning[] {
  const { estimates, status, divergences, iterations } = outcome;
  if (status === "unresolved") return [unresolvedWarning];
  const warnings: Warning[] = [];
  const longer = plan.length ? "Ask for more draws" : "Raise the budget";
  const wanted = plan.length ? RELIABLE_ESS : plan.ess;
  const sparse = names.filter((_, k) => !(estimates[k]?.essBulk >= wanted));
  if (sparse.length > 0) {
    warnings.push({
      code: "low-ess",
      message: `The effective sample size of ${sparse.join(", ")} is below ${wanted} after ` +
        `${outcome.gradients} gradients. ${longer}, or bound the parameters that the data leave loose.`,
    });
  }
  const apart = names.filter((_, k) => !(estimates[k]?.rhat < RHAT_LIMIT));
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

const unresolvedWarning: Warning = {
  code: "x-unresolved",
  message:
    "The x errors hide the spread of the true x, so the slope is unbounded and the posterior is " +
    "improper: do not use these estimates. More draws cannot help; only a prior with both ends on the slope can.",
};

export function degenerateWarning(names: readonly string[]): Warning {
  const fault = names.length > 1
    ? `cannot tell ${names.join(", ")} apart`
    : `say nothing of ${names[0]}`;
  return {
    code: "degenerate",
    message:
      `The data ${fault}, so there is no single answer. Fix or bound a parameter, or write the model with fewer.`,
  };
}

export function rivalWarning(model: Model, rival: Record<string, number>): Warning {
  const values = model.names.filter((name) => name in rival).map((name) =>
    `${name} = ${+rival[name].toPrecision(4)}`
  );
  return {
    code: "other-modes",
    message:
      `Another solution fits about as well, near ${
        values.join(", ")
      }, and the result may leave it out. ` +
      "Use bounds to choose one, or to fit each in turn.",
  };
}
