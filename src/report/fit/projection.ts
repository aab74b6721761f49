/** The points of a model that has several variables or groups, brought into two dimensions. */
import { rowVariances } from "../../inference/curve_values.ts";
import { columnsOf } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import type { Points } from "./points.ts";
import type { Fitted } from "./solution.ts";
import type { View } from "./view.ts";

const slopesOf = ({ slope, slopes = [] }: Fitted): Float64Array[] => [slope, ...slopes];

/** The variance of y − Σ rate × variable that each row's errors give. */
const varianceWith = ([slope, ...slopes]: Float64Array[], data: Dataset): Float64Array =>
  rowVariances({ value: slope, slope, slopes, jacobian: [] }, data);

/** Rounding must not turn independent errors into ellipses. */
const tidy = (rho: number): number =>
  Math.abs(rho) > 1e-6 && Number.isFinite(rho) ? Math.max(-1, Math.min(1, rho)) : 0;

/** y against the model's value at each row, which takes the variables' errors along its tangent. */
export function edgeOn({ data, points }: View, fitted: Fitted): Points {
  const { yerr, xlimit } = data.values;
  const exactY = { ...data, values: { ...data.values, yerr: new Float64Array(data.count) } };
  const [own, whole] = [exactY, data].map((one) => varianceWith(slopesOf(fitted), one));
  const error = own.map(Math.sqrt);
  const limit = xlimit.map((side, row) => side && side * Math.sign(fitted.slope[row]));
  return {
    ...points,
    x: { value: fitted.value, below: error, above: error, limit, log: points.y.log },
    rho: error.map((sd, k) => tidy((own[k] + yerr[k] ** 2 - whole[k]) / (2 * sd * yerr[k]))),
  };
}

export interface Moved {
  points: Points;
  /** Whether each y was scaled, as suits a logarithmic axis, in place of shifted. */
  isScaled: boolean;
  /** Whether every moved point has the scatter of the place to which it was moved. */
  keepsScatter: boolean;
}

/** Medians over different draws differ by less than this share. */
const SAME_SCATTER = 0.03;

/** y against one variable, each row moved from the model's value `own` to its value `there`. */
export function movedTo(view: View, variable: number, own: Fitted, there: Fitted): Moved {
  const { data, points: { y } } = view;
  const isScaled = Boolean(y.log) && [own, there].every(({ value }) => value.every((f) => f > 0));
  const factor = own.value.map((f, k) => isScaled ? there.value[k] / f : 1);
  // The moved y errs by factor × (the error of y − Σ rate × the error of each variable).
  const rates = slopesOf(own).map((slope, j) =>
    slope.map((rate, k) => {
      const kept = j === variable ? slopesOf(there)[j][k] : 0;
      return isScaled ? y.value[k] * (rate / own.value[k] - kept / there.value[k]) : rate - kept;
    })
  );
  const variance = varianceWith(rates, data);
  const bar = (lengths: Float64Array): Float64Array =>
    lengths.map((length, k) =>
      factor[k] * Math.sqrt(Math.max(0, variance[k] - data.values.yerr[k] ** 2 + length ** 2))
    );
  // For errors u and v of equal variance V, Var(u − v) = 2V(1 − ρ).
  const error = data.values[columnsOf(variable).error]!;
  const apart = variable < rates.length && varianceWith(
    rates.with(variable, rates[variable].map((rate, k) => rate + variance[k] ** 0.5 / error[k])),
    data,
  );
  // A limit on the first variable is one on the moved y. With an opposite limit on y, it says nothing.
  const carried = data.values.xlimit.map((side, k) =>
    side && variable > 0 ? -side * Math.sign(rates[0][k]) : 0
  );
  const value = y.value.map((value, k) =>
    carried[k] * y.limit![k] < 0
      ? NaN
      : isScaled
      ? value * factor[k]
      : value - own.value[k] + there.value[k]
  );
  const limit = carried.map((side, k) => side || y.limit![k]);
  return {
    points: {
      ...view.points,
      x: view.variables[variable],
      y: { value, below: bar(y.below!), above: bar(y.above!), limit, log: y.log },
      rho: error.map((sd, k) => sd && apart ? tidy(1 - apart[k] / (2 * variance[k])) : 0),
    },
    isScaled,
    keepsScatter: own.width.every((width, k) =>
      !(Math.abs(factor[k] * width - there.width[k]) > SAME_SCATTER * there.width[k])
    ),
  };
}
