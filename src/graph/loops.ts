/** Loops within one point's term, and arrays that a loop or a column can index. */
import { apply, Expr, lift, type Operand } from "./expr.ts";
import { ifLess, max, min, total } from "./functions.ts";
import { rewrite } from "./walk.ts";

/** A loop this short is written out, which keeps all its values in registers. */
const MOST_UNROLLED = 4;

/** Below any log-density, and finite in f32. */
export const LOWEST = -1e30;

/**
 * The index of a new loop, which counts 0, 1, … `length` − 1. A point that needs fewer may give its
 * own `turns`, of at least 1. The loop then ends once no point in the vector needs more.
 */
export const loopIndex = (length: number, turns?: Expr): Expr =>
  new Expr("index", [turns ? min(turns, length) : lift(length)], length);

/** `term` on the turns that the point needs, and `otherwise` on the rest. */
export const onNeededTurns = (index: Expr, term: Expr, otherwise: number): Expr =>
  index.args[0].is(index.value) ? term : ifLess(index, index.args[0], term, otherwise);

/** Σ `term` over a loop. The term and its derivatives must be finite on every turn. */
export function sumOver(index: Expr, term: Expr): Expr {
  const needed = onNeededTurns(index, term, 0);
  return isShort(index) ? total(unrolled(index, needed)) : apply("sumOver", index, needed);
}

/** The largest `term` of a loop. It serves to rescale a sum, so derivatives take it as a constant. */
export function maxOver(index: Expr, term: Expr): Expr {
  const needed = onNeededTurns(index, term, LOWEST);
  return isShort(index)
    ? apply("stopGradient", unrolled(index, needed).reduce(max))
    : apply("maxOver", index, needed);
}

/** The entry at `place`, which is rounded down and kept in range. No entry may be per-point. */
export const gather = (entries: readonly Operand[], place: Expr): Expr =>
  apply("gather", apply("array", ...entries), place);

const isShort = (index: Expr): boolean => index.value <= MOST_UNROLLED;

const unrolled = (index: Expr, term: Expr): Expr[] =>
  Array.from({ length: index.value }, (_, turn) =>
    rewrite(
      [term],
      (node) => node === index ? lift(turn) : undefined,
      (node) => node === index || !node.indices.includes(index),
    )[0]);
