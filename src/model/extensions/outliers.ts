/** A background whose y has nothing to do with the curve (Hogg, Bovy & Lang 2010, §3). */
import { count, type Expr, lift } from "../../graph/expr.ts";
import { mean } from "../../graph/functions.ts";
import { standardise } from "../../stats/standardise.ts";
import type { Point } from "../likelihoods/likelihood.ts";
import type { Parameters } from "../parameters.ts";

/** The background's share of the objects, and the mean and width of its true y. */
export const BACKGROUND: readonly string[] = ["f_out", "mu_out", "sig_out"];

/** An empty background could go anywhere, so its priors end: at these multiples of the sd of y. */
const REACH = { mean: 5, narrowest: 0.25, widest: 20 };
const MOST_OUTLIERS = 0.5;

/** The default priors for a table's y. A mock's are the same, worked out by `backgroundOf`. */
export function backgroundBounds(y?: Float64Array): Record<string, [number, number]> {
  const { mean, sd } = y ? standardise(y) : { mean: 0, sd: 0 };
  return {
    f_out: [0, MOST_OUTLIERS],
    ...sd > 0 && {
      mu_out: [mean - REACH.mean * sd, mean + REACH.mean * sd],
      sig_out: [REACH.narrowest * sd, REACH.widest * sd],
    },
  };
}

/** The point against the background, which is a level line with a broad scatter. */
export function backgroundOf(
  point: Point,
  parameters: Parameters,
): { point: Point; variance: Expr; fraction: Expr } {
  const centre = mean(point.y);
  const spread = mean(point.y.sub(centre).square()).sqrt();
  // The errors are those for about one point in ten.
  const step = count.mul(0.1).add(1).sqrt().pow(-1);
  const reach = spread.mul(REACH.mean);
  const fraction = parameters.share("f_out", lift(0.15), step.mul(0.1));
  const level = parameters.location("mu_out", "y", centre, spread.mul(step), {
    low: centre.sub(reach),
    high: centre.add(reach),
  });
  const width = parameters.length("sig_out", "y", spread.mul(1.5), spread.mul(step), {
    low: spread.mul(REACH.narrowest),
    high: spread.mul(REACH.widest),
  });
  const against = { ...point, residual: point.y.sub(level), slope: lift(0) };
  return { point: against, variance: width.square(), fraction };
}
