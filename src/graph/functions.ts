import { apply, count, type Expr, lift, type Operand, sum } from "./expr.ts";
import type { FunctionName } from "./parse.ts";

/** `then` where a < b, else `otherwise`. Both are evaluated, so both must have finite derivatives. */
export const ifLess = (a: Operand, b: Operand, then: Operand, otherwise: Operand): Expr =>
  apply("ifLess", a, b, then, otherwise);
export const ifEqual = (a: Operand, b: Operand, then: Operand, otherwise: Operand): Expr =>
  apply("ifEqual", a, b, then, otherwise);

/** A flag is 1 or 0. */
export const isLess = (a: Operand, b: Operand): Expr => ifLess(a, b, 1, 0);
export const when = (flag: Operand, then: Operand, otherwise: Operand): Expr =>
  ifLess(0, flag, then, otherwise);
export const allOf = (flags: readonly Expr[]): Expr => flags.reduce((a, b) => a.mul(b));

export const min = (a: Operand, b: Operand): Expr => ifLess(b, a, b, a);
export const max = (a: Operand, b: Operand): Expr => ifLess(a, b, b, a);
export const clamp = (a: Operand, low: Operand, high: Operand): Expr => max(low, min(a, high));
/** A whole number may round either way. */
export const ceil = (a: Expr): Expr => apply("round", a.add(0.5));
export const reciprocal = (a: Operand): Expr => apply("reciprocal", a);
export const expm1 = (a: Operand): Expr => apply("expm1", a);
export const log1p = (a: Operand): Expr => apply("log1p", a);

/** The sum of a list; `sum` is the one over data points. */
export const total = (terms: readonly Operand[]): Expr =>
  terms.reduce<Expr>((a, b) => a.add(b), lift(0));

/** The inner product of `a` with the start of `b`. */
export const inner = (a: readonly Expr[], b: readonly Expr[]): Expr =>
  total(a.map((own, k) => own.mul(b[k])));

/** The mean over the data points, optionally weighted. */
export const mean = (term: Expr, weight?: Expr): Expr =>
  weight ? sum(term.mul(weight)).div(sum(weight)) : term.perPoint ? sum(term).div(count) : term;

/** log(1 + eᵃ) without overflow. */
export const softplus = (a: Expr): Expr =>
  ifLess(a, 0, 0, a).add(log1p(ifLess(a, 0, a, a.neg()).exp()));

/** Extends a function of a ≥ 0 to an odd one, keeping its derivative at 0. */
const odd = (positive: (a: Expr) => Expr) => (a: Expr): Expr => {
  const sign = ifLess(a, 0, -1, 1);
  return positive(a.mul(sign)).mul(sign);
};

const asin = (a: Expr): Expr => apply("atan", a.div(lift(1).sub(a.square()).sqrt().add(1))).mul(2);

/** `min` or `max` of many, keeping a NaN that the comparison alone would drop. */
const extreme = (pick: typeof min) => (...args: Expr[]): Expr =>
  args.reduce((a, b) => ifEqual(b, b, pick(a, b), b));

/** The functions that a model may call. */
export const FUNCTIONS: Record<FunctionName, (...args: Expr[]) => Expr> = {
  log: (a) => a.log(),
  log10: (a) => a.log().mul(Math.LOG10E),
  exp: (a) => a.exp(),
  sqrt: (a) => a.sqrt(),
  abs: (a) => a.abs(),
  sin: (a) => apply("sin", a),
  cos: (a) => apply("cos", a),
  tan: (a) => apply("sin", a).div(apply("cos", a)),
  asin,
  acos: (a) => lift(Math.PI / 2).sub(asin(a)),
  atan: (a) => apply("atan", a),
  sinh: (a) => expm1(a).sub(expm1(a.neg())).mul(0.5),
  cosh: (a) => a.exp().add(a.neg().exp()).mul(0.5),
  tanh: odd((a) => expm1(a.mul(-2)).div(expm1(a.mul(-2)).add(2)).neg()),
  asinh: odd((a) => log1p(a.add(a.square().div(a.square().add(1).sqrt().add(1))))),
  acosh: (a) => a.add(a.square().sub(1).sqrt()).log(),
  atanh: (a) => log1p(a).sub(log1p(a.neg())).mul(0.5),
  min: extreme(min),
  max: extreme(max),
};
