/**
 * A flexible density of the true x: a weighted sum of cubic B-splines, whose centres are evenly spaced
 * over the observed x. It has two continuous derivatives, and its moments are closed forms.
 */
import { apply, type Expr, lift, type Operand, sum } from "../../graph/expr.ts";
import { clamp, FUNCTIONS, ifEqual, ifLess, max, mean, total } from "../../graph/functions.ts";
import { gather } from "../../graph/loops.ts";
import type { Basis, Gap } from "../basis.ts";
import { LOG_2PI } from "./density.ts";
import type { Component, Measurement, Unit } from "./row.ts";

const { asinh, cosh, sinh } = FUNCTIONS;

/** A B-spline reaches this many intervals to each side of its centre. */
const HALF_WIDTH = 2;
/** The density is at least this, per interval, so that a point beyond its ends still has a likelihood. */
const FLOOR = 1e-10;
/** Limits may hide x this many standard deviations of the stated ones beyond them, if they are many. */
const HIDDEN_REACH = 2.5;
/** That share of the rows is many. */
const MANY_LIMITS = 0.2;

/** The centres of the splines. They are evenly spaced in x with its gaps closed or, with a warp, in the inverse sinh of that. */
export class Knots {
  private readonly first: Expr;
  readonly spacing: Expr;
  private readonly warp?: { centre: Expr; scale: Expr };
  private readonly gaps: Record<keyof Gap, Expr>[];

  constructor(
    readonly basis: Basis,
    x: Pick<Measurement, "value" | "limit">,
    { origin, scale }: Unit,
  ) {
    this.warp = basis.warp && {
      centre: lift(basis.warp.centre).sub(origin).div(scale),
      scale: lift(basis.warp.scale).div(scale),
    };
    this.gaps = (basis.gaps ?? []).map(({ low, high, length }) => ({
      low: lift(low).sub(origin).div(scale),
      high: lift(high).sub(origin).div(scale),
      length: lift(length).div(scale),
    }));
    const u = this.warped(x.value);
    const offset = u.sub(mean(u));
    const spread = mean(offset.square()).sqrt();
    const [low, high] = [-1, 1].map((side) => {
      const hidden = clamp(mean(ifEqual(x.limit, -side, 1, 0)).div(MANY_LIMITS), 0, 1).sqrt();
      return largest(offset.mul(side)).add(spread.mul(hidden).mul(HIDDEN_REACH));
    });
    this.first = mean(u).sub(low);
    this.spacing = low.add(high).div(basis.size - 1);
  }

  /** In intervals from the first centre. */
  placeOf(x: Expr): Expr {
    return this.warped(x).sub(this.first).div(this.spacing);
  }

  xAt(place: Operand): Expr {
    const u = this.first.add(this.spacing.mul(place));
    const closed = this.warp ? sinh(u).mul(this.warp.scale).add(this.warp.centre) : u;
    return this.gaps.reduce(
      (x, { low, high, length }) =>
        x.add(clamp(x.sub(low).div(length), 0, 1).mul(high.sub(low).sub(length))),
      closed,
    );
  }

  /** The length in x of an interval there. */
  spacingAt(x: Expr): Expr {
    const { warp, spacing } = this;
    const own = warp
      ? this.closed(x).sub(warp.centre).square().add(warp.scale.square()).sqrt().mul(spacing)
      : spacing;
    return this.gaps.reduce(
      (size, { low, high, length }) =>
        size.mul(ifLess(x, low, 1, ifLess(x, high, high.sub(low).div(length), 1))),
      own,
    );
  }

  /** The mean and variance of the x that these weights describe. */
  momentsOf(weights: readonly Expr[]): { mean: Expr; variance: Expr } {
    const { warp, spacing } = this;
    const average = (of: (k: number) => Expr): Expr =>
      total(weights.map((weight, k) => weight.mul(of(k))));
    if (this.gaps.length > 0) {
      // A spline's own heights at its knots make a rule that is exact where it crosses no gap.
      const over = (of: (x: Expr) => Expr): Expr =>
        average((k) =>
          total([1, 4, 1].map((weight, j) => of(this.xAt(k + j - 1)).mul(weight / 6)))
        );
      const mean = over((x) => x);
      return { mean, variance: over((x) => x.sub(mean).square()) };
    }
    if (!warp) {
      const mean = average((k) => this.xAt(k));
      return {
        mean,
        variance: average((k) => this.xAt(k).sub(mean).square()).add(spacing.square().div(3)),
      };
    }
    // The mean of exp(rate × u) over one spline, as a multiple of its value at the centre.
    const gain = (rate: number): Expr =>
      sinh(spacing.mul(rate / 2)).div(spacing.mul(rate / 2)).pow(4);
    const u = (k: number): Expr => this.first.add(spacing.mul(k));
    const first = average((k) => sinh(u(k))).mul(gain(1));
    const second = average((k) => cosh(u(k).mul(2))).mul(gain(2)).sub(1).mul(0.5);
    return {
      mean: first.mul(warp.scale).add(warp.centre),
      variance: second.sub(first.square()).mul(warp.scale.square()),
    };
  }

  private warped(x: Expr): Expr {
    const u = this.closed(x);
    return this.warp ? asinh(u.sub(this.warp.centre).div(this.warp.scale)) : u;
  }

  private closed(x: Expr): Expr {
    return this.gaps.reduce(
      (u, { low, high, length }) =>
        u.sub(clamp(x.sub(low).div(high.sub(low)), 0, 1).mul(high.sub(low).sub(length))),
      x,
    );
  }
}

/** A few per cent more than the largest value, from sums, which are all that a device can take over points. */
function largest(values: Expr): Expr {
  const above = max(values, 0);
  const rough = sum(above.square()).sqrt();
  const norm = (scale: Expr, power: number): Expr =>
    sum(above.div(scale).pow(power)).log().div(power).exp().mul(scale);
  return norm(norm(rough, 8), 64);
}

/** One spline, at a distance from its centre in intervals. */
export function bSpline(distance: Expr): Expr {
  const cubed = (reach: number): Expr => max(lift(reach).sub(distance.abs()), 0).pow(3);
  return cubed(2).sub(cubed(1).mul(4)).div(6);
}

/** The density per interval. Each interval has one cubic, whose coefficients are gathered. */
function densityAt(weights: readonly Expr[], from: Expr): Expr {
  const intervals = weights.length + 2 * HALF_WIDTH - 1;
  const cubics = Array.from({ length: intervals }, (_, j) => {
    const [a, b, c, d] = [-3, -2, -1, 0].map((k) => weights[j + k] ?? lift(0));
    return [
      a.add(b.mul(4)).add(c).div(6),
      c.sub(a).div(2),
      a.add(c).div(2).sub(b),
      d.sub(a).div(6).add(b.sub(c).div(2)),
    ];
  });
  const place = clamp(from.add(HALF_WIDTH), 0, intervals);
  const interval = clamp(apply("round", place.sub(0.5)), 0, intervals - 1);
  const within = place.sub(interval);
  const height = [3, 2, 1, 0].map((power) => gather(cubics.map((cubic) => cubic[power]), interval))
    .reduce((higher, coefficient) => higher.mul(within).add(coefficient));
  // At its ends a cubic is 0 only to rounding.
  return ifLess(height, 0, 0, height).add(FLOOR);
}

/** The density as a broad Gaussian, which guides the integral, times their ratio. */
export function flexibleComponent(knots: Knots, weights: readonly Expr[]): Component {
  const ends = [-HALF_WIDTH, weights.length - 1 + HALF_WIDTH];
  const support = ends.map((place) => knots.xAt(place));
  const [centre, variance] = [
    support[0].add(support[1]).mul(0.5),
    support[1].sub(support[0]).square(),
  ];
  return {
    mean: centre,
    variance,
    weight: lift(1),
    shape: {
      knots,
      ends,
      at: (x, place) => ({
        exponent: x.sub(centre).square().div(variance).add(variance.log()).add(LOG_2PI).mul(0.5),
        factor: densityAt(weights, place).div(knots.spacingAt(x)),
      }),
    },
  };
}
