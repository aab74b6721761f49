import { erfcx, logNormalCdf } from "../stats/normal.ts";

/**
 * What a program reads. A `column` has one value per data point, a `scalar` and the `count` of
 * points are fixed for a data set, and a `position` is a coordinate that the sampler moves.
 */
export type Leaf = "constant" | "count" | "column" | "scalar" | "position";

/** Reductions over the data points. `sumLog` is Σ log a, which needs no logarithm per point. */
export type Reduction = "sum" | "sumLog";

/** Reductions of a term, the second operand, over the turns of a loop whose `index` is the first. */
export type LoopReduction = "sumOver" | "maxOver";

/**
 * `gather` reads an `array` at a place. Its adjoint `scatter` takes a length, a place, a value and the
 * indices of the loops around it, and is an array of zeros but for that value. Summed over those
 * loops and the points, it is read by `entry`.
 */
export type ArrayOperation = "array" | "gather" | "scatter" | "entry";

type Definition = (a: number, b: number, c: number, d: number) => number;

/** Every other operation, defined by its value in f64. */
export const OPERATIONS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  reciprocal: (a) => 1 / a,
  sqrt: Math.sqrt,
  abs: Math.abs,
  round: Math.round,
  ifLess: (a, b, c, d) => a < b ? c : d,
  ifEqual: (a, b, c, d) => a === b ? c : d,
  exp: Math.exp,
  log: Math.log,
  expm1: Math.expm1,
  log1p: Math.log1p,
  sin: Math.sin,
  cos: Math.cos,
  atan: Math.atan,
  /** a²/b, whose derivatives share the quotient a/b. */
  chiSquare: (a, b) => a * (a / b),
  logNormalCdf,
  /** φ(a)/Φ(a), the derivative of `logNormalCdf`. */
  inverseMillsRatio: (a) =>
    a < 0
      ? Math.sqrt(2 / Math.PI) / erfcx(-a / Math.SQRT2)
      : Math.exp(-a * a / 2 - logNormalCdf(a)) / Math.sqrt(2 * Math.PI),
  /** The value of a, treated as a constant by derivatives. */
  stopGradient: (a) => a,
  /** Bit operations from which WebAssembly builds exp and log: a = mantissa · 2^exponent. */
  powerOfTwo: (a) => 2 ** a,
  exponent: (a) => Math.floor(Math.log2(a)),
  mantissa: (a) => a / 2 ** Math.floor(Math.log2(a)),
} satisfies Record<string, Definition>;

export type Operation = keyof typeof OPERATIONS;
/** What can be applied to operands. */
export type Applied = Reduction | LoopReduction | ArrayOperation | Operation;
export type Op = Leaf | "index" | Applied;

export const definition = (op: Operation): Definition => OPERATIONS[op];
export const isOperation = (op: Op): op is Operation => op in OPERATIONS;
export const isLoopReduction = (op: Op): op is LoopReduction =>
  op === "sumOver" || op === "maxOver";
export const isReduction = (op: Op): op is Reduction => op === "sum" || op === "sumLog";

/** The entry that a place stands for in an array of this length. */
export const entryAt = (place: number, length: number): number =>
  Math.max(0, Math.min(Math.floor(place), length - 1)) || 0;
