/** The preconditioner that a least-squares fit gives. */
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { isProper, type Parameter } from "../../model/parameter.ts";
import { linearParameters, symbolicCurve, variablesIn } from "../../model/symbolic.ts";
import { type Arrangement, PIVOT_ROWS, pivotName } from "../../reparam/preconditioner.ts";
import { invertLower } from "../../stats/linalg.ts";
import { factorColumns, norm } from "../../stats/qr.ts";
import { sortOrder } from "../../stats/ranks.ts";
import { type Trial, withDiagonal } from "./least_squares.ts";

/** Its `order` has the parameters nearest a bound first. */
export interface Axes extends Arrangement {
  centre: number[];
  /** The rows of the lower-triangular axes, end to end. */
  axes: number[];
  /** The error of each parameter. */
  errors: number[];
  /** Unbounded parameters that the data cannot tell apart. */
  degenerate: Parameter[];
}

type Linear = Pick<Trial, "parameters" | "jacobian">;

/** A column counts as spanned by the others if less than this share of it is left. */
const SPANNED = 1e-12;

/** `first` must lead, whatever its bounds. With `like`, the arrangement is that one. */
export function axesAt(
  parameters: readonly Parameter[],
  fit: Linear,
  { first, like }: { first?: Parameter; like?: Arrangement } = {},
): Axes {
  const all = [...parameters.keys()];
  const n = all.length;
  const { inverse: plain } = rootOf(parameters, fit, all);
  const errors = all.map((row) => norm(plain.subarray(row * n, (row + 1) * n)));
  // A bound is simplest to impose on an early axis.
  const room = parameters.map((one, k) => {
    const [low, high] = one.prior.range;
    return one === first ? -1 : Math.min(
      Math.min(fit.parameters[k] - low, high - fit.parameters[k], 1e300) / errors[k],
      1e3,
    );
  });
  const order = like?.order.map((one) => parameters.indexOf(one)) ??
    all.toSorted((a, b) => room[a] - room[b]);
  const { inverse, degenerate } = rootOf(parameters, fit, order);
  return {
    order: order.map((k) => parameters[k]),
    centre: order.map((k) => fit.parameters[k]),
    axes: order.flatMap((_, row) => [...inverse.subarray(row * n, row * n + row + 1)]),
    errors: order.map((k) => errors[k]),
    degenerate: degenerate.map((k) => parameters[k]),
  };
}

/** The inverse of the root of the least-squares precision, with the parameters in `order`. */
function rootOf(
  all: readonly Parameter[],
  { jacobian, parameters }: Linear,
  order: readonly number[],
): { inverse: Float64Array; degenerate: number[] } {
  const n = order.length;
  const columns = order.map((k) => jacobian[k]);
  const prior = order.map((k) => 2 / (all[k].prior.range[1] - all[k].prior.range[0]));
  const plain = factorColumns(withDiagonal(columns, prior)).lower;
  const spanned = order.map((k, j) =>
    !isProper(all[k]) && plain[j * n + j] <= SPANNED * norm(columns[j])
  );
  // A direction that the data leave free gets the length of the parameter itself.
  const lengths = order.map((k, j) => spanned[j] ? 1 / (Math.abs(parameters[k]) || 1) : prior[j]);
  const lower = spanned.includes(true)
    ? factorColumns(withDiagonal(columns, lengths)).lower
    : plain;
  const inverse = invertLower(lower, n);
  const carried = (row: number): boolean =>
    spanned.some((free, j) =>
      free &&
      (row === j ||
        Math.abs(inverse[row * n + j]) * norm(columns[row]) >
          1e-6 * inverse[j * n + j] * norm(columns[j]) + 1e-300)
    );
  return { inverse, degenerate: order.filter((_, row) => carried(row)) };
}

/** A lower-triangular matrix from its rows, end to end. */
export function unpacked(rows: readonly number[], n: number): Float64Array {
  const matrix = new Float64Array(n * n);
  for (let i = 0; i < n; i++) matrix.set(rows.slice(i * (i + 1) / 2, (i + 1) * (i + 2) / 2), i * n);
  return matrix;
}

/**
 * An amplitude is pivoted if it is `significance` errors from 0 for a given shape, yet the shape makes its
 * error `looseness` times as large, and at least this `share` of itself.
 */
const AMPLITUDE = { significance: 10, looseness: 2, share: 0.05 };

/**
 * A factor that trades against the shape, as in A·exp(−E/kT) or V·x/(K + x), follows a curved ridge. The
 * curve's size at a few rows does not, and so takes its place. With `like`, it is that one's.
 */
export function pivotOf(
  model: Model,
  data: Dataset,
  { order, centre, errors, degenerate }: Axes,
  { jacobian }: Linear,
  like?: Arrangement,
): Pick<Arrangement, "pivoted" | "numbers"> {
  const linear = linearParameters(model);
  const [pivoted, column] = [model.curveParameters[linear[0]], jacobian[linear[0]]];
  if (
    like
      ? !like.pivoted
      : linear.length !== 1 || order.length === 1 || model.curve.joint || degenerate.length > 0
  ) return {};
  const { range: [low, high], distribution } = pivoted.prior;
  const [value, error, tightest] = [
    centre[order.indexOf(pivoted)],
    errors[order.indexOf(pivoted)],
    1 / norm(column),
  ];
  // Only a bound that the amplitude cannot reach may be left out.
  const isOpen = !distribution &&
    (value > 0 ? low <= 0 && high === Infinity : high >= 0 && low === -Infinity);
  const trades = Math.abs(value) > AMPLITUDE.significance * tightest &&
    error > Math.max(AMPLITUDE.looseness * tightest, AMPLITUDE.share * Math.abs(value));
  if (!like && !(isOpen && trades)) return {};

  // The rows lie at even quantiles of what the data say of the amplitude.
  const byX = sortOrder(data.values.x);
  const numbers: Record<string, number> = {};
  for (let k = 0; k < PIVOT_ROWS; k++) {
    let left = (k + 0.5) / PIVOT_ROWS;
    const row = byX.find((i) => (left -= (column[i] * tightest) ** 2) <= 0) ?? byX[0];
    variablesIn(symbolicCurve(model), data.values).forEach((values, j) =>
      numbers[pivotName(k, j)] = values[row]
    );
  }
  return { pivoted, numbers };
}
