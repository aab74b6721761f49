/** The highest maximum of one model's likelihood, with what the user should know of it. */
import { Pacer } from "../../backend/cpu/chain_group.ts";
import type { Dataset } from "../../model/data.ts";
import { BACKGROUND } from "../../model/extensions/outliers.ts";
import type { Model } from "../../model/model.ts";
import { keyFor } from "../../stats/random.ts";
import type { Warning } from "../../warning.ts";
import { outlierProbabilities } from "../after/outliers.ts";
import { requireWidth } from "../checks.ts";
import type { Peak } from "../maximise.ts";
import { Problem } from "../problem.ts";
import { climbs, isCostly, rivalOf } from "../start.ts";
import {
  degenerateWarning,
  edgeWarning,
  isIdleBound,
  modelWarnings,
  rivalWarning,
} from "../warnings/model.ts";
import { isUnresolved, weaklyResolvedWarning } from "../warnings/resolution.ts";
import { isNonlinear, runsOff, slackWarning } from "../warnings/slack.ts";
import { type Estimates, estimatesAt } from "./estimates.ts";
import { polish, type Summit } from "./summit.ts";

export interface Maximum extends Pick<Estimates, "parameters" | "correlation"> {
  converged: boolean;
  logLikelihood: number;
  outlierProbability?: number[];
  gradients: number;
  warnings: Warning[];
}

export async function findMaximum(
  model: Model,
  data: Dataset,
  signal?: AbortSignal,
): Promise<Maximum> {
  const problem = await Problem.open(model, data, "optimise", keyFor(0, "optimise"));
  requireWidth(problem);
  const pacer = new Pacer(signal);
  const peaks: Peak[] = [];
  for (const peak of climbs(problem, restartsFor(problem), 1e-7)) {
    peaks.push(peak);
    if (pacer.due) await pacer.pause();
  }
  peaks.sort((a, b) => b.height - a.height);
  const summit = highestSummit(problem, peaks);
  const estimates = estimatesAt(problem, summit);
  const { parameters, correlation, flat } = estimates;
  const best = problem.parametersAt(summit.position);

  const degenerate = [...new Set([...problem.placement.degenerate, ...flat])];
  for (const name of degenerate) parameters[name].sd = NaN;
  // A spare component is free to go anywhere, and leaves the curve well defined.
  const settled = degenerate.every((name) =>
    (name.includes("[") || BACKGROUND.includes(name)) && !model.free.includes(name)
  );
  const adrift = degenerate.length === 0 && runsOff(problem, best);
  const slack = adrift ? model.free : slackParameters(problem, summit, estimates);
  const rival = summit.converged && degenerate.length + slack.length === 0 &&
    rivalOf(problem, summit, peaks);
  const warnings = [
    ...summit.converged ? [] : [noMaximumWarning],
    ...degenerate.length > 0 ? [degenerateWarning(model, degenerate)] : [],
    ...slack.length > 0 ? [slackWarning(model, data, slack, best)] : [],
    ...isUnresolved(model, data) ? [weaklyResolvedWarning] : [],
    ...rival ? [rivalWarning(model, rival)] : [],
    ...boundWarnings(model, estimates),
    ...modelWarnings(model, data, best),
  ];
  return {
    converged: summit.converged && settled && !adrift,
    parameters,
    correlation,
    logLikelihood: summit.height + problem.offset,
    ...model.features.has("outliers") && {
      outlierProbability: outlierProbabilities(model, data, [
        model.names.map((name) => model.fixed.get(name) ?? best[name]),
      ]),
    },
    gradients: problem.surface.evaluations,
    warnings,
  };
}

/** `prof` often has two peaks in `sig`, and a mixture has many. */
function restartsFor(problem: Problem): number {
  const { method, mixture } = problem.model;
  if (isCostly(problem)) return method === "prof" ? 2 : 0;
  return 6 * (mixture?.gaussians ?? 1);
}

/**
 * A point with no error bar gives the likelihood an infinite spike, where a width shrinks to nothing
 * around that point alone. The answer is then the highest proper maximum.
 */
function highestSummit({ surface, data, model }: Problem, peaks: readonly Peak[]): Summit {
  const { xerr, yerr } = data.values;
  const spiked = yerr.includes(0) || (model.likelihood.modelsX && xerr.includes(0));
  const first = polish(surface, peaks[0]);
  if (first.converged) return first;
  for (const peak of peaks.slice(1)) {
    if (!spiked && peak.height < first.height - 1e-3) break;
    const other = polish(surface, peak);
    if (other.converged) return other;
  }
  return first;
}

/** One error from the top, a Gaussian falls by ½. This is the fall that shows it to be no guide. */
const STEEP_FALL = 5;

/** The parameters of a nonlinear curve that are loose along a bent ridge. */
function slackParameters(problem: Problem, summit: Summit, estimates: Estimates): string[] {
  const { model, surface, placement } = problem;
  if (!isNonlinear(model) || placement.degenerate.length > 0) return [];
  return model.free.filter((name) => {
    const { value, sd, bound } = estimates.parameters[name];
    if (bound || sd < Math.abs(value) / 3) return false;
    if (!summit.converged || Number.isNaN(sd)) return true;
    return [-1, 1].every((by) =>
      surface.at(summit.position.map((q, k) => q + by * estimates.moves[name][k])).height <
        summit.height - STEEP_FALL
    );
  });
}

function boundWarnings(model: Model, { parameters }: Estimates): Warning[] {
  return Object.entries(parameters).filter(([name, { value, bound }]) =>
    bound && !isIdleBound(model, name, value)
  ).map(([name, { value }]) =>
    value !== 0 || model.free.includes(name) || name.startsWith("mu")
      ? edgeWarning(name, value, "is at")
      : {
        code: "boundary",
        message: `The likelihood is highest at ${name} = 0: the error bars explain all of that ` +
          `spread. The Hessian gives no error there; use fit for an upper limit on ${name}.`,
      }
  );
}

const noMaximumWarning: Warning = {
  code: "no-maximum",
  message:
    "The search ended where the likelihood still rises or is not smooth, so do not use these " +
    "values. Give starting values with init, or bounds with prior; or use fit, which needs no maximum.",
};
