/** Where a curve has a given height. */
import type { Interval } from "../../model/parameter.ts";

/** A stretch over which a curve only rises or only falls, and passes through the height. */
export interface Branch {
  root: number;
  /** Its turning points or poles. An end is infinite if the search found none. */
  ends: Interval;
  /** 1 if it rises, and −1 if it falls. */
  rise: number;
  /** The gap that rounding alone may leave at a root. */
  rounding: number;
}

/** Gives the curve less the height, at many places. */
export type Gaps = (x: Float64Array) => Float64Array;

const STEPS = 2000;
/** Halvings of a bracket, and doublings of a step in search of one. */
const HALVINGS = 56;
const DOUBLINGS = 48;
/** At a root the gap has shrunk below this share of what it was. At a pole or a step it has not. */
const CLOSED = 1e-6;

/** Even steps, and steps in proportion towards 0, near which a power or a logarithm changes fast. */
export function gridOver([low, high]: Interval): Float64Array {
  const even = Array.from({ length: STEPS + 1 }, (_, k) => low + (high - low) * k / STEPS);
  const small = Array.from({ length: 300 }, (_, k) => (high - low) / 100 * 10 ** (-k / 20))
    .flatMap((size) => [size, -size]).filter((x) => low < x && x < high);
  return Float64Array.from(new Set([...even, ...small])).sort();
}

export function branchesOf(gapsAt: Gaps, range: Interval, height: number): Branch[] {
  const [grid, rounding] = [gridOver(range), 64 * Number.EPSILON * Math.abs(height)];
  const gaps = gapsAt(grid);
  // Rounding may hold the gap at 0 for a few steps, but a level stretch has no one root.
  const crossings = [...grid.keys()].filter((k) =>
    gaps[k] * Math.sign(gaps[k + 1]) < 0 ||
    (gaps[k] === 0 && gaps[k + 1] !== 0 &&
      (gaps[k - 1] !== 0 || gaps.findLast((gap, j) => j < k && gap !== 0)! / gaps[k + 1] < 0))
  );
  if (crossings.length === 0) return [];
  const [from, to] = [0, 1].map((by) => Float64Array.from(crossings, (k) => grid[k + by]));
  const roots = narrowed(gapsAt, from, to, rounding);
  return crossings.flatMap((k, j): Branch[] => {
    const rise = Math.sign(gaps[k + 1] - gaps[k]);
    const [low, high] = [-1, 1].map((side) => {
      let at = k;
      while (rise * side * (gaps[at + side] - gaps[at]) >= 0) at += side;
      return Number.isFinite(gaps[at + side]) ? grid[at] : side * Infinity;
    });
    return Number.isNaN(roots[j] * rise)
      ? []
      : [{ root: roots[j], ends: [low, high], rise, rounding }];
  });
}

/** The root on a branch of each of `count` curves that are like its own; NaN for one that has none there. */
export function rootsOn(
  { root, ends: [low, high], rise, rounding }: Branch,
  gapsAt: Gaps,
  count: number,
  firstStep: number,
): Float64Array {
  const from = new Float64Array(count).fill(root);
  const first = gapsAt(from);
  const to = from.slice();
  let isOpen = Array.from(first, (gap) => Math.abs(gap) > 0);
  for (let k = 0; k < DOUBLINGS && isOpen.includes(true); k++) {
    isOpen.forEach((open, i) => {
      const next = root - rise * Math.sign(first[i]) * firstStep * 2 ** k;
      if (open) [from[i], to[i]] = [to[i], Math.max(low, Math.min(high, next))];
    });
    const gaps = gapsAt(to);
    isOpen = isOpen.map((open, i) => open && gaps[i] / first[i] > 0 && low < to[i] && to[i] < high);
  }
  return narrowed(gapsAt, from, to, rounding);
}

/** Bisects every bracket at once. Where the curve has no value counts as beyond the root. */
function narrowed(
  gapsAt: Gaps,
  from: Float64Array,
  to: Float64Array,
  rounding: number,
): Float64Array {
  const [first, last] = [gapsAt(from), gapsAt(to)];
  const [near, far] = [from.slice(), to.slice()];
  for (let k = 0; k < HALVINGS; k++) {
    const middle = near.map((x, i) => x / 2 + far[i] / 2);
    gapsAt(middle).forEach((gap, i) => (gap / first[i] > 0 ? near : far)[i] = middle[i]);
  }
  const [before, after] = [gapsAt(near), gapsAt(far)];
  return far.map((x, i) => {
    if (first[i] === 0) return from[i];
    const size = Math.abs(first[i]) + (Number.isFinite(last[i]) ? Math.abs(last[i]) : 0);
    // Rounding leaves a gap of about the slope times the last digit of x.
    const share = Math.max(CLOSED, 1e3 * Number.EPSILON * Math.abs(x / (to[i] - from[i])));
    const isRoot = after[i] / first[i] <= 0 &&
      Math.abs(after[i] - before[i]) <= share * size + rounding;
    return isRoot ? x : NaN;
  });
}
