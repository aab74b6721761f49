/** The integral over a point's true x with the curve itself, in place of its tangent. */
import { lift } from "../../graph/expr.ts";
import { logOfMixture } from "../likelihoods/gmm.ts";
import { joint, type Kernel, normal, observedY } from "../likelihoods/likelihood.ts";

/**
 * The standard deviations that a grid spans on each side. A point far from the curve draws its true
 * x into the tail, so twice the nodes reach one further: 5 with 21 nodes, and 6 with 41.
 */
export const reachOf = (nodes: number): number => 4 + Math.log2((nodes - 1) / 10);

export const gridOf = (nodes: number): number[] =>
  Array.from({ length: nodes }, (_, j) => reachOf(nodes) * (2 * j / (nodes - 1) - 1));

/** The trapezoid rule on p(true x | observed x). For a smooth curve it converges exponentially. */
export const onGrid = (nodes: number): Kernel => (point, scatter2, from) => {
  const { x, xerr, yerr, rho } = point;
  const ofX = from && { distance: x.sub(from.mu), variance: xerr.square().add(from.w2) };
  // The mean and width of (true x − observed x)/σx. The offset keeps a derivative at w = 0.
  const centre = ofX ? xerr.mul(ofX.distance).div(ofX.variance).neg() : lift(0);
  const width = ofX ? from.w2.div(ofX.variance).add(1e-12).sqrt() : lift(1);
  const variance = yerr.square().mul(lift(1).sub(rho.square())).add(scatter2);

  const grid = gridOf(nodes);
  const parts = grid.map((z) => {
    const step = centre.add(width.mul(z));
    const deviation = point.residualAt(step.mul(xerr)).add(rho.mul(yerr).mul(step));
    return observedY(point, deviation, variance);
  });
  const heights = grid.map((z) => Math.exp(-z * z / 2));
  const area = heights.reduce((a, b) => a + b);
  const ofY = {
    exponent: logOfMixture(
      parts.map(({ exponent }) => ({ exponent, variances: [] })),
      heights.map((height) => lift(height / area)),
    ),
    variances: parts[0].variances,
  };
  return ofX ? joint(normal(ofX.distance, ofX.variance), ofY) : ofY;
};
