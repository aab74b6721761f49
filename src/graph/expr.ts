import { InputError } from "../errors.ts";
import {
  type Applied,
  definition,
  entryAt,
  isLoopReduction,
  isOperation,
  isReduction,
  type Op,
} from "./ops.ts";

/** An expression or a plain number. */
export type Operand = Expr | number;

/** Arithmetic on the values that a traced model is given. Each method returns a new value. */
export interface Traced {
  /** this + other */
  add(other: Traced | number): Traced;
  /** this − other */
  sub(other: Traced | number): Traced;
  /** this × other */
  mul(other: Traced | number): Traced;
  /** this ÷ other */
  div(other: Traced | number): Traced;
  /** This to the power of `exponent`. */
  pow(exponent: Traced | number): Traced;
  /** −this */
  neg(): Traced;
  /** this² */
  square(): Traced;
  /** The square root. */
  sqrt(): Traced;
  /** The absolute value. */
  abs(): Traced;
  /** The exponential. */
  exp(): Traced;
  /** The natural logarithm. */
  log(): Traced;
}

let created = 0;

/** Loops and the use of arrays belong to one point's term, whatever they read. */
const PER_POINT: readonly Op[] = ["column", "index", "gather", "scatter"];
const NONE: readonly Expr[] = [];

/**
 * A node of the expression graph. Building one folds constants and reuses an equal node, so equal
 * expressions are the same object, and ascending `id` is an order of evaluation.
 */
export class Expr implements Traced {
  readonly id: number = created++;
  /** Whether the value differs between data points. */
  readonly perPoint: boolean;
  /** Whether the value depends on a position. */
  readonly moves: boolean;
  /** The indices of the loops from turn to turn of which it changes. */
  readonly indices: readonly Expr[];
  /** The nodes whose youngest operand this is. Kept here, so that a graph is collected whole. */
  users: Expr[] | undefined = undefined;

  /** `value` is that of a constant, or the length of an index's loop. */
  constructor(readonly op: Op, readonly args: readonly Expr[] = NONE, readonly value: number = 0) {
    // Graphs are built before the engine is warm, where plain loops are several times faster than callbacks.
    let perPoint = false, moves = false, isInLoop = false;
    for (let k = 0; k < args.length; k++) {
      const arg = args[k];
      perPoint ||= arg.perPoint, moves ||= arg.moves, isInLoop ||= arg.indices.length > 0;
    }
    this.perPoint = perPoint ? !isReduction(op) : PER_POINT.includes(op);
    // A scatter is part of a gradient, and stays with it even if what it adds is constant.
    this.moves = moves || op === "position" || op === "scatter";
    const indices = isInLoop ? indicesOf(op, args) : NONE;
    this.indices = op === "index" ? [...indices, this] : indices;
  }

  add(other: Operand): Expr {
    return plus(this, lift(other));
  }
  sub(other: Operand): Expr {
    return plus(this, lift(other).neg());
  }
  mul(other: Operand): Expr {
    return times(this, lift(other));
  }
  div(other: Operand): Expr {
    return times(this, apply("reciprocal", other));
  }
  pow(exponent: Operand): Expr {
    return power(this, lift(exponent));
  }
  neg(): Expr {
    return this.mul(-1);
  }
  square(): Expr {
    return this.mul(this);
  }
  sqrt(): Expr {
    return apply("sqrt", this);
  }
  abs(): Expr {
    return apply("abs", this);
  }
  exp(): Expr {
    return apply("exp", this);
  }
  log(): Expr {
    return apply("log", this);
  }

  /** Whether this is the given constant. */
  is(value: number): boolean {
    return this.op === "constant" && this.value === value;
  }

  /** JavaScript's operators would otherwise turn a traced model into NaN or text. */
  [Symbol.toPrimitive](): never {
    throw new InputError(
      "a traced model cannot use JavaScript's operators or Math: write A.mul(x).add(B), " +
        'or give a formula such as "A*x + B"',
    );
  }
}

function indicesOf(op: Op, args: readonly Expr[]): readonly Expr[] {
  if (isReduction(op)) throw new Error("a sum over the points cannot lie within a loop");
  const all = [...new Set(args.flatMap(({ indices }) => indices))];
  return isLoopReduction(op) ? all.filter((index) => index !== args[0]) : all;
}

export function lift(operand: Operand): Expr {
  if (operand instanceof Expr) return operand;
  if (typeof operand === "number") return new Expr("constant", [], operand);
  throw new InputError(`a model needs a number or a traced value, but found ${typeof operand}`);
}

/** The number of data points. */
export const count: Expr = new Expr("count");

/** A new input, distinct from every other. */
export const input = (op: "column" | "scalar" | "position"): Expr => new Expr(op);

/** The node for `op` on `operands`, simplified. */
export function apply(op: Applied, ...operands: Operand[]): Expr {
  const args = operands.map(lift);
  const a = args[0], b = args[1], c = args[2], d = args[3];
  if (op === "add") return plus(a, b);
  if (op === "sub") return a.sub(b);
  if (op === "mul") return times(a, b);
  if (op === "sum") return sum(a);
  if (op === "sumOver") return sumOfTurns(a, b);
  if (op === "maxOver" && !b.indices.includes(a)) return apply("stopGradient", b);
  if (op === "gather" && isConstant(b)) return a.args[entryAt(b.value, a.args.length)];
  if (op === "array" && args.some((entry) => entry.perPoint)) {
    throw new Error("the entries of an array must be the same for every point");
  }
  if (op === "ifLess" || op === "ifEqual") {
    if (same(c, d)) return c;
    if (isConstant(a) && isConstant(b)) return definition(op)(a.value, b.value, 1, 0) ? c : d;
  }
  return intern(op, args);
}

/** Σ over the data points. Factors common to all points are moved outside. */
export function sum(term: Expr): Expr {
  if (!term.perPoint) return term.mul(count);
  if (term.op === "mul") {
    const [a, b] = term.args;
    if (!a.perPoint) return a.mul(sum(b));
    if (!b.perPoint) return b.mul(sum(a));
  }
  return intern("sum", [term]);
}

/** The same over a loop. */
function sumOfTurns(index: Expr, term: Expr): Expr {
  const changes = (e: Expr): boolean => e.indices.includes(index);
  if (!changes(term)) return term.mul(index.value);
  if (term.op === "mul") {
    const [a, b] = term.args;
    if (!changes(a)) return a.mul(sumOfTurns(index, b));
    if (!changes(b)) return b.mul(sumOfTurns(index, a));
  }
  return intern("sumOver", [index, term]);
}

/** The scatter of which `node` is a sum, if it is one. */
export const scatterIn = (node: Expr): Expr | undefined =>
  node.op === "scatter"
    ? node
    : node.op === "sum" || node.op === "sumOver"
    ? scatterIn(node.args.at(-1)!)
    : undefined;

const isConstant = (e: Expr): boolean => e.op === "constant";
const same = (a: Expr, b: Expr): boolean => a === b || (isConstant(a) && b.is(a.value));
const isBefore = (a: Expr, b: Expr): boolean =>
  a.op === "constant" || (b.op !== "constant" && a.id < b.id);
const ordered = (a: Expr, b: Expr): Expr[] => isBefore(a, b) ? [a, b] : [b, a];

function isAppliedTo(node: Expr, op: Applied, args: readonly Expr[]): boolean {
  if (node.op !== op || node.args.length !== args.length) return false;
  for (let k = 0; k < args.length; k++) {
    const a = node.args[k], b = args[k];
    if (a === b) continue;
    if (a.op !== "constant" || b.op !== "constant") return false;
    if (a.value !== b.value && !Object.is(a.value, b.value)) return false;
  }
  return true;
}

/** The one node for `op` on `args`, with no simplifying but of constants. */
export function intern(op: Applied, args: Expr[]): Expr {
  let owner = args[0];
  for (let k = 1; k < args.length; k++) if (isBefore(owner, args[k])) owner = args[k];
  if (owner.op === "constant" && isOperation(op)) {
    return lift(definition(op)(args[0].value, args[1]?.value, args[2]?.value, args[3]?.value));
  }
  const users = owner.users ??= [];
  for (let k = 0; k < users.length; k++) if (isAppliedTo(users[k], op, args)) return users[k];
  const node = new Expr(op, args);
  users.push(node);
  return node;
}

const EXACT_FACTORS = new Set([1, 2, 4, 8, 16].flatMap((n) => [n, -n, 1 / n, -1 / n]));

/**
 * Whether this is a product with a sign or a small power of two. These factors are exact, so they can float
 * outward until they leave the loop over the points; derivatives make many of them.
 */
const isScaled = ({ op, args }: Expr): boolean =>
  op === "mul" && args[0].op === "constant" && EXACT_FACTORS.has(args[0].value);

function times(left: Expr, right: Expr): Expr {
  const isInOrder = isBefore(left, right);
  const a = isInOrder ? left : right, b = isInOrder ? right : left;
  // A factor of a hoisted value costs nothing where it is, so it stays.
  const splitsA = isScaled(a) && (a.perPoint || !b.perPoint);
  const splitsB = isScaled(b) && (b.perPoint || !a.perPoint);
  const p = splitsA ? a.args[0].value : 1, x = splitsA ? a.args[1] : a;
  const q = splitsB ? b.args[0].value : 1, y = splitsB ? b.args[1] : b;
  if (!isConstant(a)) {
    const product = intern("mul", ordered(x, y));
    return p * q === 1 ? product : product.mul(p * q);
  }
  if (a.is(0) || b.is(0)) return lift(0);
  return a.value * q === 1 ? y : intern("mul", [q === 1 ? a : lift(a.value * q), y]);
}

function plus(a: Expr, b: Expr): Expr {
  if (a.is(0)) return b;
  if (b.is(0)) return a;
  const splitsA = isScaled(a), splitsB = isScaled(b);
  if (!splitsA && !splitsB && a !== b) return intern("add", ordered(a, b));
  const p = splitsA ? a.args[0].value : 1, x = splitsA ? a.args[1] : a;
  const q = splitsB ? b.args[0].value : 1, y = splitsB ? b.args[1] : b;
  if (x === y) return x.mul(p + q);
  if (p === q) return intern("add", ordered(x, y)).mul(p);
  if (p === -q) return intern("sub", p > 0 ? [x, y] : [y, x]).mul(Math.abs(p));
  if (Math.abs(p) !== 1 && Math.abs(q) !== 1) return x.add(y.mul(q / p)).mul(p);
  if (p === -1) return intern("sub", [b, x]);
  return q === -1 ? intern("sub", [a, y]) : intern("add", ordered(a, b));
}

function power(base: Expr, exponent: Expr): Expr {
  if (isConstant(exponent) && Number.isSafeInteger(exponent.value)) {
    // Products, because exp(n log x) has no value for a negative base.
    const n = exponent.value;
    if (n <= 0) return n === 0 ? lift(1) : apply("reciprocal", base.pow(-n));
    return n % 2 ? base.mul(base.pow(n - 1)) : base.pow(n / 2).square();
  }
  // A base of 0 is kept away from the logarithm, so that derivatives there are 0 and not NaN.
  const general = apply("ifEqual", base, 0, 1, base).log().mul(exponent).exp();
  const atZero = apply("ifLess", 0, exponent, 0, apply("ifEqual", exponent, 0, 1, Infinity));
  return apply("ifEqual", base, 0, apply("ifEqual", exponent, 1, base, atZero), general);
}
