/**
 * Jointly Gaussian variables, each a mean plus multiples of independent sources of noise. A variance
 * is then a sum of squares, which no rounding can make negative.
 */
import { type Expr, lift, type Operand } from "../../graph/expr.ts";
import { ifEqual, total } from "../../graph/functions.ts";

interface Source {
  variance: Expr;
}

const ZERO = lift(0);

export class Gaussian {
  private constructor(readonly mean: Expr, private readonly loadings: ReadonlyMap<Source, Expr>) {}

  /** A new variable of mean 0, independent of every other. */
  static noise(variance: Operand): Gaussian {
    return new Gaussian(ZERO, new Map([[{ variance: lift(variance) }, lift(1)]]));
  }

  /** `ifZero` in the rows where `flag` is 0, and `otherwise` in the rest. */
  static choose(flag: Expr, ifZero: Gaussian, otherwise: Gaussian): Gaussian {
    return ifZero.combined(otherwise, (a, b) => ifEqual(flag, 0, a, b));
  }

  get variance(): Expr {
    return this.covariance(this);
  }

  covariance(other: Gaussian): Expr {
    return total(
      [...this.loadings].map(([source, own]) =>
        own.mul(other.loadings.get(source) ?? 0).mul(source.variance)
      ),
    );
  }

  plus(other: Gaussian): Gaussian {
    return this.combined(other, (a, b) => a.add(b));
  }

  times(factor: Operand): Gaussian {
    return this.combined(this, (a) => a.mul(factor));
  }

  shifted(by: Operand): Gaussian {
    return new Gaussian(this.mean.add(by), this.loadings);
  }

  /** This variable once `known` is found to be 0. `precision` is 1/its variance, or 0 to ignore it. */
  given(known: Gaussian, precision: Operand): Gaussian {
    return this.plus(known.times(this.covariance(known).mul(precision).neg()));
  }

  private combined(other: Gaussian, join: (a: Expr, b: Expr) => Expr): Gaussian {
    const sources = new Set([...this.loadings.keys(), ...other.loadings.keys()]);
    const loadings = [...sources].map((source) =>
      [source, join(this.loadings.get(source) ?? ZERO, other.loadings.get(source) ?? ZERO)] as const
    );
    return new Gaussian(join(this.mean, other.mean), new Map(loadings));
  }
}
