/**
 * Where the error bars differ widely, the curve is held far more tightly at a small scatter than at a
 * large one, and in another place. It is therefore sampled in steps of its error given the scatter, about
 * its least-squares fit given the scatter. Rows of like error are taken together, in bins.
 */
import { derivative } from "../graph/derivative.ts";
import { type Expr, lift } from "../graph/expr.ts";
import { softplus, total } from "../graph/functions.ts";
import { solveTriangle, triangle, whitening } from "../graph/matrix.ts";
import type { Coordinates } from "./coordinates.ts";

export const FUNNEL_BINS = 16;

/** The scatter is given at the quantiles where a standard normal has these values. */
export const FUNNEL_KNOTS: readonly number[] = Array.from({ length: 21 }, (_, k) => (k - 10) / 3);
/** The map through them turns over this distance. */
const KNEE = 0.1;
/** The ends of the scatter's logarithm are rounded over this distance. */
const EDGE = 0.1;

/**
 * The names of the numbers that describe it. Each bin has a precision and a pull on the preconditioner's
 * z, at the scatter of the estimate. The bin after the last holds the priors, which no scatter weakens.
 */
export const FUNNEL = {
  scatter: "funnel scatter",
  quantile: (knot: number): string => `funnel quantile ${knot}`,
  end: (side: number): string => `funnel end ${side}`,
  error: (bin: number): string => `funnel error ${bin}`,
  precision: (bin: number, i: number, j: number): string => `funnel precision ${bin} ${i} ${j}`,
  pull: (bin: number, i: number): string => `funnel pull ${bin} ${i}`,
};

/**
 * The scatter, on a new coordinate that is about standard normal. Its logarithm may have a narrow peak beside a
 * shelf that spans decades, and no one step size would suit both.
 */
export function scatterByQuantiles(coordinates: Coordinates): Expr {
  const { preconditioner: { number }, units } = coordinates.standard;
  const logs = FUNNEL_KNOTS.map((_, k) => number(FUNNEL.quantile(k))!.div(units.y.scale).log());
  const slopes = logs.slice(1).map((log, k) =>
    log.sub(logs[k]).div(FUNNEL_KNOTS[k + 1] - FUNNEL_KNOTS[k])
  );
  const q = coordinates.next();
  const free = slopes.slice(1).reduce(
    (sum, slope, k) =>
      sum.add(slope.sub(slopes[k]).mul(KNEE).mul(softplus(q.sub(FUNNEL_KNOTS[k + 1]).div(KNEE)))),
    logs[0].add(slopes[0].mul(q.sub(FUNNEL_KNOTS[0]))),
  );
  // Chains that strayed into another mode would weigh it by luck, so they are kept from it.
  const [low, high] = [0, 1].map((side) =>
    number(FUNNEL.end(side))!.div(units.y.scale).log().div(EDGE)
  );
  const log = coordinates.confine(free.div(EDGE), { low, high }).mul(EDGE);
  return coordinates.mapped({
    value: log.mul(2).exp().sqrt(),
    logJacobian: log.add(derivative(free, q).log()),
  });
}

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
