import { apply, type Expr, lift, sum } from "./expr.ts";
import { ifLess } from "./functions.ts";
import { nodesOf } from "./walk.ts";

const ZERO = lift(0);

/** seed × ∂node/∂(operand k). Scalars commute, so one table serves both directions. */
function chain(node: Expr, k: number, seed: Expr): Expr {
  if (seed.is(0)) return ZERO;
  const [a, b] = node.args;
  switch (node.op) {
    case "add":
      return seed;
    case "sub":
      return k === 0 ? seed : seed.neg();
    case "mul":
      return seed.mul(node.args[1 - k]);
    case "reciprocal":
      return seed.mul(node.square()).neg();
    case "sqrt":
      return seed.div(node).mul(0.5);
    case "abs":
      return ifLess(a, 0, seed.neg(), seed);
    case "ifLess":
    case "ifEqual":
      return k < 2 ? ZERO : apply(node.op, a, b, k === 2 ? seed : 0, k === 2 ? 0 : seed);
    case "exp":
      return seed.mul(node);
    case "log":
      return seed.div(a);
    case "expm1":
      return seed.mul(node.add(1));
    case "log1p":
      return seed.div(a.add(1));
    case "sin":
      return seed.mul(apply("cos", a));
    case "cos":
      return seed.mul(apply("sin", a)).neg();
    case "atan":
      return seed.div(a.square().add(1));
    case "chiSquare":
      return seed.mul(k === 0 ? a.div(b).mul(2) : a.div(b).square().neg());
    case "logNormalCdf":
      return seed.mul(apply("inverseMillsRatio", a));
    case "inverseMillsRatio":
      return seed.mul(node.mul(a.add(node))).neg();
    case "round":
    case "stopGradient":
      return ZERO;
    default:
      throw new Error(`"${node.op}" has no derivative`);
  }
}

/** ∂root/∂leaf by forward accumulation. For a per-point root it is a per-point derivative. */
export function derivative(root: Expr, leaf: Expr): Expr {
  const tangent = new Map([[leaf, lift(1)]]);
  for (const node of nodesOf([root])) {
    node.args.forEach((arg, k) => {
      const seed = tangent.get(arg);
      if (seed) accumulate(tangent, node, node.op === "sum" ? sum(seed) : chain(node, k, seed));
    });
  }
  return tangent.get(root) ?? ZERO;
}

/**
 * The gradient of a root that is not per-point, by reverse accumulation. The loop over the points
 * gains one sum for each hoisted value that it reads, whatever the number of positions.
 */
export function gradient(root: Expr, positions: readonly Expr[]): Expr[] {
  const adjoint = new Map([[root, lift(1)]]);
  const fromPoints = new Map<Expr, Expr>();
  for (const node of nodesOf([root], (e) => !e.moves).reverse()) {
    if (fromPoints.has(node)) accumulate(adjoint, node, sum(fromPoints.get(node)!));
    const seed = adjoint.get(node);
    if (!seed) continue;
    node.args.forEach((arg, k) => {
      if (!arg.moves) return;
      const share = node.op === "sum" ? seed : chain(node, k, seed);
      accumulate(node.perPoint && !arg.perPoint ? fromPoints : adjoint, arg, share);
    });
  }
  return positions.map((position) => adjoint.get(position) ?? ZERO);
}

function accumulate(totals: Map<Expr, Expr>, key: Expr, term: Expr): void {
  if (!term.is(0)) totals.set(key, totals.get(key)?.add(term) ?? term);
}
