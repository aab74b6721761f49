/** The order of the work for one point: straight-line code, with loops nested in it. */
import type { Expr } from "./expr.ts";
import { isLoopReduction } from "./ops.ts";
import { nodesOf } from "./walk.ts";

export type Step = Expr | Loop;

export interface Loop {
  index: Expr;
  /** Values that an earlier loop over the same index stored, which each turn loads first. */
  loaded: Expr[];
  steps: Step[];
  /** Values that each turn stores for a later loop. */
  stored: Expr[];
  /** The sums and maxima that it yields. */
  reductions: Expr[];
}

export const isLoop = (step: Step): step is Loop => "steps" in step;

/**
 * The steps that compute per-point `roots`, with each value as far outside the loops as it can be.
 * A gradient passes over a loop a second time. With `reuse` that pass loads what the first stored,
 * which suits a CPU; otherwise it computes again, since a GPU thread has little memory of its own.
 */
export function stepsOf(roots: readonly Expr[], reuse: boolean): Step[] {
  const within = (roots: readonly Expr[], open: Expr[], known: ReadonlySet<Expr>): Step[] => {
    const isGiven = (node: Expr): boolean => !node.perPoint || known.has(node);
    const reached = nodesOf(roots, isGiven).filter((node) => !isGiven(node));
    const own = new Set(reached.filter(({ indices }) => indices.every((j) => open.includes(j))));
    // A value's stage is the number of loops here that must end, one after another, before it.
    const stage = new Map<Expr, number>();
    for (const node of reached) {
      const before = node.args.reduce((most, arg) => Math.max(most, stage.get(arg) ?? 0), 0);
      stage.set(node, before + Number(own.has(node) && isLoopReduction(node.op)));
    }

    const steps: Step[] = [];
    const loopOf = (index: Expr, reductions: Expr[]): Loop => {
      if (open.includes(index)) throw new Error("a loop lies within itself");
      const earlier = new Map(
        steps.filter(isLoop).filter((loop) => reuse && loop.index === index)
          .flatMap((loop) => computedBy(loop).map((node) => [node, loop] as const)),
      );
      const inside = new Set([...known, ...own, index, ...earlier.keys()]);
      const terms = reductions.map(({ args: [, term] }) => term);
      const loaded = nodesOf(terms, (node) => !node.perPoint || inside.has(node))
        .filter((node) => earlier.has(node));
      for (const node of loaded) {
        const { stored } = earlier.get(node)!;
        if (!stored.includes(node)) stored.push(node);
      }
      const body = within(terms, [...open, index], inside);
      return { index, loaded, steps: body, stored: [], reductions };
    };
    const stages = Map.groupBy(own, (node) => stage.get(node)!);
    for (const [, nodes] of [...stages].sort(([a], [b]) => a - b)) {
      const loops = Map.groupBy(nodes.filter(({ op }) => isLoopReduction(op)), (e) => e.args[0]);
      for (const [index, reductions] of loops) steps.push(loopOf(index, reductions));
      for (const node of nodes) if (!isLoopReduction(node.op)) steps.push(node);
    }
    return steps;
  };
  return within(roots, [], new Set());
}

/** The values that each turn of a loop computes at its own level. */
const computedBy = ({ steps }: Loop): Expr[] =>
  steps.flatMap((step) => isLoop(step) ? step.reductions : [step]);

/** Every loop among the steps, nested ones too. */
export const loopsIn = (steps: readonly Step[]): Loop[] =>
  steps.filter(isLoop).flatMap((loop) => [loop, ...loopsIn(loop.steps)]);

/** The most turns that the loops make in all. */
export const turnsIn = (steps: readonly Step[]): number =>
  steps.filter(isLoop).reduce((sum, loop) => sum + loop.index.value * (1 + turnsIn(loop.steps)), 0);
