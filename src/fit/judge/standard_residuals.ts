/** Each row's distance from the curve, in standard deviations. */
import {
  compileCurve,
  type CurveValues,
  rowVariances,
  scatterOn,
} from "../../inference/curve_values.ts";
import { probeRows } from "../../inference/rows.ts";
import { columnsOf, correlationColumn } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import { isCurved } from "../../model/features.ts";
import { curveValuesFor } from "../../model/groups.ts";
import { LOG_2PI } from "../../model/likelihood/density.ts";
import { odr } from "../../model/likelihood/orthogonal.ts";
import { planeOdr } from "../../model/likelihood/plane.ts";
import type { Model } from "../../model/model.ts";
import { type Named, scatterOf, valuesFor } from "../../model/parameter.ts";
import { normalisedResiduals } from "../after/residuals.ts";

export interface StandardResiduals {
  /** Standard normal in a true model. */
  scores: Float64Array;
  /** The standard deviation of y − f(x), along the tangent. */
  widths: Float64Array;
  /** For each variable, values of which the scores are independent in a true model. */
  places: Float64Array[];
  /** The curve's derivatives by its parameters, at those places. */
  jacobian(): Float64Array[];
}

/** Whether y − f(x) is not Gaussian, so that the likelihood's own tail probabilities are needed. */
function needsTails({ features, method, nodes }: Model, { xErrors }: Dataset): boolean {
  const isBlurred = xErrors || features.has("perpendicular");
  return (isBlurred && isCurved(features) && (method === "flex" || Boolean(nodes))) ||
    (["asymmetry", "selection", "student"] as const).some((one) => features.has(one));
}

/**
 * y − f(x) holds the x error, and so goes with the observed x. It is independent of the nearest place on
 * the curve, whatever the distribution of the true x, so that is given in its stead.
 */
export function standardResiduals(
  model: Model,
  data: Dataset,
): (values: Named) => StandardResiduals {
  const load = compileCurve(model);
  const atObserved = load(data.values);
  const sig = scatterOf(model);
  const scatterAt = model.scatterModel || sig.each
    ? scatterOn(model, data.values)
    : (values: Named) => new Float64Array(data.count).fill(valuesFor([sig], values)[0]);
  const byTails = needsTails(model, data) ? normalisedResiduals(model, data) : undefined;
  const squaresAt = model.method === "odr" && model.features.has("curve")
    ? probeRows(model, data, (row, values) => {
      const { exponent } = (row.others.length > 0 ? planeOdr : odr)(row, values, model.refinement);
      return [exponent.mul(-2).sub(LOG_2PI)];
    })
    : undefined;
  const observed = (model.variables ?? [0]).map((_, k) => data.values[columnsOf(k).value]!);
  const sideways = Number(model.features.has("perpendicular"));

  return (values) => {
    const position = curveValuesFor(model, values);
    const [curve, scatter] = [atObserved(position), scatterAt(values)];
    const slopes = [curve.slope, ...curve.slopes ?? []];
    const widths = rowVariances(curve, data).map((variance, i) => {
      const stretch = sideways && slopes.reduce((sum, slope) => sum + slope[i] ** 2, 0);
      return Math.sqrt(variance + scatter[i] ** 2 * (1 + stretch));
    });
    const plain = data.values.y.map((y, i) => (y - curve.value[i]) / widths[i]);
    const squares = squaresAt?.(values)[0];
    const scores = byTails
      ? Float64Array.from(byTails(values))
      : squares?.map((square, i) => Math.sign(plain[i] || 1) * Math.sqrt(Math.max(0, square))) ??
        plain;
    const places = observed.map((x, k) => {
      if (byTails || k >= model.modelled || model.features.has("xSet")) return x;
      const links = linksOf(k, curve, data);
      return x.map((value, i) => {
        const link = links[i] - (sideways && slopes[k][i] * scatter[i] ** 2);
        return value - link * plain[i] / widths[i];
      });
    });
    const jacobian = (): Float64Array[] => {
      const moved = Object.fromEntries(places.map((x, k) => [columnsOf(k).value, x]));
      // The nearest place on a tangent may lie outside the curve's domain.
      return load({ ...data.values, ...moved })(position).jacobian.map((column, j) =>
        column.map((value, i) => Number.isFinite(value) ? value : curve.jacobian[j][i])
      );
    };
    return { scores, widths, places, jacobian };
  };
}

/** The covariance of the error of variable k with y − f(x). */
function linksOf(
  k: number,
  { slope, slopes = [] }: CurveValues,
  { values }: Dataset,
): Float64Array {
  const [error, rho] = [values[columnsOf(k).error]!, values[columnsOf(k).rho]];
  const links = error.map((size, i) => size * values.yerr[i] * (rho?.[i] ?? 0));
  [slope, ...slopes].forEach((rate, j) => {
    const other = values[columnsOf(j).error]!;
    const shared = values[correlationColumn(Math.min(j, k), Math.max(j, k))];
    for (let i = 0; i < links.length; i++) {
      const covariance = error[i] * other[i] * (j === k ? 1 : shared?.[i] ?? 0);
      if (covariance !== 0) links[i] -= covariance * rate[i];
    }
  });
  return links;
}
