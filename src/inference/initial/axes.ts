/** The preconditioner that a least-squares fit gives. */
import type { Model } from "../../model/model.ts";
import { isProper, type Parameter } from "../../model/parameter.ts";
import { linearParameters } from "../../model/symbolic.ts";
import type { Arrangement } from "../../reparam/preconditioner.ts";
import { invertLower } from "../../stats/linalg.ts";
import { factorColumns, norm } from "../../stats/qr.ts";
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

/** An amplitude is taken in its logarithm if it is this many errors from 0 for a given shape, yet has this relative error. */
const AMPLITUDE = { significance: 10, looseness: 0.05 };

/**
 * A factor that trades against an exponent, as in A·exp(−E/kT), follows a curved ridge that its logarithm
 * makes straight. That leaves out the other sign, so it is done only where that is far out of reach.
 */
export function logarithmicOf(
  model: Model,
  { order, centre, errors, degenerate }: Axes,
  { jacobian }: Linear,
): Parameter[] {
  const linear = linearParameters(model);
  if (model.curve.joint || degenerate.length > 0 || linear.length === order.length) return [];
  return order.filter((one, place) => {
    const k = model.curveParameters.indexOf(one);
    const { range: [low, high], distribution } = one.prior;
    const isOpen = !distribution &&
      (centre[place] > 0 ? low <= 0 && high === Infinity : high >= 0 && low === -Infinity);
    const size = Math.abs(centre[place]);
    if (!linear.includes(k) || !isOpen || errors[place] < AMPLITUDE.looseness * size) return false;
    // It must multiply all that changes, or else a change of shape could take it through 0.
    const [own] = factorColumns([
      k,
      ...linear.filter((j) => j !== k),
    ].map((j) => jacobian[j])).lower;
    return linear.length === 1 && size * own > AMPLITUDE.significance;
  });
}
