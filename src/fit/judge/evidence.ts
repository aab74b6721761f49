/** The integral of the likelihood over the prior. */
import { InputError } from "../../errors.ts";
import type { Dataset } from "../../model/data.ts";
import { effectsOf } from "../../model/groups.ts";
import { isHierarchical } from "../../model/log_prior.ts";
import type { Model } from "../../model/model.ts";
import {
  freeParameters,
  isFree,
  isOpen,
  modelsX,
  type Named,
  namesOf,
  ofVariable,
  plausibleRange,
  withRole,
} from "../../model/parameter.ts";
import { linearParameters } from "../../model/symbolic.ts";
import { bridge } from "../../stats/bridge.ts";
import { keyFor, Random } from "../../stats/random.ts";
import type { Warning } from "../../warning.ts";
import { drawsOf, type SavedFit, shapeOf, valuesIn } from "../after/saved.ts";
import { logPosterior } from "./log_posterior.ts";
import { whyNoDensity } from "./pointwise.ts";
import { Unconstrained } from "./unconstrained.ts";

/** The natural logarithm of the probability density of the data under a model and its priors. */
export interface LogEvidence {
  /** The estimate. */
  value: number;
  /** Its Monte Carlo error. */
  error: number;
}

/** A few thousand draws cannot shape a Gaussian in many more dimensions. */
const MOST_DIMENSIONS = 100;
const MOST_DRAWS = 20_000;
const FEWEST_PER_CHAIN = 20;
/** A larger error is worth a warning, and is itself in doubt. */
const ROUGH = 0.2;

export function requireEvidence(model: Model, data: Dataset): void {
  // The mean and width of a flexible density follow from its splines.
  const idle = model.basis ? withRole(model, "mean", "width") : [];
  const improper = namesOf(
    model.parameters.filter((one) => isOpen(one) && !one.exchangeable && !idle.includes(one)),
  );
  if (improper.length > 0) {
    throw new InputError(
      `the evidence needs proper priors, and ${improper.length > 1 ? "those" : "that"} of ${
        improper.join(", ")
      } ${improper.length > 1 ? "are" : "is"} improper: give ` +
        `a range with two ends or a distribution, as in --prior '${improper[0]}=0:10'; or use ` +
        "--loo, which needs none",
    );
  }
  const reason = whyNoDensity(model, data) ?? whyNoNormalisation(model);
  if (reason) throw new InputError(`there is no evidence: ${reason}`);
}

function whyNoNormalisation(model: Model): string | undefined {
  if (isHierarchical(model)) {
    return "the hierarchical mixture prior is improper; use --mixture-prior uniform";
  }
  if (model.basis) {
    return "the prior on flex's splines is known only up to a factor; use --method mnr or gmm, " +
      "with --nodes for a sharp curve";
  }
  if (model.features.has("perpendicular")) {
    if (!modelsX(model)) {
      return "with perpendicular scatter unif is improper along the curve; use mnr";
    }
    const flat = withRole(model, "curve", "mean", "width")
      .filter((one) => isFree(one) && !one.prior.distribution);
    if (flat.length > 0 && !model.features.has("curve")) {
      return `with perpendicular scatter a range for ${namesOf(flat).join(", ")} is flat in the ` +
        "line's angle and length, and known only up to a factor; give distributions";
    }
  }
  const dimensions = effectsOf(model)
    .reduce((sum, { names }) => sum + names.length, freeParameters(model).length);
  if (dimensions > MOST_DIMENSIONS) {
    return `it takes at most ${MOST_DIMENSIONS} parameters and groups' values (found ${dimensions}); use --loo`;
  }
}

/** Nothing if the chains are too short. `hasModes` says that other solutions were found. */
export function evidenceOf(
  model: Model,
  data: Dataset,
  fit: SavedFit,
  { seed, hasModes }: { seed: number; hasModes: boolean },
): { logEvidence?: LogEvidence; warnings: Warning[] } {
  const { chains, length } = shapeOf(fit);
  const each = Math.min(length, Math.max(FEWEST_PER_CHAIN, Math.floor(MOST_DRAWS / chains)));
  const rough = (found: string): Warning => ({
    code: "evidence-rough",
    message: `${found} Raise --ess, or --draws.`,
  });
  if (each < FEWEST_PER_CHAIN) return { warnings: [rough("The chains are too short for it.")] };

  const draws = drawsOf(fit, valuesIn(model), chains * each);
  const space = new Unconstrained(model, data);
  const posterior = logPosterior(model, data);
  const constant = logConstant(model);
  const at = (values: Named): number =>
    space.allows(values) ? posterior(values) + constant : -Infinity;
  const logEvidence = bridge(
    Array.from(
      { length: chains },
      (_, chain) => draws.slice(chain * each, (chain + 1) * each).map((one) => space.pointOf(one)),
    ),
    (point) => {
      const { values, logJacobian } = space.valuesAt(point);
      return at(values) + logJacobian;
    },
    Math.min(MOST_DRAWS, 2 * draws.length),
    new Random(keyFor(seed, "evidence")),
  );
  const warnings = logEvidence.error <= ROUGH
    ? []
    : [rough("The posterior is so far from a Gaussian that the evidence is rough.")];
  if (hasModes || hasCopy(model, draws, at) || hasEcho(model, data, draws, at)) {
    warnings.push({
      code: "evidence-partial",
      message:
        "The priors allow another solution that the chains did not visit, such as the same " +
        "curve with a sign, a phase or a frequency changed, so the evidence is too low. Bound them to one.",
    });
  }
  return { logEvidence, warnings };
}

/** What normalises the priors that tie parameters together. */
function logConstant(model: Model): number {
  const gaussians = ofVariable(model, "mean").length;
  let log = 0;
  // The components are sorted, and their weights are flat on a simplex.
  for (let k = 2; k <= gaussians; k++) log += Math.log(k * (k - 1));
  if (model.modelled < 3) return log;
  // The volume of the correlation matrices (Lewandowski, Kurowicka & Joe 2009), from ∫ (1 − r²)^((k − 1)/2) dr.
  const integral = (k: number): number =>
    k === 1 ? 2 : k === 2 ? Math.PI / 2 : integral(k - 2) * (k - 1) / k;
  for (let k = 1; k < model.modelled; k++) log -= gaussians * k * Math.log(integral(k));
  return log;
}

const SYMMETRIES = [-2, -1, 1, 2].map((turns) => (value: number) => value + turns * Math.PI)
  .concat((value) => -value);
/** A copy that its prior puts this far below the solution adds under 1% to the evidence. */
const FAINT = 5;

/** Whether a change of sign or of phase, in one parameter or two, finds as good a place that no draw is near. */
function hasCopy(model: Model, draws: Named[], at: (values: Named) => number): boolean {
  if (!model.features.has("curve") && !model.scatterModel) return false;
  const draw = draws[draws.length >> 1];
  const changes = namesOf(withRole(model, "curve", "scatterTerm")).filter((name) => name in draw)
    .flatMap((name) => {
      const all = draws.map((one) => one[name]);
      const [low, high] = [Math.min(...all), Math.max(...all)];
      return SYMMETRIES.map((change) => change(draw[name]))
        .filter((value) => value < 2 * low - high || value > 2 * high - low)
        .map((value) => ({ [name]: value }));
    });
  const floor = at(draw) - FAINT;
  return changes.some((one, k) =>
    changes.slice(k).some((other) => at({ ...draw, ...one, ...other }) > floor)
  );
}

/** A scan of one parameter takes at most this many rows × steps, but may always have the `fewest` steps. */
const SCAN = { work: 4e6, fewest: 200, most: 20_000 };

/** The same along the whole prior of each nonlinear parameter, as for an alias of a frequency. */
function hasEcho(
  model: Model,
  data: Dataset,
  draws: Named[],
  at: (values: Named) => number,
): boolean {
  const linear = linearParameters(model).map((k) => model.curveParameters[k]);
  const draw = draws[draws.length >> 1];
  const floor = at(draw) - FAINT;
  return model.curveParameters.filter((one) => !linear.includes(one) && !one.each).some((one) => {
    const isHigh = (value: number): boolean => at({ ...draw, [one.name]: value }) > floor;
    const [all, own] = [draws.map((other) => other[one.name]), draw[one.name]];
    const [least, most] = [Math.min(...all), Math.max(...all)];
    let step = (most - least) / 2;
    while (step > 0 && !isHigh(own + step / 2) && !isHigh(own - step / 2)) step /= 2;
    const [low, high] = plausibleRange(one, 4);
    const reach = Math.min(SCAN.most, Math.max(SCAN.fewest, SCAN.work / data.count)) / 2;
    // One step is taken evenly through the range, and a finer one near the solution if that is too coarse.
    const places = [...new Set([step, Math.max(step, (high - low) / reach)])].flatMap((by) =>
      Array.from({ length: 2 * reach }, (_, k) => own + (k - Math.floor(reach)) * by)
    );
    return [low, high, ...places].some((value) =>
      value >= low && value <= high && (value < 2 * least - most || value > 2 * most - least) &&
      isHigh(value)
    );
  });
}
