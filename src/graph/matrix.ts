/** Small symmetric matrices of expressions. Each is given by the rows of its lower triangle. */
import { type Expr, lift } from "./expr.ts";
import { ifEqual, total } from "./functions.ts";

export type Triangle = Expr[][];

export const entryOf = (matrix: Triangle, i: number, j: number): Expr =>
  i < j ? matrix[j][i] : matrix[i][j];

/** The lower triangle whose entries these are. */
export const triangle = (size: number, entry: (i: number, j: number) => Expr): Triangle =>
  Array.from({ length: size }, (_, i) => Array.from({ length: i + 1 }, (_, j) => entry(i, j)));

/**
 * A = L D Lᵀ, where L has a unit diagonal. For a covariance, D has the variance of each variable given
 * those before it. With `singular`, one of those may be 0. A function there replaces each as it is found.
 */
export function ldl(
  matrix: Triangle,
  singular: boolean | ((pivot: Expr) => Expr) = false,
): { lower: Triangle; pivots: Expr[] } {
  const [lower, pivots]: [Triangle, Expr[]] = [[], []];
  for (const row of matrix) {
    const [scaled, own]: Expr[][] = [[], []];
    row.forEach((entry, j) => {
      const earlier = lower[j] ?? own;
      scaled.push(entry.sub(total(scaled.map((value, k) => value.mul(earlier[k])))));
      if (j === row.length - 1) return;
      own.push(scaled[j].div(singular === true ? ifEqual(pivots[j], 0, 1, pivots[j]) : pivots[j]));
    });
    lower.push([...own, lift(1)]);
    pivots.push(typeof singular === "function" ? singular(scaled.at(-1)!) : scaled.at(-1)!);
  }
  return { lower, pivots };
}

/** L⁻¹ b for a lower-triangular L. */
export function solveTriangle(lower: Triangle, b: readonly Expr[]): Expr[] {
  const x: Expr[] = [];
  lower.forEach((row, i) =>
    x.push(b[i].sub(total(x.map((own, j) => own.mul(row[j])))).div(row[i]))
  );
  return x;
}

/**
 * For the log-density −½ vᵀ P v + hᵀ v: the lower-triangular R with P = RᵀR, and c = R⁻ᵀ h. Then
 * R v − c is standard normal, and each v can be made from its own normal and the v before it.
 */
export function whitening(
  precision: Triangle,
  h: readonly Expr[],
  mended?: (pivot: Expr) => Expr,
): { root: Triangle; c: Expr[] } {
  const last = precision.length - 1;
  const { lower, pivots } = ldl(
    triangle(last + 1, (i, j) => precision[last - j][last - i]),
    mended,
  );
  const roots = pivots.map((pivot) => pivot.sqrt());
  return {
    root: triangle(last + 1, (i, j) => lower[last - j][last - i].mul(roots[last - i])),
    c: solveTriangle(lower, h.toReversed()).map((value, k) => value.div(roots[k])).toReversed(),
  };
}
