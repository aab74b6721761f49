import { cached } from "../cached.ts";
import { apply, type Expr, lift, sum } from "./expr.ts";
import { ifLess } from "./functions.ts";
import { gather } from "./loops.ts";
import { nodesOf, olderThan } from "./walk.ts";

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
      // For a quotient, the first product is the quotient itself.
      return (node.perPoint ? seed.mul(node).mul(node) : seed.mul(node.square())).neg();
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
    case "index":
    case "maxOver":
    case "round":
    case "stopGradient":
      return ZERO;
    default:
      throw new Error(`"${node.op}" has no derivative`);
  }
}

/** ∂root/∂leaf by forward accumulation. For a per-point root it is a per-point derivative. */
export const derivative = (root: Expr, leaf: Expr): Expr =>
  tangentsOf(nodesOf([root], olderThan([leaf])), leaf).get(root) ?? ZERO;

/** The same for each root in turn, by every position, in one pass for each position. */
export function jacobian(roots: readonly Expr[], positions: readonly Expr[]): Expr[][] {
  const nodes = nodesOf(roots, (e) => !e.moves);
  const tangents = positions.map((position) => tangentsOf(nodes, position));
  return roots.map((root) => tangents.map((tangent) => tangent.get(root) ?? ZERO));
}

function tangentsOf(nodes: readonly Expr[], leaf: Expr): Map<Expr, Expr> {
  const tangent = new Map([[leaf, lift(1)]]);
  for (const node of nodes) {
    const [a, b] = node.args;
    if (node.op === "array" || node.op === "gather") {
      const entries = node.op === "gather" ? a.args.map((e) => tangent.get(e) ?? ZERO) : [];
      if (entries.some((entry) => !entry.is(0))) tangent.set(node, gather(entries, b));
      continue;
    }
    node.args.forEach((arg, k) => {
      const seed = tangent.get(arg);
      if (!seed) return;
      const share = node.op === "sum"
        ? sum(seed)
        : node.op === "sumOver"
        ? apply("sumOver", a, seed)
        : chain(node, k, seed);
      accumulate(tangent, node, share);
    });
  }
  return tangent;
}

/** Where a value is used: once, for each point, or on each turn of some nested loops. */
class Scope {
  readonly depth: number;
  private readonly inner = new Map<Expr | undefined, Scope>();

  constructor(readonly outer?: Scope, readonly index?: Expr) {
    this.depth = outer ? outer.depth + 1 : 0;
  }

  /** The scope of a loop within this one, or with no `index` that of the points. */
  enter(index?: Expr): Scope {
    return cached(this.inner, index, () => new Scope(this, index));
  }

  get indices(): Expr[] {
    return this.index ? [...this.outer!.indices, this.index] : [];
  }

  /** Whether `node` is one value throughout, and so belongs further out. */
  repeats(node: Expr): boolean {
    return this.index ? !node.indices.includes(this.index) : this.depth > 0 && !node.perPoint;
  }

  /** Σ `term` over this scope, as a value of the outer one. */
  total(term: Expr): Expr {
    return this.index ? apply("sumOver", this.index, term) : sum(term);
  }
}

/**
 * The gradient of a root that is not per-point, by reverse accumulation. Each loop, that over the
 * points too, gains one sum for each value that it reads from outside, whatever the number of
 * positions; and one scatter for each gather.
 */
export function gradient(root: Expr, positions: readonly Expr[]): Expr[] {
  const once = new Scope();
  const adjoints = new Map([[root, new Map([[once, lift(1)]])]]);
  const add = (node: Expr, scope: Scope, share: Expr): void => {
    if (node.moves) accumulate(cached(adjoints, node, () => new Map()), scope, share);
  };
  for (const node of nodesOf([root], (e) => !e.moves).reverse()) {
    const [a, b] = node.args;
    for (const [scope, seed] of summedOutward(node, adjoints.get(node) ?? new Map())) {
      if (node.op === "sum") add(a, scope.enter(), seed);
      else if (node.op === "sumOver") add(b, scope.enter(a), seed);
      else if (node.op === "gather") {
        let totals = apply("scatter", a.args.length, b, seed, ...scope.indices);
        for (let level = scope; level.outer; level = level.outer) totals = level.total(totals);
        a.args.forEach((entry, k) => add(entry, once, apply("entry", totals, k)));
      } else node.args.forEach((arg, k) => arg.moves && add(arg, scope, chain(node, k, seed)));
    }
  }
  return positions.map((position) => adjoints.get(position)?.get(once) ?? ZERO);
}

/** Adds up the shares of a node's adjoint over each scope that repeats it, innermost first. */
function summedOutward(node: Expr, shares: Map<Scope, Expr>): Map<Scope, Expr> {
  for (;;) {
    const [scope] = [...shares.keys()].filter((scope) => scope.repeats(node))
      .sort((a, b) => b.depth - a.depth);
    if (!scope) return shares;
    accumulate(shares, scope.outer!, scope.total(shares.get(scope)!));
    shares.delete(scope);
  }
}

function accumulate<Key>(totals: Map<Key, Expr>, key: Key, term: Expr): void {
  if (!term.is(0)) totals.set(key, totals.get(key)?.add(term) ?? term);
}
