/** Quadrature rules, as loops of the graph. */
import { type Expr, lift } from "../../graph/expr.ts";
import { max } from "../../graph/functions.ts";
import { gather, loopIndex } from "../../graph/loops.ts";
import { symmetricEigen } from "../../stats/linalg.ts";
import { LOG_2PI } from "./density.ts";

/** Gauss–Legendre on 0 to 1, from the Jacobi matrix (Golub & Welsch 1969). */
export function legendreRule(n: number, turns?: Expr): Record<"index" | "place" | "weight", Expr> {
  const jacobi = new Float64Array(n * n);
  for (let k = 1; k < n; k++) {
    jacobi[k * n + k - 1] = jacobi[(k - 1) * n + k] = k / Math.sqrt(4 * k * k - 1);
  }
  const { values, vectors } = symmetricEigen(jacobi, n);
  const index = loopIndex(n, turns);
  return {
    index,
    place: gather(Array.from(values, (value) => (1 + value) / 2), index),
    weight: gather(Array.from(values, (_, k) => vectors[k] ** 2), index),
  };
}

/** A mean over a standard normal z, as Σ weight × exp(logWeight) over a loop. */
export interface NormalRule {
  index: Expr;
  z: Expr;
  logWeight: Expr;
  weight: Expr;
}

/** Evenly spaced nodes, out to `reach` standard deviations on each side. */
export interface Grid {
  nodes: number;
  reach: number;
}

/**
 * The grid over one row's true x. A point far from the curve draws its true x into the tail, so twice
 * the nodes reach one further: 5 with 21 nodes, and 6 with 41.
 */
export const rowGrid = (nodes: number): Grid => ({ nodes, reach: 4 + Math.log2((nodes - 1) / 10) });

const spacingOf = ({ nodes, reach }: Grid): number => 2 * reach / (nodes - 1);

export const placesOf = (grid: Grid): number[] =>
  Array.from({ length: grid.nodes }, (_, j) => j * spacingOf(grid) - grid.reach);

/** The trapezoid rule, which converges exponentially for a smooth integrand. */
export function trapezoidRule(grid: Grid, turns?: Expr): NormalRule {
  const index = loopIndex(grid.nodes, turns);
  const z = index.mul(spacingOf(grid)).sub(grid.reach);
  const area = placesOf(grid).reduce((sum, place) => sum + Math.exp(-place * place / 2), 0);
  return { index, z, logWeight: z.square().mul(-0.5), weight: lift(1 / area) };
}

/** The part where sign × (z − edge) > 0. An integrand with a kink at the edge converges as fast. */
export function halfRule(
  { nodes, reach }: Grid,
  edge: Expr,
  sign: number,
  turns?: Expr,
): NormalRule {
  const { index, place, weight } = legendreRule(nodes, turns);
  const first = max(edge.mul(sign), -reach);
  // The density falls as far from its highest point in the part as a whole grid's does.
  const length = max(first, 0).square().add(reach * reach).sqrt().sub(first);
  const z = first.add(length.mul(place)).mul(sign);
  return { index, z, logWeight: z.square().add(LOG_2PI).mul(-0.5), weight: weight.mul(length) };
}
