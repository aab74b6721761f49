import { derivative } from "../graph/derivative.ts";
import { type Expr, input, lift } from "../graph/expr.ts";
import { max, min, total } from "../graph/functions.ts";
import { atOrigin } from "../graph/walk.ts";
import { inUnit, unitOf } from "../model/likelihood/row.ts";
import type { Parameter } from "../model/parameter.ts";
import { type Guess, informedGuess, informedVariance, standardRange } from "./informed.ts";
import type { VarianceEstimate } from "./moments.ts";
import { GIVEN } from "./preconditioner.ts";
import type { Standardised } from "./standardise.ts";
import {
  boundedVariance,
  type Mapped,
  OPTIMISING,
  type Range,
  rootOf,
  SAMPLING,
  type Transforms,
} from "./transforms.ts";

/** To `sample`, maps are one-to-one and have Jacobians. To `optimise`, they fold back at bounds. */
export type Goal = "sample" | "optimise";

/** The largest bound on a coordinate: further off, it changes nothing and would overflow f32. */
const FARTHEST = 1e30;

/** Makes the coordinates of a position, and keeps the values and the Jacobian that they give. */
export class Coordinates {
  readonly positions: Expr[] = [];
  /** Every parameter but the curve's, in standard units. */
  readonly values: Map<Parameter, Expr> = new Map();
  /** For each width that has a coordinate: about the variance to which its square adds. */
  readonly errorVariances: Map<Parameter, Expr> = new Map();
  private readonly logJacobians: Expr[] = [];
  private readonly transforms: Transforms;

  constructor(readonly standard: Standardised, readonly goal: Goal) {
    this.transforms = goal === "sample" ? SAMPLING : OPTIMISING;
  }

  get logJacobian(): Expr {
    return total(this.logJacobians);
  }

  /** A new coordinate. */
  next(): Expr {
    this.positions.push(input("position"));
    return this.positions.at(-1)!;
  }

  /** Counts a change of variables, and gives its value. */
  mapped({ value, logJacobian }: Mapped): Expr {
    if (this.goal === "sample") this.logJacobians.push(logJacobian);
    return value;
  }

  /** A free value, brought within `range`. */
  confine(free: Expr, range: Range): Expr {
    return this.mapped(this.confined(free, range));
  }

  /** The same, with its Jacobian left for the caller to count. */
  confined(free: Expr, range: Range): Mapped {
    const [low, high] = [range.low, range.high].map((end) =>
      end && max(-FARTHEST, min(FARTHEST, end))
    );
    return this.transforms.within(free, { low, high });
  }

  /** Gives a parameter a coordinate of its own, unless it is fixed. This suits any parameter. */
  real(parameter: Parameter, guess: Guess): Expr {
    return this.place(parameter, () => {
      const { low, high } = standardRange(parameter, this.standard);
      let { centre, scale } = informedGuess(parameter, this.standard, guess);
      if (low) centre = max(centre, low);
      if (high) centre = min(centre, high);
      if (low && high) scale = min(scale, high.sub(low));
      return this.scaled({ centre, scale }, { low, high });
    });
  }

  /** The same for one that has no unit and is never near 0. The guess is of its logarithm. */
  logarithm(parameter: Parameter, guess: Guess): Expr {
    return this.place(parameter, () => {
      const { range: [least, most], distribution } = parameter.prior;
      const [low, high] = [least, most].map((end) =>
        end < Infinity ? lift(Math.log(end)) : undefined
      );
      const wanted = distribution && distribution.centre > 0
        ? Math.log(distribution.centre)
        : guess.centre;
      const centre = max(low!, min(wanted, high ?? wanted));
      const scale = min(guess.scale, Math.log(most / least) / 2);
      const logJacobian = this.scaled({ centre, scale }, { low, high });
      return this.mapped({ value: logJacobian.exp(), logJacobian });
    });
  }

  /** The host's estimate of a width's square, if it made one. */
  givenVariance(parameter: Parameter): VarianceEstimate | undefined {
    const { preconditioner: { number }, units } = this.standard;
    const [value, total] = [GIVEN.start, GIVEN.total].map((name) =>
      number(name(parameter))?.div(unitOf(parameter, units).scale).square()
    );
    return value && { value, total: total!, step: number(GIVEN.step(parameter))! };
  }

  /** The same as `real`, for a width whose square adds to the variance of the errors. In sampling, `stretch` multiplies it. */
  width(parameter: Parameter, estimate: VarianceEstimate, stretch: Expr = lift(1)): Expr {
    const { low, high } = standardRange(parameter, this.standard);
    this.errorVariances.set(parameter, max(estimate.total.sub(estimate.value), 0));
    if (this.goal === "optimise" && !(low!.is(0) && isLevelAtZero(parameter))) {
      return this.real(parameter, rootOf(estimate));
    }
    return this.place(parameter, () => {
      const informed = informedVariance(parameter, this.standard, estimate);
      if (this.goal === "optimise" && high) return this.signed(rootOf(informed), high);
      const value = this.variance(informed).mul(stretch.square());
      return this.boundedWidth(
        parameter,
        this.mapped({ value, logJacobian: stretch.log() }),
        informed,
      );
    });
  }

  /** A value within `range`, on a new coordinate. */
  scaled({ centre, scale }: Guess, range: Range): Expr {
    const [low, high] = [range.low, range.high].map((end) => end?.sub(centre).div(scale));
    return centre.add(scale.mul(this.confine(this.next(), { low, high })));
  }

  /** A variance from 0 up, on a new coordinate. */
  variance(estimate: VarianceEstimate): Expr {
    return this.mapped(this.transforms.variance(this.next(), estimate));
  }

  /** The width that a free variance gives a parameter, within its range. */
  boundedWidth(parameter: Parameter, free: Expr, { value, total, step }: VarianceEstimate): Expr {
    const { low, high } = standardRange(parameter, this.standard);
    if (!high && low!.is(0)) return free.sqrt();
    const error = total.sub(value).add(high?.square() ?? 0).mul(step);
    return this.mapped(boundedVariance(free, low!.square(), high?.square(), error)).sqrt();
  }

  private place(parameter: Parameter, make: () => Expr): Expr {
    const { fixed } = parameter;
    const value = fixed === undefined
      ? make()
      : inUnit(fixed, unitOf(parameter, this.standard.units));
    this.values.set(parameter, value);
    return value;
  }

  /** A width up to `high`, from a signed value: a fold at 0 would leave its square with no curvature. */
  private signed(root: Guess, high: Expr): Expr {
    const scale = min(root.scale, high.mul(0.25));
    const centre = min(max(root.centre, scale), high.sub(scale));
    return this.scaled({ centre, scale }, { low: high.neg(), high }).abs();
  }
}

/** Whether a prior has no slope at 0, so that it has no kink there as a function of a signed width. */
function isLevelAtZero({ prior: { distribution } }: Parameter): boolean {
  const value = input("position");
  return atOrigin(derivative(distribution?.logDensity(value) ?? lift(0), value)).is(0);
}
