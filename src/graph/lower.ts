/**
 * Special functions as arithmetic, for targets that lack them or, like WGSL with `sin`, promise too
 * few digits. Lowering comes after differentiation, so no derivative passes through a series.
 */
import { erfcx } from "../stats/normal.ts";
import { apply, type Expr, lift } from "./expr.ts";
import { ifEqual, ifLess, max, min, reciprocal } from "./functions.ts";

export type Precision = "f32" | "f64";

/** Lowers for one precision. With `bits`, exp and log are built from bit operations too. */
export class Lowering {
  private readonly single: boolean;

  constructor(precision: Precision, private readonly bits: boolean) {
    this.single = precision === "f32";
  }

  /** The replacement for a node, or undefined if every target has its operation. */
  lower(node: Expr): Expr | undefined {
    const [a, b] = node.args;
    switch (node.op) {
      case "mul": {
        // A constant factor is free once it joins a hoisted one.
        const hoisted = a.op === "constant" && b.op === "mul" && b.perPoint
          ? b.args.findIndex((arg) => !arg.perPoint)
          : -1;
        return hoisted < 0 ? undefined : a.mul(b.args[hoisted]).mul(b.args[1 - hoisted]);
      }
      case "stopGradient":
        return a;
      case "chiSquare":
        return a.mul(a.div(b));
      case "exp":
        return this.exp(a);
      case "log":
        return this.log(a);
      case "expm1":
        return this.bits
          ? this.exponential(a, 1)
          : ifLess(a.abs(), 0.35, this.expm1Series(a), a.exp().sub(1));
      case "log1p":
        return this.log1p(a);
      case "sin":
        return this.sine(a, 0);
      case "cos":
        return this.sine(a, 0.5);
      case "atan":
        return this.atan(a);
      case "logNormalCdf":
      case "inverseMillsRatio":
        return this.normalTail(a)[node.op];
    }
  }

  /** Σ coefficient(k)·xᵏ, to the terms that f32 or f64 needs. Estrin's order has few steps in series. */
  private series(x: Expr, terms: [number, number], coefficient: (k: number) => number): Expr {
    let parts = Array.from({ length: terms[this.single ? 0 : 1] }, (_, k) => lift(coefficient(k)));
    for (let power = x; parts.length > 1; power = power.square()) {
      parts = parts.flatMap((low, k) => k % 2 ? [] : [low.add(power.mul(parts[k + 1] ?? 0))]);
    }
    return parts[0];
  }

  /** x − k·unit, with the unit in two parts so that the first product is exact. */
  private remainder(x: Expr, k: Expr, unit: number, beyondF64: number): Expr {
    const grid = this.single ? 2 ** 9 : 2 ** 28;
    const high = Math.round(unit * grid) / grid;
    return x.sub(k.mul(high)).sub(k.mul(unit - high + beyondF64));
  }

  /** For |x| ≤ 0.35. */
  private expm1Series(x: Expr): Expr {
    return x.mul(this.series(x, [7, 13], (k) => 1 / factorial(k + 1)));
  }

  /** log(1 + x) for 1/√2 ≤ 1 + x ≤ √2. */
  private log1pSeries(x: Expr): Expr {
    const s = x.div(x.add(2));
    return s.mul(this.series(s.square(), [5, 11], (k) => 2 / (2 * k + 1)));
  }

  private exp(x: Expr): Expr {
    return this.bits ? this.exponential(x, 0) : x.exp();
  }

  /** eˣ − less, from bits. */
  private exponential(x: Expr, less: 0 | 1): Expr {
    const [low, high] = this.single ? [-87, 88] : [-708, 709];
    const k = apply("round", x.mul(Math.LOG2E));
    const scale = apply("powerOfTwo", k);
    const rest = this.expm1Series(this.remainder(x, k, Math.LN2, 2.3190468138462996e-17));
    return ifLess(
      x,
      low,
      0 - less,
      ifLess(high, x, Infinity, rest.mul(scale).add(scale.sub(less))),
    );
  }

  log(x: Expr): Expr {
    return this.bits ? this.logarithm(x, (near) => near) : x.log();
  }

  private log1p(x: Expr): Expr {
    if (!this.bits) return ifLess(x.abs(), 0.29, this.log1pSeries(x), x.add(1).log());
    return this.logarithm(x.add(1), (near) => ifLess(x.abs(), 0.29, x, near));
  }

  /** log x, from bits. `refine` may restore digits that the mantissa less 1 has lost. */
  private logarithm(x: Expr, refine: (near: Expr) => Expr): Expr {
    const mantissa = apply("mantissa", x);
    const above = ifLess(Math.SQRT2, mantissa, 1, 0);
    const near = refine(ifLess(Math.SQRT2, mantissa, mantissa.mul(0.5), mantissa).sub(1));
    const value = apply("exponent", x).add(above).mul(Math.LN2).add(this.log1pSeries(near));
    const smallest = this.single ? 2 ** -126 : 2 ** -1022;
    return ifLess(x, smallest, ifLess(x, 0, NaN, -Infinity), ifLess(x, Infinity, value, x));
  }

  /** sin(x + shift·π). */
  private sine(x: Expr, shift: number): Expr {
    const turns = apply("round", x.mul(1 / Math.PI).add(shift));
    const r = this.remainder(x, turns.sub(shift), Math.PI, 1.2246467991473532e-16);
    const value = r.mul(this.series(r.square(), [7, 12], (k) => (-1) ** k / factorial(2 * k + 1)));
    const half = turns.mul(0.5);
    return ifEqual(half, apply("round", half), value, value.neg());
  }

  private atan(x: Expr): Expr {
    const size = x.abs();
    let t = ifLess(1, size, reciprocal(max(size, 1)), size);
    // Two halvings of the angle leave |t| ≤ tan(π/16).
    for (let i = 0; i < 2; i++) t = t.div(t.square().add(1).sqrt().add(1));
    const angle = t.mul(this.series(t.square(), [5, 12], (k) => 4 * (-1) ** k / (2 * k + 1)));
    return ifLess(1, size, lift(Math.PI / 2).sub(angle), angle).mul(ifLess(x, 0, -1, 1));
  }

  /** Both from erfcx(|z|/√2), which neither underflows nor cancels however far out z is. */
  private normalTail(z: Expr): { logNormalCdf: Expr; inverseMillsRatio: Expr } {
    const t = reciprocal(z.abs().mul(Math.SQRT1_2 / ERFCX_SCALE).add(1));
    const half = t.mul(chebyshev(t.mul(2).sub(1), erfcxSeries().slice(0, this.single ? 11 : 26)));
    const exponent = z.square().mul(-0.5);
    const gaussian = this.exp(exponent);
    const tail = min(half.mul(gaussian), 0.5);
    const log = this.log(ifLess(z, 0, half, lift(1).sub(tail)));
    return {
      logNormalCdf: ifLess(z, 1, log.add(ifLess(z, 0, exponent, 0)), this.log1pSeries(tail.neg())),
      inverseMillsRatio: ifLess(z, 0, 1, gaussian).div(ifLess(z, 0, half, lift(1).sub(tail)))
        .mul(1 / Math.sqrt(2 * Math.PI)),
    };
  }
}

const factorial = (n: number): number => n < 2 ? 1 : n * factorial(n - 1);

const ERFCX_SCALE = 3;
let erfcxCoefficients: number[] | undefined;

/** Chebyshev coefficients of erfcx(x)/(2t) in 2t − 1, where t = 1/(1 + x/ERFCX_SCALE). */
function erfcxSeries(): number[] {
  const size = 32;
  const angles = Array.from({ length: size }, (_, j) => Math.PI * (j + 0.5) / size);
  return erfcxCoefficients ??= angles.map((_, k) =>
    angles.reduce((total, angle) => {
      const t = (1 + Math.cos(angle)) / 2;
      return total + erfcx(ERFCX_SCALE * (1 / t - 1)) / (2 * t) * Math.cos(k * angle);
    }, 0) * (k === 0 ? 1 : 2) / size
  );
}

/** Clenshaw's recurrence. */
function chebyshev(x: Expr, coefficients: number[]): Expr {
  let [b1, b2] = [lift(0), lift(0)];
  for (let k = coefficients.length - 1; k > 0; k--) {
    [b1, b2] = [x.mul(2).mul(b1).sub(b2).add(coefficients[k]), b1];
  }
  return x.mul(b1).sub(b2).add(coefficients[0]);
}
