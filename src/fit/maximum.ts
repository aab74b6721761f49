/** The highest maximum for one model of a table, with what the user should know of it. */
import { type Estimates, estimatesAt } from "../inference/estimates.ts";
import { bestOptimum, logLikelihoodAt } from "../inference/maximise.ts";
import type { Optimum } from "../inference/newton.ts";
import { isUnresolved } from "../inference/propriety.ts";
import type { TableProblem } from "../inference/table.ts";
import type { Dataset } from "../model/data.ts";
import type { Model } from "../model/model.ts";
import {
  freeParameters,
  hasDistributions,
  isOfOutliers,
  isShown,
  type Parameter,
  shownOf,
  valuesFor,
  withRole,
} from "../model/parameter.ts";
import { keyFor } from "../stats/random.ts";
import type { Warning } from "../warning.ts";
import { type TrueXDensity, trueXDensity } from "./after/density.ts";
import { outlierProbabilities } from "./after/outliers.ts";
import { type Goodness, judge } from "./judge/goodness.ts";
import { degenerateWarning, edgeWarning, isIdleBound, modelWarnings } from "./warnings/model.ts";
import { type Mode, modesAndWarnings } from "./warnings/modes.ts";
import { manyMeansWarnings, requirePositiveScatter } from "./warnings/structure.ts";
import { solve } from "./solve.ts";
import type { Watching } from "./stage.ts";
import { priorSpikeWarnings } from "./warnings/prior_spike.ts";
import { weaklyResolvedWarning } from "./warnings/propriety.ts";
import { isLoose, isNonlinear, runsOff, weakWarning } from "./warnings/weak.ts";

export interface Maximum extends Pick<Estimates, "parameters" | "correlation" | "loadings"> {
  goodness?: Goodness;
  converged: boolean;
  logLikelihood: number;
  modes?: Mode[];
  density?: TrueXDensity;
  outlierProbability?: number[];
  gradients: number;
  warnings: Warning[];
}

export async function findMaximum(
  asked: Model,
  data: Dataset,
  watching: Watching,
): Promise<Maximum> {
  const solutions = await solve(asked, data, "optimise", keyFor(0, "optimise"), watching);
  const [{ problem, maxima }] = solutions;
  const { model } = problem;
  const optimum = bestOptimum(problem, maxima);
  const estimates = estimatesAt(problem, optimum);
  const best = problem.parametersAt(optimum.position);
  requirePositiveScatter(model, data, best);
  const parameters = shownOf(model, estimates.parameters);
  const correlation = Object.fromEntries(
    Object.entries(shownOf(model, estimates.correlation)).map((
      [name, own],
    ) => [name, shownOf(model, own)]),
  );

  const degenerate = [...new Set([...problem.estimate.degenerate, ...estimates.flat])].filter(
    isShown,
  );
  for (const { name } of degenerate) parameters[name].sd = NaN;
  // A spare component or an empty background is free to go anywhere, and leaves the curve well defined.
  const settled = degenerate.every((one) => one.exchangeable || isOfOutliers(one));
  const adrift = degenerate.length === 0 && runsOff(problem, best);
  const weak = adrift ? model.curveParameters : weaklyIdentified(problem, optimum, estimates);
  const converged = optimum.converged && settled && !adrift;
  const isSound = optimum.converged && degenerate.length + weak.length === 0;
  const { modes, warnings: ofModes } = modesAndWarnings(
    isSound || problem.estimate.isFromStart ? solutions : solutions.slice(0, 1),
  );
  const { goodness, warnings: ofMisfit } = await judge(model, data, best);
  const warnings = [
    ...optimum.converged ? [] : [noMaximumWarning],
    ...degenerate.length > 0 ? [degenerateWarning(model, degenerate)] : [],
    ...weak.length > 0 ? [weakWarning(model, data, weak, best, problem.estimate)] : [],
    ...isUnresolved(model, data) ? [weaklyResolvedWarning] : [],
    ...ofModes,
    ...priorSpikeWarnings(model, data, best),
    ...boundWarnings(model, estimates),
    ...modelWarnings(model, data, best),
    ...manyMeansWarnings(model, data),
    ...converged ? ofMisfit : [],
  ];
  return {
    converged,
    parameters,
    correlation,
    loadings: shownOf(model, estimates.loadings),
    ...goodness && { goodness },
    logLikelihood: logLikelihoodAt(problem, optimum),
    ...modes && { modes },
    ...model.basis &&
      {
        density: trueXDensity(model.basis, data)(valuesFor(withRole(model, "splineWeight"), best)),
      },
    ...model.features.has("outliers") &&
      { outlierProbability: outlierProbabilities(model, data, [best]) },
    gradients: solutions.reduce((sum, one) => sum + one.problem.objective.evaluations, 0),
    warnings,
  };
}

/** One error from the top, a Gaussian falls by ½. This is the fall that shows it to be no guide. */
const STEEP_FALL = 5;

/** The parameters of a nonlinear curve that are loose along a bent ridge. */
function weaklyIdentified(
  problem: TableProblem,
  optimum: Optimum,
  estimates: Estimates,
): Parameter[] {
  const { model, objective, estimate } = problem;
  if (!isNonlinear(model) || estimate.degenerate.length > 0) return [];
  return estimate.order.filter((parameter) => {
    const { name } = parameter;
    const { value, sd, bound } = estimates.parameters[name];
    if (bound || !isLoose(value, sd)) return false;
    // An amplitude that is known only to a factor has no symmetric error.
    if (estimate.pivoted === parameter) return !(sd < Math.abs(value));
    if (!optimum.converged || Number.isNaN(sd)) return true;
    return [-1, 1].every((by) =>
      objective.at(optimum.position.map((q, k) => q + by * estimates.moves[name][k])).height <
        optimum.height - STEEP_FALL
    );
  });
}

function boundWarnings(model: Model, { parameters }: Estimates): Warning[] {
  const highest = hasDistributions(model) ? "posterior" : "likelihood";
  return freeParameters(model).flatMap((parameter) => {
    const { name, support, role } = parameter;
    const { value, bound } = parameters[name];
    if (!bound || isIdleBound(parameter, value) || (role === "meanSpread" && value === 0)) {
      return [];
    }
    return value !== 0 || support[0] !== 0 ? edgeWarning(name, value, "is at") : {
      code: "boundary",
      message: `The ${highest} is highest at ${name} = 0: the error bars explain all of that ` +
        `spread. The Hessian gives no error there; use fit for an upper limit on ${name}.`,
    };
  });
}

const noMaximumWarning: Warning = {
  code: "no-maximum",
  message:
    "The search ended where the likelihood still rises or is not smooth, so do not use these " +
    "values. Give starting values with init, or bounds with prior; or use fit, which needs no maximum.",
};
