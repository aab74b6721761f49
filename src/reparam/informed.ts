/** A parameter's prior in standard units, and estimates that allow for it. */
import { type Expr, lift } from "../graph/expr.ts";
import { ifLess, max, mean, min } from "../graph/functions.ts";
import { columnsOf } from "../model/columns.ts";
import { inUnit, unitOf } from "../model/likelihood/row.ts";
import { type Parameter, ROLES } from "../model/parameter.ts";
import type { VarianceEstimate } from "./moments.ts";
import type { Standardised } from "./standardise.ts";
import { type Range, rootOf } from "./transforms.ts";

/** A value with its standard error. */
export interface Guess {
  centre: Expr;
  scale: Expr;
}

/** The largest bound in standard units: further off, it changes nothing, and its square overflows f32. */
export const FAR = 1e15;
/** A prior with long tails gives way to data that lie more than this many of their joint errors off. */
const CONFLICT = 4;

export function spreadOf(values: Expr): Expr {
  return mean(values.sub(mean(values)).square()).sqrt();
}

export function standardRange(parameter: Parameter, { units, data }: Standardised): Range {
  const { range, relative } = parameter.prior;
  const unit = unitOf(parameter, units);
  const [low, high] = range.map((end, side) => {
    // The origin of the standard unit is the mean of the data, or 0 for a length.
    if (relative?.[side] && Number.isFinite(relative[side])) {
      const isOfY = ROLES[parameter.role].axis === "y";
      return spreadOf(isOfY ? data.y : data[columnsOf(parameter.variable ?? 0).value]!).div(
        unit.scale,
      ).mul(relative[side]);
    }
    return !Number.isFinite(end)
      ? undefined
      : end === 0 && unit.origin.is(0)
      ? lift(0)
      : max(-FAR, min(FAR, inUnit(end, unit)));
  });
  return { low, high };
}

/** The data's guess, combined with any distribution that the prior has. */
export function informedGuess(parameter: Parameter, { units }: Standardised, guess: Guess): Guess {
  const { distribution } = parameter.prior;
  if (!distribution) return guess;
  const unit = unitOf(parameter, units);
  const width = min(lift(distribution.width).div(unit.scale), FAR);
  const gap = inUnit(distribution.centre, unit).sub(guess.centre);
  const joint = width.square().add(guess.scale.square()).sqrt();
  const choose = (combined: Expr, alone: Expr): Expr =>
    distribution.gaussian ? combined : ifLess(gap.abs(), joint.mul(CONFLICT), combined, alone);
  return {
    centre: guess.centre.add(choose(gap.mul(guess.scale.div(joint).square()), lift(0))),
    scale: guess.scale.mul(choose(width.div(joint), lift(1))),
  };
}

/** The same for the square of a width, less the square of its lower bound, and within its range. */
export function informedVariance(
  parameter: Parameter,
  standard: Standardised,
  estimate: VarianceEstimate,
): VarianceEstimate {
  const { low, high } = standardRange(parameter, standard);
  const { distribution } = parameter.prior;
  if (!distribution && !high && low!.is(0)) return estimate;
  let [value, error] = [estimate.value, estimate.total.mul(estimate.step)];
  if (distribution) {
    const { centre, scale } = informedGuess(parameter, standard, rootOf(estimate));
    value = max(centre, 0).square();
    error = scale.mul(max(centre, 0).mul(2).add(scale));
  }
  const least = low!.square();
  if (high) [value, error] = [min(value, high.square()), min(error, high.square().sub(least))];
  value = max(value, least);
  const total = estimate.total.sub(estimate.value).add(value).add(error.mul(1e-3));
  const { ceiling } = estimate;
  return {
    value: value.sub(least),
    total,
    step: min(error.div(total), max(estimate.step, 0.5)),
    ceiling: ceiling && { ...ceiling, value: ceiling.value.sub(least) },
  };
}
