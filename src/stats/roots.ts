/** The real roots of a t² + b t + c in ascending order; `a` may be 0. */
export function quadraticRoots(a: number, b: number, c: number): number[] {
  const q = -(b + (b < 0 ? -1 : 1) * Math.sqrt(b * b - 4 * a * c)) / 2;
  return [q / a, c / q].filter(Number.isFinite).sort((s, t) => s - t);
}

/**
 * The points where a t³ + b t² + c t + d changes sign, for a ≠ 0. Bisection between the turning points
 * keeps each root's relative precision, which Cardano's formula loses when the roots differ in size.
 */
export function cubicRoots(a: number, b: number, c: number, d: number): number[] {
  const negative = (t: number) => ((a * t + b) * t + c) * t + d < 0;
  const reach = Math.min(2 + 2 * Math.max(...[b, c, d].map((term) => Math.abs(term / a))), 1e300);
  const edges = [-reach, ...quadraticRoots(3 * a, 2 * b, c), reach], roots: number[] = [];
  for (let i = 1; i < edges.length; i++) {
    const side = negative(edges[i - 1]);
    if (side !== negative(edges[i])) {
      roots.push(bisect(edges[i - 1], edges[i], (t) => negative(t) === side));
    }
  }
  return roots;
}

/** The first number above `low`, to the last bit, that is no longer `before` the point sought. */
export function bisect(low: number, high: number, before: (t: number) => boolean): number {
  for (
    let middle = low / 2 + high / 2;
    low < middle && middle < high;
    middle = low / 2 + high / 2
  ) {
    if (before(middle)) low = middle;
    else high = middle;
  }
  return high;
}
