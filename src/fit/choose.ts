/** Chooses a table's method where the user has not, and measures the bias of one that they chose. */
import {
  type Answer,
  answerOf,
  greatestShift,
  type Shift,
  shiftsBetween,
} from "../inference/compare.ts";
import { hidesSpread } from "../inference/propriety.ts";
import type { Dataset } from "../model/data.ts";
import { isExact, isProfile } from "../model/method.ts";
import { isDense, type Model, type ModelOptions, resolveModel } from "../model/model.ts";
import { modelsX, namesOf, scatterOf, withRole } from "../model/parameter.ts";
import type { Warning } from "../warning.ts";
import { approximationWarning, biasedMethodWarning, uncheckedWarning } from "./warnings/bias.ts";

export interface ChosenMethod {
  model: Model;
  warnings: Warning[];
  /** Those that the comparisons took. */
  gradients: number;
}

/** In standard errors. A smaller shift changes the coverage of an interval by about 1%. */
const HARMLESS = 0.2;
/** A shift of this size is worth a warning, if it is also this many times its own noise. */
const SERIOUS = { size: 0.5, significance: 2 };

/** The default leaves the paper's form for any shift that is not both small and explained by noise. */
export const prefersExact = (model: Model, own?: Answer, exact?: Answer): boolean =>
  exact !== undefined && (!own || shiftsBetween(model, own, exact)
    .some(({ size, noise }) => size > Math.max(HARMLESS, Math.min(noise, SERIOUS.size))));

const isSerious = ({ size, noise }: Shift): boolean =>
  size > Math.max(SERIOUS.size, SERIOUS.significance * noise);

/** The curve's parameters come before the scatter, if any of theirs is serious. */
function worstOf(shifts: readonly Shift[]): Shift | undefined {
  const sorted = shifts.toSorted((a, b) => b.size - a.size);
  return sorted.find((one) => one.parameter.role === "curve" && isSerious(one)) ?? sorted[0];
}

export async function chooseMethod(data: Dataset, options: ModelOptions): Promise<ChosenMethod> {
  const model = resolveModel(options, data);
  const isOpen = options.method === undefined && !isDense(model);
  if (isOpen && model.method === "prof" && needsOdr(model, data)) {
    return { model: resolveModel({ ...options, method: "odr" }, data), warnings: [], gradients: 0 };
  }
  const trials = new Trials(data, options);
  const mayChange = isOpen && model.method === "mnr" && !model.nodes &&
    !namesPopulation(model, options) && !hidesSpread(data);
  const { warnings = [], better } = await trials.judge(model, mayChange);
  return { model: better ?? model, warnings, gradients: trials.gradients };
}

const needsOdr = ({ features }: Model, { values: { xerr, yerr, rho } }: Dataset): boolean =>
  features.has("curve") ||
  yerr.some((error, i) => xerr[i] > 0 && (error === 0 || Math.abs(rho[i]) === 1));

function namesPopulation(model: Model, { fix, prior, init }: ModelOptions): boolean {
  const named = { ...fix, ...prior, ...init };
  return namesOf(withRole(model, "mean", "width")).some((name) => name in named);
}

/** Whether a paper's form can be biased by its tangent, or by its Gaussians of true x. */
function isApproximate(model: Model, data: Dataset): boolean {
  const { features, method, curve } = model;
  if (isExact(method) || curve.joint) return false;
  const isBlurred = data.xErrors || features.has("perpendicular");
  if (isBlurred && features.has("curve") && (modelsX(model) || !model.nodes)) return true;
  // A line averages out the shape of the true x, unless part of the sample is hidden.
  return modelsX(model) &&
    (features.has("selection") || features.has("xLimits") || (isBlurred && features.has("limits")));
}

/** Maxima of one table under several methods. A full covariance is cut to each point's own errors. */
class Trials {
  gradients = 0;
  private readonly data: Dataset;

  constructor(data: Dataset, private readonly options: ModelOptions) {
    this.data = { ...data, covariance: undefined, priorCovariance: undefined };
  }

  async judge(asked: Model, mayChange: boolean): Promise<{ warnings?: Warning[]; better?: Model }> {
    const { data, options } = this;
    const isBiased = data.xErrors && !asked.features.has("xSet") &&
      (asked.method === "unif" || (isProfile(asked.method) && scatterOf(asked).fixed !== 0));
    if (asked.curve.joint) return isBiased ? { warnings: [biasedMethodWarning(asked)] } : {};
    if (!isBiased && !isApproximate(asked, data)) return {};
    const model = isDense(asked) ? resolveModel({ ...options, method: asked.method }, data) : asked;
    const own = await this.answer(model);
    if (isBiased) return { warnings: [await this.againstUnbiased(asked, model, own)] };
    if (own && greatestShift(model, data, own.values) < HARMLESS) return {};

    // What the user says of a Gaussian of true x still holds, and then only the tangent is in doubt.
    const keepsGaussian = namesPopulation(model, options) || hidesSpread(data);
    const exact = isProfile(model.method)
      ? this.modelFor({ method: "odr" })
      : this.modelFor({ method: "flex", gaussianX: keepsGaussian });
    if (keepsGaussian && (model.nodes || !model.features.has("curve"))) return {};
    const other = await this.answer(exact);
    if (mayChange && prefersExact(model, own, other)) return { better: exact };
    if (own && !other) return { warnings: [uncheckedWarning(asked, exact.method)] };
    const worst = own && other && worstOf(shiftsBetween(model, own, other).filter(isSerious));
    if (!worst) return {};
    const cause = await this.causeOf(model, exact, worst);
    return { warnings: [approximationWarning(asked, exact, cause, worst)] };
  }

  /** Compares with `mnr`, or with `flex` where that too may be biased. */
  private async againstUnbiased(asked: Model, model: Model, own?: Answer): Promise<Warning> {
    const paper = this.modelFor({ method: "mnr" });
    const needsFlex = !isDense(asked) && own && isApproximate(paper, this.data) &&
      greatestShift(paper, this.data, own.values) >= HARMLESS && !hidesSpread(this.data);
    const better = needsFlex ? this.modelFor({ method: "flex" }) : paper;
    const other = own && !isDense(asked) ? await this.answer(better) : undefined;
    return biasedMethodWarning(
      asked,
      better.method,
      other && worstOf(shiftsBetween(model, own!, other)),
    );
  }

  /** The exact integral under one Gaussian lies between the two, and tells their causes apart. */
  private async causeOf(
    model: Model,
    exact: Model,
    shift: Shift,
  ): Promise<"curvature" | "x-shape"> {
    if (model.nodes || !model.features.has("curve")) return "x-shape";
    if (!exact.basis || model.mixture) return "curvature";
    const between = await this.answer(this.modelFor({ method: "flex", gaussianX: true }));
    const value = between?.values[shift.parameter.name] ?? shift.other;
    return Math.abs(value - shift.own) > Math.abs(shift.other - value) ? "curvature" : "x-shape";
  }

  private modelFor(change: ModelOptions & { gaussianX?: boolean }): Model {
    const others = { nodes: undefined, gaussians: undefined, mixturePrior: undefined };
    const { options, data } = this;
    // A mixture's names mean nothing to another method.
    const names = (values?: Record<string, unknown>) =>
      values && Object.fromEntries(Object.entries(values).filter(([name]) => !name.endsWith("]")));
    const named = {
      fix: names(options.fix),
      prior: names(options.prior),
      init: names(options.init),
    };
    return resolveModel({ ...options, ...named as ModelOptions, ...others, ...change }, data);
  }

  private async answer(model: Model): Promise<Answer | undefined> {
    const answer = await answerOf(model, this.data);
    this.gradients += answer?.gradients ?? 0;
    return answer;
  }
}
