/** Chooses a table's method where the user has not, and measures the bias of one that they chose. */
import {
  type Answer,
  answerOf,
  greatestShift,
  type Shift,
  shiftsBetween,
  thinned,
} from "../inference/compare.ts";
import { exactVariables } from "../inference/initial/nuisance.ts";
import { hidesAnySpread } from "../inference/propriety.ts";
import { searchCurve } from "../inference/search/search.ts";
import type { Dataset } from "../model/data.ts";
import { isCurved } from "../model/features.ts";
import { namesAmong, rowsByGroup, ungrouped } from "../model/groups.ts";
import { isExact, isProfile } from "../model/method.ts";
import {
  degreesOfFreedom,
  isDense,
  isMixture,
  type Model,
  modelledAmong,
  type ModelOptions,
  resolveModel,
} from "../model/model.ts";
import { isFree, modelsX, namesOf, ofVariable, scatterOf, withRole } from "../model/parameter.ts";
import { chanceOfOneWidth } from "../model/trend.ts";
import type { Warning } from "../warning.ts";
import type { Watching } from "./stage.ts";
import {
  approximationWarning,
  biasedMethodWarning,
  insideBendWarning,
  secondOrderWarning,
  uncheckedWarning,
  unevenWidthsWarning,
} from "./warnings/bias.ts";

export interface ChosenMethod {
  model: Model;
  warnings: Warning[];
  /** Those that the comparisons took. */
  gradients: number;
}

/** In standard errors. A smaller shift changes the coverage of an interval by about 1%. */
const HARMLESS = 0.2;
/** A larger one is worth a warning. */
const SERIOUS = 0.5;
/** `odr` knows nothing of the density of x, and so differs from `flex` by chance as well. */
const SERIOUS_FOR_ODR = 1.5;
/**
 * On Gaussian true x, a flexible density gains 0.1 to 0.4 in log-likelihood for each of its further
 * parameters. Any shift that comes with no more than this is noise.
 */
const GAIN_BY_CHANCE = 0.4;

/** The chance that groups of one width in x are suspected of several, and the rows that a group needs for its own. */
const [UNEVEN_LEVEL, FEWEST_FOR_WIDTH] = [0.001, 5];

export async function chooseMethod(
  data: Dataset,
  options: ModelOptions & Watching,
): Promise<ChosenMethod> {
  const asked = resolveModel(options, data);
  const isOpen = options.method === undefined && !isDense(asked);
  if (isOpen && asked.method === "prof" && needsOdr(asked, data)) {
    return chooseMethod(data, { ...options, method: "odr" });
  }
  const searching = (share: number): void =>
    options.onStage?.({ name: "searching for the curve", share });
  // The result is kept for all that follows.
  if (options.onStage && data.count > asked.curveParameters.length) {
    searchCurve(ungrouped(asked), data, searching);
  }
  const trials = new Trials(data, options, asked);
  const { warnings = [], better } = await trials.judge(asked, isOpen);
  const model = better ?? asked;
  const widths = await trials.ofWidths(model, isOpen && !better);
  if (widths.each) {
    const chosen = await chooseMethod(data, { ...options, each: widths.each });
    return { ...chosen, gradients: chosen.gradients + trials.gradients };
  }
  return { model, warnings: [...warnings, ...widths.warnings ?? []], gradients: trials.gradients };
}

const needsOdr = ({ features }: Model, { values: { xerr, yerr, rho } }: Dataset): boolean =>
  features.has("curve") ||
  yerr.some((error, i) => xerr[i] > 0 && (error === 0 || Math.abs(rho[i]) === 1));

const isBlurred = ({ features }: Model, data: Dataset): boolean =>
  data.xErrors || features.has("perpendicular");

const takesTangent = (model: Model, data: Dataset): boolean =>
  isBlurred(model, data) && isCurved(model.features) && !model.nodes;

/** A line averages out the shape of the true x, unless part of the sample is hidden. */
function feelsShape(model: Model, data: Dataset): boolean {
  const { features } = model;
  return modelsX(model) && (features.has("selection") || features.has("xLimits") ||
    (isBlurred(model, data) && (isCurved(features) || features.has("limits"))));
}

const hasShift = (model: Model, own: Answer, other: Answer, size: number): boolean =>
  shiftsBetween(model, own, other).some((shift) => shift.size > size);

/** The curve's parameters come before the scatter, if any of their shifts is serious. */
function worstShift(model: Model, own: Answer, other: Answer): Shift | undefined {
  const sorted = shiftsBetween(model, own, other).toSorted((a, b) => b.size - a.size);
  return sorted.find(({ parameter, size }) => parameter.role === "curve" && size > SERIOUS) ??
    sorted[0];
}

/** Maxima under the paper's form, under the curve itself, and with a flexible true x as well. */
export interface Comparison {
  own: Answer;
  unbent?: Answer;
  flexible: Answer;
}

/** The flexible answer, unless the data give no sign that the simpler true x is wrong. */
function soundest(model: Model, exact: Model, { unbent, flexible }: Comparison): Answer {
  const further = Math.max(1, degreesOfFreedom(exact) - degreesOfFreedom(model));
  return unbent && flexible.logLikelihood - unbent.logLikelihood <= GAIN_BY_CHANCE * further
    ? unbent
    : flexible;
}

/** Whether the tangent, or the tangent and the Gaussian together, move the answer. */
export const prefersFlex = (model: Model, exact: Model, found: Comparison): boolean =>
  [found.unbent, soundest(model, exact, found)]
    .some((other) => other && hasShift(model, found.own, other, HARMLESS));

const OF_COMPONENT = /^((?:mu|w|corr)(?:\[.*\])?)\[\d+\]$/;

type Change = Parameters<typeof resolveModel>[0];

/** Maxima of one table under several methods. A full covariance is cut to each point's own errors. */
class Trials {
  gradients = 0;
  private readonly data: Dataset;
  private readonly widths: string[];
  private sample?: Dataset;

  constructor(data: Dataset, private readonly options: ModelOptions & Watching, asked: Model) {
    this.widths = namesOf(withRole(asked, "width"));
    this.data = { ...data, covariance: undefined, priorCovariance: undefined };
  }

  /** What takes the place of the tangent. With several noisy variables there is no exact integral. */
  private get exactChange(): Change {
    const isSeveral = modelledAmong(this.data.variables, this.options.scatterDirection) > 1;
    return isSeveral
      ? { method: this.options.xSet ? "unif" : "mnr", secondOrder: true }
      : { method: "flex" };
  }

  /** Those that are compared. */
  private get rows(): Dataset {
    return this.sample ??= thinned(
      this.data,
      this.modelFor({ ...this.exactChange, fix: {}, prior: {}, init: {} }),
    );
  }

  /** `isOpen` says that the user chose no method. */
  async judge(asked: Model, isOpen: boolean): Promise<{ warnings?: Warning[]; better?: Model }> {
    const { data, options } = this;
    const isBiased = data.xErrors && !asked.features.has("xSet") &&
      (asked.method === "unif" || (isProfile(asked.method) && scatterOf(asked).fixed !== 0));
    if (isBiased) return { warnings: [await this.againstUnbiased(asked)] };
    if (asked.method === "odr") return { warnings: await this.ofOdr(asked) };
    if (isExact(asked.method) || asked.curve.joint) return {};
    if (!takesTangent(asked, data) && !feelsShape(asked, data)) return {};

    const model = isDense(asked) ? resolveModel({ ...options, method: asked.method }, data) : asked;
    const own = await this.answer(model);
    if (own && greatestShift(model, data, own.values) < HARMLESS) return {};
    if (model.features.has("severalNoisy") && !isProfile(model.method)) {
      return {
        warnings: own && isCurved(model.features) ? await this.againstSecondOrder(model, own) : [],
      };
    }
    // What the user says of a Gaussian of true x still holds, and then only the tangent is in doubt.
    const mayFlex = modelsX(model) && !this.namesPopulation(model) && !hidesAnySpread(model, data);
    const change = isProfile(model.method)
      ? { method: "odr" as const }
      : { method: "flex" as const, gaussianX: !mayFlex };
    const exact = this.modelFor(change, this.rows);
    const whole = (): { better: Model } => ({ better: this.modelFor(change) });
    const mayChange = isOpen && mayFlex && model.method === "mnr" && !model.nodes &&
      options.gaussians === undefined && !model.features.has("student");
    if (!own) return mayChange && await this.answer(exact) ? whole() : {};

    const unbent = takesTangent(model, data) ? await this.withoutTangent(model, own, exact) : own;
    if (mayChange && unbent && hasShift(model, own, unbent, HARMLESS)) return whole();
    const flexible = mayFlex ? await this.answer(exact) : unbent;
    if (!flexible) return { warnings: [uncheckedWarning(asked, exact.method)] };
    const found = { own, unbent, flexible };
    if (mayChange) return prefersFlex(model, exact, found) ? whole() : {};

    // A mixture may follow the true x better than the splines do.
    if (isMixture(model) && own.logLikelihood > flexible.logLikelihood) return {};
    const worst = worstShift(model, own, soundest(model, exact, found));
    if (!worst || worst.size <= SERIOUS) return {};
    const between = unbent?.values[worst.parameter.name] ?? worst.own;
    const isBend = Math.abs(between - worst.own) > Math.abs(worst.other - between);
    const code = isBend ? "curvature" : "x-shape";
    return { warnings: [approximationWarning(asked, exact, code, worst)] };
  }

  /** Groups whose true x differ in spread need a width each, if that moves the answer. */
  async ofWidths(
    model: Model,
    isOpen: boolean,
  ): Promise<{ each?: string[]; warnings?: Warning[] }> {
    const { data, options } = this;
    if (!model.groups || !data.xErrors || !modelsX(model)) return {};
    const uneven = [...Array(model.modelled).keys()].filter((k) =>
      chanceOfOneWidth(data, k, exactVariables(model)) < UNEVEN_LEVEL
    );
    if (uneven.length === 0) return {};
    const single = this.modelFor({ method: "mnr" });
    const widths = uneven.map((k) => ofVariable(single, "width", k)[0])
      .filter((one) => isFree(one) && !one.each);
    if (widths.length === 0) return {};
    const each = [...namesAmong(options.each), ...namesOf(widths)];
    const [own, other] = [
      await this.answer(single),
      await this.answer(this.modelFor({ method: "mnr", each })),
    ];
    const shifts = own && other ? shiftsBetween(single, own, other, "worst") : [];
    const worst = shifts.toSorted((a, b) => b.size - a.size)[0];
    const fewest = Math.min(
      ...rowsByGroup(data.values.group!, data.groups!.length).map(({ length }) => length),
    );
    const mayChange = isOpen && model.method === "mnr" && !this.namesPopulation(model) &&
      fewest >= FEWEST_FOR_WIDTH;
    if (mayChange && worst?.size > HARMLESS) return { each };
    const isSerious = worst ? worst.size > SERIOUS : Boolean(own);
    return isSerious ? { warnings: [unevenWidthsWarning(model, each, worst)] } : {};
  }

  /** The answer with the curve itself, and the same true x. A mixture takes the change that one Gaussian has. */
  private async withoutTangent(
    model: Model,
    own: Answer,
    exact: Model,
  ): Promise<Answer | undefined> {
    if (!exact.basis) return this.answer(exact);
    const unbent = await this.answer(this.modelFor({ method: "flex", gaussianX: true }));
    if (!isMixture(model)) return unbent;
    const bent = await this.answer(this.modelFor({ method: "mnr" }));
    return bent && unbent && hasShift(model, bent, unbent, SERIOUS) ? this.answer(exact) : own;
  }

  /** Even with no scatter, the nearest places lie to the inside of a bend. */
  private async ofOdr(model: Model): Promise<Warning[]> {
    const { data } = this;
    if (!takesTangent(model, data) || hidesAnySpread(model, data)) return [];
    const own = await this.answer(model);
    if (!own || greatestShift(model, data, own.values) < SERIOUS_FOR_ODR) return [];
    const other = await this.answer(this.modelFor(this.exactChange, this.rows));
    const worst = other && worstShift(model, own, other);
    return worst && worst.size > SERIOUS_FOR_ODR
      ? [insideBendWarning(worst, this.exactChange.method!)]
      : [];
  }

  /** The tangent plane against the curve to second order; and one Gaussian against two, if the data prefer those. */
  private async againstSecondOrder(model: Model, own: Answer): Promise<Warning[]> {
    const unbent = await this.answer({ ...model, secondOrder: true });
    const mixed = modelsX(model) && !isMixture(model) && !model.groups &&
      !this.namesPopulation(model) &&
      this.modelFor({ method: "gmm", gaussians: 2, secondOrder: true });
    const shaped = mixed && unbent && await this.answer(mixed);
    const further = mixed ? degreesOfFreedom(mixed) - degreesOfFreedom(model) : 0;
    const isShaped = shaped &&
      shaped.logLikelihood - unbent.logLikelihood > further * Math.log(this.rows.count) / 2;
    const worst = unbent && worstShift(model, own, isShaped ? shaped : unbent);
    return !unbent || (worst && worst.size > SERIOUS)
      ? [secondOrderWarning(model, worst, Boolean(isShaped))]
      : [];
  }

  /** Compares with the method that the default would take. */
  private async againstUnbiased(asked: Model): Promise<Warning> {
    if (isDense(asked)) return biasedMethodWarning(asked);
    const paper = this.modelFor({ method: "mnr" });
    const { better = paper } = await this.judge(paper, true);
    const [own, other] = [await this.answer(asked), await this.answer(better)];
    return biasedMethodWarning(asked, better.method, own && other && worstShift(asked, own, other));
  }

  private namesPopulation(model: Model): boolean {
    const { fix, prior, init } = this.options;
    const named = { ...fix, ...prior, ...init };
    return withRole(model, "mean", "width")
      .some(({ name, each, exchangeable }) => !exchangeable && (each || name in named));
  }

  private modelFor(change: Change, data = this.data): Model {
    const { options } = this;
    // A lone component of a mixture is mnr's Gaussian, and several have no counterpart.
    const renamed = <T>(values: Record<string, T> = {}): Record<string, T> =>
      Object.fromEntries(
        Object.entries(values)
          .map(([name, value]) => [
            (options.gaussians ?? 1) === 1 ? name.replace(OF_COMPONENT, "$1") : name,
            value,
          ])
          .filter(([name]) => !OF_COMPONENT.test(name as string)),
      );
    const isGaussian = change.method === "mnr" || change.gaussianX;
    return resolveModel({
      ...options,
      each: namesAmong(options.each).filter((name) => isGaussian || !this.widths.includes(name)),
      fix: renamed(options.fix),
      prior: renamed(options.prior),
      init: renamed(options.init),
      nodes: undefined,
      gaussians: undefined,
      mixturePrior: undefined,
      ...change,
    }, data);
  }

  private async answer(model: Model): Promise<Answer | undefined> {
    this.options.onStage?.({ name: "measuring the method's bias" });
    const answer = await answerOf(model, this.rows);
    this.gradients += answer?.gradients ?? 0;
    return answer && { ...answer, share: this.rows.count / this.data.count };
  }
}
