/**
 * Where x errors are large, the data fix the variance of y, slope² w² + sig², far better than any of
 * its parts, and the posterior is a thin curved sheet. The slope is therefore sampled as a multiple
 * of the value that keeps it on the sheet, and the line's height as its value at the inferred mean.
 * Any such map is exact; this one needs several times fewer gradients in such cases.
 */
import { count, type Expr, lift } from "../graph/expr.ts";
import { expm1, log1p, max, mean, min, reciprocal, total } from "../graph/functions.ts";
import { atOrigin } from "../graph/walk.ts";
import type { Coordinates } from "./coordinates.ts";
import { type Ceiling, type Population, regress, roomUnder } from "./moments.ts";
import { combine, type Standardised } from "./standardise.ts";

export class Shear {
  /** The error of sig² when the slope and w are free, over its error when they are held. */
  readonly widening: Expr;
  /** The typical variance of an x error. */
  private readonly noise: Expr;
  /** The variance of y, given the observed x, that the y errors leave unexplained. */
  readonly ceiling: Ceiling;
  /** The share of what is known of the slope that comes from the variance of y, not from the trend. */
  private readonly share: Expr;

  constructor(private readonly standard: Standardised, private readonly trueX: Population) {
    const { row, start } = standard;
    const width2 = atOrigin(trueX.variance);
    const { slope, xVariance, scatter2 } = regress(row, start);
    const harmonic = (variance: Expr, added: Expr): Expr =>
      max(0, reciprocal(mean(reciprocal(variance.add(added)))).sub(added));
    this.noise = harmonic(row.x.error.square(), width2);
    this.ceiling = {
      value: scatter2.sub(harmonic(row.y.error.square(), scatter2)),
      blur: scatter2.mul(lift(8).div(count).sqrt()),
    };

    const carried = start.slope().square().mul(this.noise).mul(width2.div(width2.add(this.noise)));
    const fromX = min(1, carried.div(scatter2)).square();
    const trend = slope.square().mul(xVariance).div(scatter2).add(lift(4).div(count));
    this.share = fromX.mul(2).div(fromX.mul(2).add(trend));
    this.widening = fromX.mul(lift(2).div(trend).add(this.noise.div(width2).square())).add(1)
      .sqrt();
  }

  /** The preconditioner's z for a pair of free coordinates. */
  apply(coordinates: Coordinates, free: readonly Expr[], scatter2: Expr): Expr[] {
    const { standard, trueX, noise } = this;
    const logRoom = roomUnder(this.ceiling, scatter2).log();
    // The reliability is the share of the variance of the observed x that is real. The trend fixes
    // slope × reliability, and the variance of y fixes slope² × reliability to fill the room.
    // Far below its start w² is held up, or the density would rise without end along the ridge.
    const width2 = trueX.variance.square().add(atOrigin(trueX.variance).mul(0.15).square()).sqrt();
    const logReliability = log1p(noise.div(width2)).neg();
    const half = this.share.mul(0.5);
    const logFactor = logRoom.mul(half).add(logReliability.mul(half.sub(1)));
    const strength = this.strength();
    const logJacobian = logFactor.sub(atOrigin(logFactor)).mul(strength);

    const slope = standard.curveAt(free).slope();
    const tilt = coordinates.mapped({ value: slope.mul(expm1(logJacobian)), logJacobian });
    const lever = slope.add(tilt).mul(noise.div(noise.add(trueX.variance)));
    const rise = atOrigin(lever).sub(lever).mul(trueX.mean).mul(strength);
    return this.moveFor(tilt, rise).map((move, k) => free[k].add(move));
  }

  /** The change in z that adds this much to the line's slope, and to its height. */
  private moveFor(tilt: Expr, rise: Expr): Expr[] {
    const { slope: [a, b], height: [c, d] } = this.standard.line!;
    const determinant = a.mul(d).sub(b.mul(c));
    const along = (ofTilt: Expr, ofRise: Expr): Expr =>
      tilt.mul(ofTilt.div(determinant)).add(rise.mul(ofRise.div(determinant)));
    return [along(d, b.neg()), along(c.neg(), a)];
  }

  /** From 1 to 0, as the priors hold the line more tightly than the sheet would move it. */
  private strength(): Expr {
    const { standard: { axes, start, preconditioner }, noise, trueX } = this;
    const doubt = min(1, noise.div(atOrigin(trueX.variance)).mul(lift(2).div(count).sqrt()));
    const move = this.moveFor(start.slope().mul(doubt), lift(0));
    const strains = preconditioner.order.map(({ prior: { distribution } }, k) =>
      distribution ? combine(axes[k], move).div(distribution.width).square() : 0
    );
    return reciprocal(total(strains).add(1));
  }
}
