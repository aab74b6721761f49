/**
 * Where the error bars differ widely, the curve is held far more tightly at a small scatter than at a
 * large one, and in another place. It is therefore sampled in steps of its error given the scatter, about
 * its least-squares fit given the scatter. Rows of like error are taken together, in bins.
 */
import { type Expr, lift } from "../graph/expr.ts";
import { total } from "../graph/functions.ts";
import { solveTriangle, triangle, whitening } from "../graph/matrix.ts";
import type { Coordinates } from "./coordinates.ts";

export const FUNNEL_BINS = 16;

/**
 * The names of the numbers that describe it. Each bin has a precision and a pull on the preconditioner's
 * z, at the scatter of the estimate. The bin after the last holds the priors, which no scatter weakens.
 */
export const FUNNEL = {
  scatter: "funnel scatter",
  error: (bin: number): string => `funnel error ${bin}`,
  precision: (bin: number, i: number, j: number): string => `funnel precision ${bin} ${i} ${j}`,
  pull: (bin: number, i: number): string => `funnel pull ${bin} ${i}`,
};

/** The preconditioner's z for these free coordinates. */
export function throughFunnel(
  coordinates: Coordinates,
  free: readonly Expr[],
  scatter2: Expr,
): Expr[] {
  const { preconditioner: { number }, units } = coordinates.standard;
  const variance = (name: string): Expr => number(name)!.div(units.y.scale).square();
  const weights = Array.from({ length: FUNNEL_BINS }, (_, bin) => {
    const own = variance(FUNNEL.error(bin));
    return own.add(variance(FUNNEL.scatter)).div(own.add(scatter2));
  });
  const summed = (name: (bin: number) => string): Expr =>
    total([...weights, lift(1)].map((weight, bin) => weight.mul(number(name(bin))!)));
  const { root, c } = whitening(
    triangle(free.length, (i, j) => summed((bin) => FUNNEL.precision(bin, i, j))),
    free.map((_, i) => summed((bin) => FUNNEL.pull(bin, i))),
  );
  return solveTriangle(root, c.map((own, k) => own.add(free[k])))
    .map((value, k) => coordinates.mapped({ value, logJacobian: root[k][k].log().neg() }));
}
