/** Refusals of data and models that have no proper fit. */
import { InputError } from "../errors.ts";
import type { Dataset } from "../model/data.ts";
import type { Model } from "../model/model.ts";

/** More free parameters than this do not fit a GPU thread, and a dense metric stops paying. */
const MOST_PARAMETERS = 100;

/** With no more rows than parameters, flat priors leave the posterior improper. */
export function requireEnoughRows(model: Model, rows: number, where = ""): void {
  const free = model.names.filter((name) => !model.fixed.has(name));
  if (free.length === 0) {
    throw new InputError("every parameter is fixed, so there is nothing to fit");
  }
  if (free.length > MOST_PARAMETERS) {
    throw new InputError(
      `a model may have ${MOST_PARAMETERS} free parameters (found ${free.length})`,
    );
  }
  const open = free.filter((name) => !model.bounds.get(name)?.every(Number.isFinite));
  if (rows > open.length) return;
  throw new InputError(
    `too few rows${where}: ${model.method} with ${open.length} unbounded parameters (${
      open.join(", ")
    }) ` +
      `needs at least ${open.length + 1}, and found ${rows}`,
  );
}

export function requireDetections(data: Dataset): void {
  if (data.values.limit.includes(0)) return;
  throw new InputError(
    `all ${data.count} points are limits, so nothing fixes the curve: a fit needs measured values too`,
  );
}

/** Refuses a point whose variance is 0 when `sig` is `scatter`. `prof` counts no x error in it. */
export function requireVariance(model: Model, data: Dataset, scatter: number): void {
  if (scatter > 0) return;
  const { xerr, yerr, rho } = data.values;
  const row = yerr.findIndex((error, i) =>
    model.method === "prof" ? error === 0 || Math.abs(rho[i]) === 1 : error === 0 && xerr[i] === 0
  );
  if (row < 0) return;
  const fault = model.method === "prof" && xerr[row] > 0
    ? "prof is infinite at sig = 0 for a point with no independent y error; give it one, or use mnr"
    : "a point with no error bar has no variance when sig is 0; give it one, or let sig vary";
  throw new InputError(`${data.place(row, "yerr")}: ${fault}`);
}

/** The same for every `sig` that a fit may visit. */
export function requireBoundedLikelihood(model: Model, data: Dataset): void {
  const fixed = model.fixed.get("sig");
  if (fixed !== undefined) return requireVariance(model, data, fixed);
  if (model.method === "prof" && data.xErrors) {
    requireVariance(model, data, model.bounds.get("sig")?.[0] ?? 0);
  }
}
