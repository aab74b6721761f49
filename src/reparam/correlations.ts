/**
 * Coordinates for the correlations of the true variables. Each is a partial correlation, given the
 * variables before both, so that any values make a valid matrix (Lewandowski, Kurowicka & Joe 2009).
 */
import { type Expr, lift } from "../graph/expr.ts";
import { clamp, max, mean, total } from "../graph/functions.ts";
import { type Triangle, triangle } from "../graph/matrix.ts";
import { correlationsOf } from "../model/likelihood/plane.ts";
import type { Row } from "../model/likelihood/row.ts";
import { ofVariable } from "../model/parameter.ts";
import type { Coordinates } from "./coordinates.ts";
import type { xMoments } from "./moments.ts";

/** A start any nearer to ±1 would be on the edge of what is allowed. */
const STRONGEST = 0.995;

/** Those of the observed values, less those of their errors. */
export function observedCorrelations(row: Row, moments: ReturnType<typeof xMoments>[]): Triangle {
  const [all, ofErrors] = [[row.x, ...row.others], correlationsOf(row)];
  const deviations = all.map(({ value }, k) => value.sub(moments[k].centre));
  const sizes = moments.map(({ width }) => max(width.value, width.total.mul(0.05)).sqrt());
  return triangle(all.length, (i, j) => {
    if (i === j) return lift(1);
    const shared = mean(
      deviations[i].mul(deviations[j]).sub(all[i].error.mul(all[j].error).mul(ofErrors[i][j])),
    );
    return clamp(shared.div(sizes[i].mul(sizes[j])), -STRONGEST, STRONGEST);
  });
}

/** Those of one Gaussian, which has about this many `points`. */
export function placeCorrelations(
  coordinates: Coordinates,
  component: number,
  observed: Triangle,
  points: Expr,
): Triangle {
  const { model } = coordinates.standard;
  const [atStart, moving] = [new Factor(), new Factor()];
  return triangle(observed.length, (i, j) => {
    if (i === j) {
      for (const factor of [atStart, moving]) factor.add(i, j, lift(1));
      return lift(1);
    }
    const parameter = ofVariable(model, "correlation", i).filter(({ against }) =>
      against === j
    )[component];
    const start = atStart.range(i, j);
    const centre = clamp(observed[i][j].sub(start.centre).div(start.reach), -STRONGEST, STRONGEST);
    atStart.add(i, j, centre);
    const guess = {
      centre,
      scale: max(lift(1).sub(centre.square()), 0.05).mul(2).div(points.add(4).sqrt()),
    };
    const partial = j === 0
      ? coordinates.real(parameter, guess)
      : coordinates.scaled(guess, { low: lift(-1), high: lift(1) });
    const { centre: implied, reach } = moving.range(i, j);
    moving.add(i, j, partial);
    const value = coordinates.mapped({
      value: implied.add(reach.mul(partial)),
      logJacobian: reach.log(),
    });
    coordinates.values.set(parameter, value);
    return value;
  });
}

/** The Cholesky factor of a correlation matrix, built up row by row. */
class Factor {
  private readonly lower: Triangle = [];

  /** The values that the next correlation may have. */
  range(i: number, j: number): Record<"centre" | "reach", Expr> {
    const row = this.lower[i] ?? [];
    return {
      centre: total(row.map((entry, k) => entry.mul(this.lower[j][k]))),
      reach: this.left(i).mul(this.lower[j][j]),
    };
  }

  add(i: number, j: number, partial: Expr): void {
    const entry = partial.mul(this.left(i));
    (this.lower[i] ??= [])[j] = entry;
  }

  private left(i: number): Expr {
    return max(lift(1).sub(total((this.lower[i] ?? []).map((entry) => entry.square()))), 1e-12)
      .sqrt();
  }
}
