import type { Prior } from "../../model/parameter.ts";
import { dot, solveLower } from "../../stats/linalg.ts";
import { factorColumns, norm } from "../../stats/qr.ts";
import type { CurveAt } from "../curve_values.ts";

/** Minimise Σ ((y − f)/error)² within bounds. Each prior adds a term for its Gaussian likeness. */
export interface Squares {
  curve: CurveAt;
  y: Float64Array;
  error: Float64Array;
  /** 1 for an upper limit and −1 for a lower one, which count only where the curve breaks them. */
  limit?: Float64Array;
  priors: readonly Prior[];
}

/** Parameters with their weighted residuals and derivatives. */
export interface Trial {
  parameters: Float64Array;
  residual: Float64Array;
  jacobian: Float64Array[];
  /** The length of `residual`, or infinity if anything is not finite. */
  misfit: number;
}

export function trialAt(
  { curve, y, error, limit, priors }: Squares,
  parameters: Float64Array,
): Trial {
  const { value: residual, jacobian } = curve(parameters);
  let check = 0;
  for (let i = 0; i < y.length; i++) check += 0 * (residual[i] = (y[i] - residual[i]) / error[i]);
  for (const column of jacobian) {
    for (let i = 0; i < y.length; i++) check += 0 * (column[i] /= error[i]);
  }
  limit?.forEach((side, i) => {
    if (side * residual[i] > 0) { for (const column of [residual, ...jacobian]) column[i] = 0; }
  });
  const rows = priors.flatMap(({ distribution }, k) =>
    distribution ? [{ k, ...distribution }] : []
  );
  const longer = (
    column: Float64Array,
    entry: (row: typeof rows[number]) => number,
  ): Float64Array => {
    if (rows.length === 0) return column;
    const all = new Float64Array(y.length + rows.length);
    all.set(column);
    all.set(rows.map(entry), y.length);
    return all;
  };
  const all = longer(residual, ({ k, centre, width }) => (centre - parameters[k]) / width);
  return {
    parameters,
    residual: all,
    jacobian: jacobian.map((column, j) =>
      longer(column, ({ k, width }) => k === j ? 1 / width : 0)
    ),
    misfit: check === 0 ? norm(all) : Infinity,
  };
}

/** Appends to column k a row that holds `diagonal[k]`, as damping or a prior does. */
export const withDiagonal = (
  columns: readonly Float64Array[],
  diagonal: readonly number[],
): Float64Array[] =>
  columns.map((column, k) => {
    const longer = new Float64Array(column.length + columns.length);
    longer.set(column);
    longer[column.length + k] = diagonal[k];
    return longer;
  });

/** Levenberg–Marquardt from `start`, moving only the parameters listed in `moving`. */
export function descend(
  problem: Squares,
  start: Trial,
  moving: readonly number[],
  iterations: number,
): Trial {
  let best = start;
  let damping = 1e-3;
  const scales = moving.map(() => 0);
  for (let i = 0; i < iterations && best.misfit > 0 && best.misfit < Infinity; i++) {
    moving.forEach((k, j) => scales[j] = Math.max(0.5 * scales[j], norm(best.jacobian[k])));
    const pressed = (k: number): boolean =>
      best.parameters[k] ===
        problem.priors[k].range[dot(best.jacobian[k], best.residual) < 0 ? 0 : 1];
    const free = moving.filter((k, j) => scales[j] > 0 && !pressed(k));
    // The first step is all but undamped, which solves a linear problem outright.
    const weight = i === 0 ? 1e-13 : Math.sqrt(damping);
    const diagonal = free.map((k) => weight * scales[moving.indexOf(k)]);
    const { basis, lower } = factorColumns(
      withDiagonal(free.map((k) => best.jacobian[k]), diagonal),
    );
    const along = Float64Array.from(
      basis,
      (column) => dot(best.residual, column.subarray(0, best.residual.length)),
    );
    if (norm(along) < 1e-7 * best.misfit && weight < 1e-6) break;

    const parameters = best.parameters.slice();
    solveLower(lower, along, free.length).forEach((step, j) => {
      const [low, high] = problem.priors[free[j]].range;
      parameters[free[j]] = Math.min(high, Math.max(low, parameters[free[j]] + step));
    });
    const trial = trialAt(problem, parameters);
    if (trial.misfit < best.misfit) [best, damping] = [trial, damping / 8];
    else if (norm(along) < 1e-7 * best.misfit || (damping *= 5) > 1e12) break;
  }
  return best;
}

/** Whether no step could do better, and every parameter that is off its bounds has a say. */
export function isMinimum({ priors, y, error }: Squares, trial: Trial): boolean {
  const { parameters, jacobian, residual, misfit } = trial;
  const free = [...parameters.keys()].filter((k) => !priors[k].range.includes(parameters[k]));
  const { basis, lower } = factorColumns(free.map((k) => jacobian[k]));
  const rounding = 1e-13 * norm(y.map((value, i) => value / error[i]));
  return free.every((k, j) => {
    const own = lower[j * free.length + j];
    return own > 1e-10 * norm(jacobian[k]) &&
      own * (Math.abs(parameters[k]) || 1) > 1e-8 * misfit &&
      Math.abs(dot(basis[j], residual)) <= 1e-4 * misfit + rounding;
  });
}
