/** Refusals of data and models that have no proper fit. */
import { MOST_DENSE } from "../backend/backend.ts";
import { InputError } from "../errors.ts";
import { dependsOn } from "../graph/walk.ts";
import { columnsOf } from "../model/columns.ts";
import type { Dataset } from "../model/data.ts";
import { effectsOf, rowsByGroup } from "../model/groups.ts";
import { isProfile } from "../model/method.ts";
import { isDense, type Model } from "../model/model.ts";
import { listValues } from "../model/named.ts";
import {
  freeParameters,
  isFree,
  isOfRelation,
  isOpen,
  leastOf,
  namesOf,
  scatterOf,
  scatterTerms,
} from "../model/parameter.ts";
import { symbolicCurve } from "../model/symbolic.ts";
import type { Goal } from "../reparam/coordinates.ts";
import { requireChoice } from "../require.ts";
import type { InitialEstimate } from "./initial/estimate.ts";
import { hasDetections } from "./propriety.ts";

/**
 * Asks for more rows than unbounded parameters. With `byAxis` it asks only for a proper posterior:
 * each row has an x for the parameters of the true x, and a y for the rest.
 */
export function requireEnoughRows(model: Model, rows: number, where = "", byAxis = false): void {
  const free = freeParameters(model);
  if (free.length === 0 && !model.groups) {
    throw new InputError("every parameter is fixed, so there is nothing to fit");
  }
  if (free.length > MOST_DENSE) {
    throw new InputError(
      `a model may have ${MOST_DENSE} free parameters (found ${free.length})`,
    );
  }
  const open = free.filter(isOpen);
  const ofX = open.filter((parameter) => !isOfRelation(parameter)).length;
  const needed = 1 + (byAxis ? Math.max(ofX, open.length - ofX) : open.length);
  if (rows >= needed) return;
  throw new InputError(
    `too few rows${where}: ${model.method} with ${open.length} unbounded parameters (${
      namesOf(open).join(", ")
    }) ` +
      `needs at least ${needed}, and found ${rows}`,
  );
}

/** Under flat priors the posterior of a width falls as a power of it, and has an integral only if that is above 1. */
export function requireEnoughGroups(model: Model, data: Dataset, goal: Goal): void {
  if (!model.groups) return;
  const { labels } = model.groups;
  const rows = rowsByGroup(data.values.group!, labels.length);
  const free = effectsOf(model).filter(({ parameter, spread }) => !spread && isOpen(parameter!));
  const ofCurve = free.filter(({ parameter }) => parameter!.role === "curve").length;
  const needed = ofCurve * labels.length +
    freeParameters(model).filter((one) => isOfRelation(one) && isOpen(one)).length;
  const hasScatter = isOpen(scatterOf(model)) && !scatterOf(model).each;
  if (ofCurve > 0 && data.count < needed + Number(hasScatter)) {
    throw new InputError(
      `too few rows: with ${labels.length} groups there are ${needed} unbounded parameters, and ` +
        `${data.count} rows; use pool in place of each`,
    );
  }
  for (const { parameter, spread } of effectsOf(model)) {
    if (spread && isOpen(spread) && labels.length < (goal === "sample" ? 3 : 2)) {
      throw new InputError(
        `${labels.length} group${labels.length > 1 ? "s" : ""} cannot show the spread of ${
          parameter!.name
        }: ` +
          `use each in place of pool, or give ${spread.name} a prior with both ends`,
      );
    }
    const least = (parameter?.role === "width" ? 1 : ofCurve) + (goal === "sample" ? 2 : 1);
    const small = free.some((one) => one.parameter === parameter) && parameter!.role !== "curve"
      ? rows.findIndex(({ length }) => length < least)
      : -1;
    if (small < 0) continue;
    throw new InputError(
      `the group "${labels[small]}" has ${rows[small].length} of the ${least} rows that its own ${
        parameter!.name
      } ` +
        `needs: give ${parameter!.name} a prior with both ends, or leave the group out`,
    );
  }
}

/** A model with no x is a constant, and data fix only one parameter of a constant. */
export function requireVariable(model: Model): void {
  const { curve, curveParameters } = model;
  if (curve.joint || curveParameters.filter(isOpen).length < 2) return;
  const { value, x, others } = symbolicCurve(model);
  if (dependsOn(value, [x, ...others])) return;
  throw new InputError(
    `the model "${curve.text}" has no x, so all of ${namesOf(curveParameters).join(", ")} are ` +
      "parameters of a constant; write x for the independent variable, whatever its column is called",
  );
}

export function requireDetections(data: Dataset): void {
  if (hasDetections(data)) return;
  throw new InputError(
    `all ${data.count} points are limits${
      data.values.limit.includes(0) ? " on x" : ""
    }, so nothing fixes the curve: a fit needs measured values too`,
  );
}

/** Refuses a point whose variance is 0 when `sig` is `scatter`. `prof` counts no x error in it. */
export function requireVariance(model: Model, data: Dataset, scatter: number): void {
  if (scatter > 0) return;
  const { yerr, rho } = data.values;
  const errors = Array.from({ length: model.modelled }, (_, k) => data.values[columnsOf(k).error]!);
  const xerr = errors.reduce((a, b) => a.map((own, i) => own + b[i]));
  const row = yerr.findIndex((error, i) =>
    model.method === "prof" || model.nodes || (model.method === "odr" && isFree(scatterOf(model)))
      ? error === 0 || Math.abs(rho[i]) === 1
      : error === 0 && xerr[i] === 0
  );
  if (row < 0) return;
  const fault = isProfile(model.method) && xerr[row] > 0
    ? `${model.method} is infinite at sig = 0 for a point with no independent y error; give it one, use mnr, or fix sig at 0 and use odr`
    : model.nodes
    ? "a grid over the true x cannot find a point with no independent y error when sig is 0; give it one, or let sig vary"
    : "a point with no error bar has no variance when sig is 0; give it one, or let sig vary";
  throw new InputError(`${data.place(row, "yerr")}: ${fault}`);
}

/** The same for every `sig` that a fit may visit. */
export function requireBoundedLikelihood(model: Model, data: Dataset): void {
  const scatter = scatterOf(model);
  if (scatter.fixed !== undefined || (isProfile(model.method) && data.xErrors)) {
    requireVariance(model, data, leastOf(scatter));
  }
}

/** Points exactly on the curve, with no error bars, drive `sig` to 0 and the likelihood to infinity. */
export function requireWidth(model: Model, data: Dataset, estimate: InitialEstimate): void {
  if (
    !estimate.exact || (leastOf(scatterOf(model)) > 0 && scatterTerms(model).length === 0) ||
    data.xErrors ||
    data.values.yerr.some(Boolean)
  ) return;
  const { values } = estimate;
  throw new InputError(
    `the points lie exactly on the curve (${
      listValues(model.curveParameters, values)
    }) and have no error ` +
      "bars, so there are no errors to find; give yerr, or fix sig above 0",
  );
}

/** Matrices are factored in f64, which GPUs lack. */
export function requireCpu(model: Model, backend = "auto"): void {
  requireChoice("backend", backend, ["auto", "gpu", "cpu"]);
  if (!isDense(model) || backend !== "gpu") return;
  throw new InputError(
    "a full covariance or a joint model needs a Cholesky factor in f64, which WebGPU lacks: " +
      "use the auto or cpu backend",
  );
}
