/** Coordinates for a mixture of Gaussians in the true x. */
import { count, type Expr, lift } from "../graph/expr.ts";
import { ifLess, max, mean, reciprocal, total } from "../graph/functions.ts";
import { triangle } from "../graph/matrix.ts";
import { squared } from "../model/likelihood/row.ts";
import { isHierarchical } from "../model/log_prior.ts";
import type { Model } from "../model/model.ts";
import { ofVariable, type Parameter, withRole } from "../model/parameter.ts";
import { normalQuantile } from "../stats/normal.ts";
import type { Coordinates } from "./coordinates.ts";
import { placeCorrelations } from "./correlations.ts";
import { standardRange } from "./informed.ts";
import { type Population, withJoint, type xMoments } from "./moments.ts";
import { combine, type Standardised } from "./standardise.ts";

/** A line stretches and shifts each row's estimate of its true x as it moves, and leaves it this `variance`. */
type Frame = Record<"stretch" | "shift" | "variance", Expr>;

/**
 * Where y says more of the true x than x does, the data fix the mixture only relative to the line. `free`
 * are the line's coordinates.
 */
function frameOf({ row, start, line }: Standardised, free: readonly Expr[]): Frame {
  const slope = start.slope();
  const ofErrors = slope.square().mul(row.x.error.square()).add(row.y.error.square());
  const typical = (e: Expr): Expr => mean(e, reciprocal(ofErrors.add(1)).square());
  const [ofX, ofY] = [row.x, row.y].map(({ error }) => typical(error.square()));
  // A scatter that the residuals do not show by two standard errors is taken as none.
  const shown = typical(start.residual(row.y.value).square()).mul(
    lift(1).sub(lift(8).div(count).sqrt()),
  );
  const s2 = max(max(ofY, shown.sub(slope.square().mul(ofX))), 1e-8);
  const [now, atStart] = [slope.add(combine(line!.slope, free)), slope]
    .map((own) => own.square().mul(ofX).add(s2));
  return {
    stretch: atStart.div(now).sqrt(),
    shift: combine(line!.height, free).mul(slope.mul(ofX).div(atStart)).neg(),
    variance: ofX.mul(s2).div(atStart),
  };
}

/**
 * The components start at even quantiles of one Gaussian in the first variable, which they share out
 * between them. `observed` has the correlations of all the points.
 */
export function placeMixture(
  coordinates: Coordinates,
  moments: ReturnType<typeof xMoments>[],
  observed: Expr[][],
  free?: readonly Expr[],
): Population {
  const { standard, goal, positions, values } = coordinates;
  const { model } = standard;
  const n = model.mixture!.gaussians;
  const components = Array.from({ length: n }, (): number[] => []);
  const each = <T>(place: (k: number) => T): T[] =>
    components.map((own, k) => {
      const first = positions.length;
      const placed = place(k);
      for (let j = first; j < positions.length; j++) own.push(j);
      return placed;
    });
  const frame = free && frameOf(standard, free);
  const stretch = frame?.stretch ?? lift(1);
  const stretched = (value: Expr): Expr =>
    coordinates.mapped({ value, logJacobian: stretch.log() });

  const step = count.div(n).sqrt().pow(-1).mul(2);
  const wholes = moments.map(({ width }) => max(width.value, width.total.mul(0.05)));
  const parts = wholes.map((whole, j) =>
    whole.mul(lift(1).sub(observed[j][0].square().mul(1 - 1 / n)))
  );
  const means = moments.map(({ centre }, j) =>
    each((k) => {
      const [parameter, spread] = [ofVariable(model, "mean", j)[k], wholes[j].sqrt()];
      const start = centre.add(spread.mul(observed[j][0]).mul(normalQuantile((k + 0.5) / n)));
      if (!frame) return coordinates.real(parameter, { centre: start, scale: spread.mul(step) });
      const guess = {
        centre: start.add(frame.shift).mul(stretch),
        scale: stretched(spread.mul(step).mul(stretch)),
      };
      const value = coordinates.scaled(guess, standardRange(parameter, standard));
      return values.set(parameter, value).get(parameter)!;
    })
  );
  const widths = moments.map(({ width }, j) => {
    const errors = frame?.variance ?? width.total.sub(width.value);
    const estimate = { value: parts[j], total: errors.add(parts[j]), step };
    return each((k) => coordinates.width(ofVariable(model, "width", j)[k], estimate, stretch));
  });
  const weaker = triangle(observed.length, (i, j) => observed[i][j].mul(0.5));
  each((k) => placeCorrelations(coordinates, k, weaker, count.div(n)));

  // One coordinate more than the weights need makes every component's alike.
  const areAlike = n > 2;
  const logs = each((k) => k === 0 && !areAlike ? lift(0) : coordinates.next());
  const shares = logs.map((own) => own.mul(step).exp());
  const weights = withRole(model, "weight").map((parameter, k) => {
    const value = shares[k].div(total(shares));
    values.set(parameter, value);
    return coordinates.mapped({ value, logJacobian: value.log() });
  });

  const average = (of: (k: number) => Expr): Expr =>
    total(weights.map((weight, k) => of(k).mul(weight)));
  const centres = means.map((own) => average((k) => own[k]));
  // Only a likeness is needed, so the components' own correlations are left out.
  const covariance = (i: number, j: number): Expr =>
    average((k) =>
      means[i][k].sub(centres[i]).mul(means[j][k].sub(centres[j])).add(
        i === j ? squared(widths[i][k]) : 0,
      )
    );
  return {
    ...withJoint(centres, covariance),
    ...areAlike && { components, logGauge: total(logs).square().mul(-0.5 / n) },
    hyperVariance: isHierarchical(model) && goal === "sample"
      ? placeHyperVariance(coordinates, widths[0])
      : undefined,
  };
}

/** Given the widths, w*² has nearly a gamma distribution. Its coordinate is one standard deviation of that. */
function placeHyperVariance(coordinates: Coordinates, widths: readonly Expr[]): Expr {
  const shape = (widths.length + 3) / 2;
  const rate = total(widths.map((width) => reciprocal(squared(width)))).mul(0.5);
  const value = coordinates.next().div(Math.sqrt(shape)).exp().mul(shape).div(rate);
  return coordinates.mapped({ value, logJacobian: value.log() });
}

/**
 * Puts exchangeable components in ascending order of their means. Sorting the draws of a symmetric
 * posterior is exactly an ordering prior, and puts no walls in the sampler's way.
 */
export function sortComponents(model: Model, values: Map<Parameter, Expr>): void {
  const means = ofVariable(model, "mean");
  // Each quantity is declared for all the components in turn.
  const all = withRole(model, "mean", "width", "correlation", "weight");
  const lists = all.filter((_, k) => k % means.length === 0)
    .map((_, k) => all.slice(k * means.length, (k + 1) * means.length));
  for (let end = 1; end < means.length; end++) {
    for (let k = end; k > 0; k--) {
      const [left, right] = [values.get(means[k - 1])!, values.get(means[k])!];
      for (const list of lists) {
        const [a, b] = [values.get(list[k - 1])!, values.get(list[k])!];
        values.set(list[k - 1], ifLess(right, left, b, a));
        values.set(list[k], ifLess(right, left, a, b));
      }
    }
  }
}
