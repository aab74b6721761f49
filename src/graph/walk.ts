import { apply, Expr, lift } from "./expr.ts";
import type { Applied } from "./ops.ts";

/** The nodes that `roots` depend on, operands first. The walk does not pass beyond `stop`. */
export function nodesOf(roots: readonly Expr[], stop?: (e: Expr) => boolean): Expr[] {
  const seen = new Set(roots), nodes = [...seen];
  for (let k = 0; k < nodes.length; k++) {
    if (stop?.(nodes[k])) continue;
    for (let j = 0, { args } = nodes[k]; j < args.length; j++) {
      if (!seen.has(args[j])) seen.add(args[j]), nodes.push(args[j]);
    }
  }
  return nodes.sort((a, b) => a.id - b.id);
}

/** A `stop` for the nodes that were made before all of `leaves`, and so cannot depend on them. */
export function olderThan(leaves: readonly Expr[]): (e: Expr) => boolean {
  const first = leaves.reduce((least, { id }) => Math.min(least, id), Infinity);
  return ({ id }) => id < first;
}

/** The same operation on other operands. */
export function rebuild(node: Expr, args: readonly Expr[]): Expr {
  if (args.every((arg, i) => arg === node.args[i])) return node;
  return node.op === "index"
    ? new Expr("index", args, node.value)
    : apply(node.op as Applied, ...args);
}

/**
 * Rebuilds `roots` from the leaves up; `rule` may replace each node once its operands are done. What
 * lies beyond `stop` is left as it is.
 */
export function rewrite(
  roots: readonly Expr[],
  rule: (node: Expr) => Expr | undefined,
  stop?: (e: Expr) => boolean,
): Expr[] {
  const changed = new Map<Expr, Expr>();
  const isChanged = (node: Expr): boolean => changed.has(node);
  const latest = (node: Expr): Expr => changed.get(node) ?? node;
  for (const node of nodesOf(roots, stop)) {
    const isKept = node.args.length === 0 || stop?.(node) || !node.args.some(isChanged);
    const rebuilt = isKept ? node : rebuild(node, node.args.map(latest));
    const result = rule(rebuilt) ?? rebuilt;
    if (result !== node) changed.set(node, result);
  }
  return roots.map(latest);
}

/** `root` with each input in `from` replaced by its partner in `to`. */
export function substitute(root: Expr, from: readonly Expr[], to: readonly Expr[]): Expr {
  const partner = new Map(from.map((leaf, i) => [leaf, to[i]]));
  return rewrite([root], (node) => partner.get(node), olderThan(from))[0];
}

export const dependsOn = (root: Expr, leaves: readonly Expr[]): boolean =>
  nodesOf([root], olderThan(leaves)).some((node) => leaves.includes(node));

/** Terms that add up to `root`. A sum is opened only where `opens` says so. */
export function addendsOf(root: Expr, opens: (e: Expr) => boolean): Expr[] {
  const { op, args: [a, b] } = root;
  if (!opens(root)) return [root];
  if (op === "mul" && a.op === "constant") return addendsOf(b, opens).map((term) => term.mul(a));
  if (op !== "add" && op !== "sub") return [root];
  return [...addendsOf(a, opens), ...addendsOf(b, opens).map((e) => e.mul(op === "add" ? 1 : -1))];
}

/** `root` with every position set to 0. */
export const atOrigin = (root: Expr): Expr =>
  rewrite([root], (node) => node.op === "position" ? lift(0) : undefined, (e) => !e.moves)[0];
