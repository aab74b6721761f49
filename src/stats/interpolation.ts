import { zeros } from "./arrays.ts";
import { symmetricEigen } from "./eigen.ts";

/**
 * Polynomial interpolation that is wanted only at some given places. Its nodes are those of Gauss's
 * rule for the places, which makes the error least in mean square and orthogonal to every polynomial
 * of lower degree, so that it mostly cancels in a sum. Places with few values are their own nodes.
 */
export class Interpolation {
  readonly nodes: Float64Array;
  readonly size: number;
  private readonly scales: Float64Array;

  /**
   * There are enough nodes for a relative `error` in a function that is analytic up to `distance`
   * from the real line. The places are all finite, or all the same.
   */
  constructor(private readonly places: Float64Array, distance: number, error: number) {
    const nodes = this.nodes = Number.isFinite(places[0])
      ? gaussNodes(places, distance, error)
      : places.slice(0, 1);
    this.size = nodes.length;
    this.scales = zeros(nodes.length);
    nodes.forEach((node, i) =>
      this.scales[i] = 1 / nodes.reduce((all, other, k) => k === i ? all : all * (node - other), 1)
    );
  }

  /** Writes each node's Lagrange polynomial at place number `index` to `out`, from `at` on. */
  shares(index: number, out: Float64Array, at: number): void {
    const { nodes, scales, size } = this;
    const place = this.places[index];
    for (let i = 0, before = 1; i < size; before *= place - nodes[i++]) {
      out[at + i] = before * scales[i];
    }
    for (let i = size - 1, after = 1; i >= 0; after *= place - nodes[i--]) out[at + i] *= after;
  }
}

/**
 * The roots of a monic polynomial p that is orthogonal over the places, by Stieltjes's recurrence.
 * With n nodes the relative error at x is about p(x)/distanceⁿ, which sets the degree.
 */
function gaussNodes(places: Float64Array, distance: number, error: number): Float64Array {
  const { length } = places;
  const [centres, couplings]: number[][] = [[], []];
  let [last, now] = [zeros(length), zeros(length).fill(1)];
  let [norm, ratio] = [length, 0];
  for (let bound = error ** 2 * length; norm > bound; bound *= distance ** 2) {
    // About the first place, so that equal places give their own value and a norm of exactly 0.
    const origin = places[0];
    let [moment, next] = [0, 0];
    for (let k = 0; k < length; k++) moment += (places[k] - origin) * now[k] * now[k];
    const centre = origin + moment / norm;
    for (let k = 0; k < length; k++) {
      const value = last[k] = (places[k] - centre) * now[k] - ratio * last[k];
      next += value * value;
    }
    centres.push(centre), couplings.push(Math.sqrt(ratio));
    [last, now, ratio, norm] = [now, last, next / norm, next];
  }
  const n = centres.length;
  const jacobi = zeros(n * n);
  for (let i = 0; i < n; i++) {
    jacobi[i * n + i] = centres[i];
    if (i > 0) jacobi[i * n + i - 1] = couplings[i];
  }
  return symmetricEigen(jacobi, n).values;
}
