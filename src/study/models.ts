import { InputError } from "../errors.ts";
import { requireEnoughRows } from "../inference/checks.ts";
import { basisFor } from "../model/basis.ts";
import type { Dataset } from "../model/data.ts";
import { type Model, resolveModel, unexplained } from "../model/model.ts";
import { isFree, leastOf, scatterOf } from "../model/parameter.ts";
import { effectsOf } from "./effects.ts";
import type { Design, FitSettings, Study } from "./study.ts";

/** The model that fits a cell. Cells that are fitted alike get the same object. A `pilot` mock places knots. */
export function modelsOf(
  study: FitSettings & Pick<Study, "plain" | "like"> & { gaussianX?: boolean },
): (cell: Design, pilot?: () => Dataset) => Model {
  const { model, mixturePrior, prior, fix, init, nodes, gaussianX } = study;
  const { scatterModel, student, each, pool } = study;
  const known = new Map<string, Model>();
  return (cell, pilot) => {
    const { method, gaussians } = cell;
    const effects = effectsOf(cell, study);
    const xLimits = Boolean(effects.traits.features?.includes("xLimits"));
    const basis = method === "flex"
      ? basisFor(cell.points, xLimits, pilot && unexplained(pilot()))
      : undefined;
    const key = JSON.stringify([
      method,
      gaussians,
      { ...effects.traits, groups: undefined },
      effects.options,
      basis,
    ]);
    if (!known.has(key)) {
      const options = {
        model,
        mixturePrior,
        prior,
        fix,
        init,
        nodes,
        method,
        gaussians,
        gaussianX,
        scatterModel,
        student,
        each,
        pool,
      };
      known.set(
        key,
        resolveModel({ ...options, ...effects.options }, { ...effects.traits, basis }),
      );
    }
    return known.get(key)!;
  };
}

export function requireProperFit(
  cell: Design,
  modelOf: (cell: Design) => Model,
): void {
  const model = modelOf(cell);
  // A mixture's prior is proper, so further components need no further rows.
  const counted = cell.gaussians ? modelOf({ ...cell, gaussians: 1 }) : model;
  requireEnoughRows(counted, cell.points, " in a mock");
  if (cell.xerr === 0 && cell.yerr === 0 && (cell.scatter === 0 || scatterOf(model).fixed === 0)) {
    throw new InputError("with xerr and yerr 0, a fit has no width unless there is scatter");
  }
  const reachesZero = leastOf(scatterOf(model)) === 0;
  const noOwnError = cell.yerr === 0 || Math.abs(cell.rho) === 1;
  const isInfinite = cell.method === "prof" || (cell.method === "odr" && isFree(scatterOf(model)));
  if (isInfinite && cell.xerr > 0 && noOwnError && reachesZero) {
    throw new InputError(
      `${cell.method} is infinite at sig = 0 with no independent y error: ` +
        "set yerr above 0 and rho between -1 and 1, or use mnr",
    );
  }
}
