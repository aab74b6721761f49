import type { Expr } from "./expr.ts";
import { isReduction } from "./ops.ts";
import { nodesOf, rewrite } from "./walk.ts";

/** Expressions with their inputs put in order: what each target compiles. */
export interface Program {
  columns: readonly Expr[];
  scalars: readonly Expr[];
  positions: readonly Expr[];
  /** Results with one value per data set. */
  outputs: readonly Expr[];
  /** Results with one value per point. */
  columnOutputs: readonly Expr[];
}

export const program = (parts: Partial<Program>): Program => ({
  columns: [],
  scalars: [],
  positions: [],
  outputs: [],
  columnOutputs: [],
  ...parts,
});

/** The program with `rule` applied to every node. */
export function transform(source: Program, rule: (node: Expr) => Expr | undefined): Program {
  const roots = rewrite([...source.outputs, ...source.columnOutputs], rule);
  const split = source.outputs.length;
  return { ...source, outputs: roots.slice(0, split), columnOutputs: roots.slice(split) };
}

/** Where a leaf stands among the program's inputs of its kind. */
export function slotOf(source: Program, leaf: Expr): number {
  const inputs = leaf.op === "column"
    ? source.columns
    : leaf.op === "scalar"
    ? source.scalars
    : source.positions;
  const slot = inputs.indexOf(leaf);
  if (slot < 0) throw new Error(`the program reads a ${leaf.op} that it does not declare`);
  return slot;
}

/** Work done once, then one loop over the points. */
export interface Pass {
  /** Nodes evaluated before the loop. */
  hoisted: Expr[];
  /** What it needs of each point: the terms of its reductions, or else the column outputs. */
  terms: readonly Expr[];
  /** The reductions that the loop yields. */
  reductions: Expr[];
  /** The values from outside that the loop reads. */
  uniforms: Expr[];
}

/**
 * Orders a program into passes: a sum that needs another sum goes in a later one. The last pass
 * has no reductions; its loop writes the column outputs, if there are any.
 */
export function passesOf(source: Program): Pass[] {
  const nodes = nodesOf([...source.outputs, ...source.columnOutputs]);
  const depth = new Map<Expr, number>();
  const levels: Record<"hoisted" | "reductions", Expr[]>[] = [{ hoisted: [], reductions: [] }];
  for (const node of nodes) {
    let level = 0;
    for (let k = 0; k < node.args.length; k++) level = Math.max(level, depth.get(node.args[k])!);
    if (isReduction(node.op)) {
      levels[level++].reductions.push(node);
      levels[level] ??= { hoisted: [], reductions: [] };
    } else if (!node.perPoint) levels[level].hoisted.push(node);
    depth.set(node, level);
  }
  const last = levels.length - 1;
  return levels.map(({ hoisted, reductions }, level) => {
    const terms = level < last ? reductions.map((node) => node.args[0]) : source.columnOutputs;
    const reached = nodesOf(terms, (node) => !node.perPoint);
    return {
      hoisted,
      terms,
      reductions,
      uniforms: reached.filter((node) => !node.perPoint),
    };
  });
}

/** The values that are read outside the hoisted work of their own pass. */
export function keptBy(source: Program, passes: readonly Pass[]): Expr[] {
  const kept = new Set(source.outputs);
  for (const { hoisted, uniforms } of passes) {
    const own = new Set(hoisted);
    for (const { args } of hoisted) for (const arg of args) if (!own.has(arg)) kept.add(arg);
    for (const node of uniforms) kept.add(node);
  }
  return [...kept];
}
