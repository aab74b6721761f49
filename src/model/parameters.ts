import { count, type Expr, input, lift } from "../graph/expr.ts";
import { ifLess, max, min, total } from "../graph/functions.ts";
import { type Mapped, OPTIMISING, type Range, rootOf, SAMPLING } from "./coordinates.ts";
import type { Model } from "./model.ts";
import type { VarianceEstimate } from "./moments.ts";

/**
 * What a posterior is built for. To `sample`, the density includes priors and Jacobians; to
 * `optimise`, it is the likelihood. Given values, it is the likelihood around them, with one
 * coordinate for each parameter that is not fixed and no bounds.
 */
export type Purpose = "sample" | "optimise" | { at: Record<string, Expr> };

/** A user's value is origin + scale × the standard value. */
export interface Unit {
  origin: Expr;
  scale: Expr;
}

export type Axis = "x" | "y";

/** The largest bound in standard units: further off, it changes nothing and would overflow f32. */
const FAR = 1e30;

/** Hands out parameters in standard units, and keeps their coordinates, priors and user's values. */
export class Parameters {
  readonly positions: Expr[] = [];
  /** The values in the user's units, by name. */
  readonly reported: Map<string, Expr> = new Map();
  private readonly priors: Expr[] = [];

  constructor(
    readonly model: Model,
    private readonly purpose: Purpose,
    private readonly units: Record<Axis, Unit>,
  ) {}

  get logPrior(): Expr {
    return total(this.priors);
  }

  /** The slope, in the user's units, of a standard slope of 1. */
  get aspect(): Expr {
    return this.units.y.scale.div(this.units.x.scale);
  }

  /** A new coordinate, mapped into `range`. */
  coordinate(range: Range = {}): Expr {
    return this.confine(this.position(), range);
  }

  /** A free value, mapped into `range`. */
  confine(free: Expr, range: Range): Expr {
    if (typeof this.purpose === "object") return free;
    const [low, high] = [range.low, range.high].map((end) => end && max(-FAR, min(FAR, end)));
    return this.mapped(this.coordinates.within(free, { low, high }));
  }

  /** A parameter that is a place on an axis, expected near `centre` ± `scale`. */
  location(name: string, axis: Axis, centre: Expr, scale: Expr, range: Range = {}): Expr {
    return this.real(name, this.units[axis], centre, scale, range);
  }

  /** The same for a length that stays clear of 0. */
  length(name: string, axis: Axis, centre: Expr, scale: Expr, range: Range): Expr {
    return this.real(name, { ...this.units[axis], origin: lift(0) }, centre, scale, range);
  }

  /** The same for a number from 0 to 1. */
  share(name: string, centre: Expr, scale: Expr): Expr {
    const [low, high] = [lift(0), lift(1)];
    return this.real(name, { origin: low, scale: high }, centre, scale, { low, high });
  }

  /** The square of a parameter that is a length on an axis, from 0 to `highest`. */
  variance(name: string, axis: Axis, estimate: VarianceEstimate, highest?: Expr): Expr {
    const unit = { origin: lift(0), scale: this.units[axis].scale };
    const { fixed, bounds } = this.model;
    if (this.purpose === "optimise" && !fixed.has(name) && !bounds.get(name)?.[0]) {
      const end = bounds.get(name)?.[1] ?? Infinity;
      const top = end < Infinity ? lift(end).div(unit.scale) : highest;
      if (top) return this.signedLength(name, unit, estimate, top).square();
    }
    if (typeof this.purpose === "object" || highest || fixed.has(name) || this.isBounded(name)) {
      const { centre, scale } = rootOf(estimate);
      return this.real(name, unit, centre, scale, { low: lift(0), high: highest }).square();
    }
    const variance = this.mapped(this.coordinates.variance(this.position(), estimate));
    this.reported.set(name, variance.sqrt().mul(unit.scale));
    return variance;
  }

  /** Weights that add up to 1, under a flat Dirichlet prior. */
  weights(names: readonly string[]): Expr[] {
    const { purpose } = this;
    const step = count.div(names.length).sqrt().pow(-1).mul(2);
    const shares = names.map((name, k) => {
      if (typeof purpose === "object") return purpose.at[name].add(this.position());
      return k === 0 ? lift(1) : this.position().mul(step).exp();
    });
    const weights = shares.map((share) => share.div(total(shares)));
    const shown = typeof purpose === "object" ? shares : weights;
    names.forEach((name, k) => this.reported.set(name, shown[k]));
    this.addPrior(() => total(weights.map((weight) => weight.log())));
    return weights;
  }

  /** Adds to the log prior, if there is one. `hidden` makes a coordinate that is not reported. */
  addPrior(logDensity: (hidden: () => Expr) => Expr): void {
    if (this.purpose === "sample") this.priors.push(logDensity(() => this.position()));
  }

  /**
   * Reports exchangeable components in ascending order of `keys`. Sorting the draws of a symmetric
   * posterior is exactly an ordering prior, and puts no walls in the sampler's way.
   */
  sortBy(keys: readonly string[], ...companions: (readonly string[])[]): void {
    if (typeof this.purpose === "object") return;
    const { reported } = this;
    for (let end = 1; end < keys.length; end++) {
      for (let k = end; k > 0; k--) {
        const [left, right] = [reported.get(keys[k - 1])!, reported.get(keys[k])!];
        for (const names of [keys, ...companions]) {
          const [a, b] = [reported.get(names[k - 1])!, reported.get(names[k])!];
          reported.set(names[k - 1], ifLess(right, left, b, a));
          reported.set(names[k], ifLess(right, left, a, b));
        }
      }
    }
  }

  private get coordinates(): typeof SAMPLING {
    return this.purpose === "sample" ? SAMPLING : OPTIMISING;
  }

  /** Whether a length has a narrower range than 0 to infinity. */
  private isBounded(name: string): boolean {
    const [low, high] = this.model.bounds.get(name) ?? [0, Infinity];
    return low > 0 || high < Infinity;
  }

  private position(): Expr {
    this.positions.push(input("position"));
    return this.positions.at(-1)!;
  }

  private mapped({ value, logJacobian }: Mapped): Expr {
    this.priors.push(logJacobian);
    return value;
  }

  /** A length up to `top`, with a sign: a fold at 0 would leave its square with no curvature. */
  private signedLength(name: string, unit: Unit, estimate: VarianceEstimate, top: Expr): Expr {
    const root = rootOf(estimate);
    const scale = min(root.scale, top.mul(0.25));
    const centre = min(max(root.centre, scale), top.sub(scale));
    const [low, high] = [top.neg(), top].map((end) => end.sub(centre).div(scale));
    const value = centre.add(scale.mul(this.coordinate({ low, high })));
    this.reported.set(name, value.abs().mul(unit.scale));
    return value;
  }

  private real(name: string, unit: Unit, centre: Expr, scale: Expr, range: Range): Expr {
    const standard = (value: Expr): Expr => value.sub(unit.origin).div(unit.scale);
    const fixed = this.model.fixed.get(name);
    if (fixed !== undefined) return standard(lift(fixed));
    let value: Expr;
    if (typeof this.purpose === "object") {
      value = standard(this.purpose.at[name]).add(this.position());
    } else {
      const [low, high] = (this.model.bounds.get(name) ?? [-Infinity, Infinity]).map((end, side) =>
        Number.isFinite(end) ? standard(lift(end)) : side === 0 ? range.low : range.high
      );
      if (low) centre = max(centre, low);
      if (high) centre = min(centre, high);
      if (low && high) scale = min(scale, high.sub(low));
      const steps = (end?: Expr): Expr | undefined => end?.sub(centre).div(scale);
      value = centre.add(scale.mul(this.coordinate({ low: steps(low), high: steps(high) })));
    }
    this.reported.set(name, unit.origin.add(unit.scale.mul(value)));
    return value;
  }
}
