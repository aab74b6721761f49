/**
 * Coordinates for the values that differ between groups. Given all else, a group's values are nearly
 * Gaussian, and each coordinate is one standard deviation of that. This is the centred form for a group
 * that is well measured and the non-centred one for a group that is not, so there is no funnel.
 * Every row works out its own group's values, so the graph does not grow with the groups.
 */
import { type Expr, input, lift } from "../graph/expr.ts";
import { expm1, total } from "../graph/functions.ts";
import { gather } from "../graph/loops.ts";
import { entryOf, triangle, whitening } from "../graph/matrix.ts";
import type { GroupEffect } from "../model/groups.ts";
import { fromUnit, inUnit, type Unit, unitOf } from "../model/likelihood/row.ts";
import type { Parameter } from "../model/parameter.ts";
import type { Coordinates } from "./coordinates.ts";
import type { Standardised } from "./standardise.ts";

/**
 * The names of a Gaussian that is like each group's likelihood, for the effects at places i and j. With
 * d = (value − estimate)/unit, its logarithm is −½ dᵀ precision d + dᵀ (pull − coupling × change), for
 * the change in each shared parameter from its start.
 */
export const GROUP = {
  /** Numbers. `spread` is that of the true values, if they are pooled. */
  unit: (i: number): string => `group unit ${i}`,
  spread: (i: number): string => `group spread ${i}`,
  /** Columns, of which any may be absent where it is 0. `share` is 1 over the group's rows. */
  share: "group share",
  estimate: (i: number): string => `group estimate ${i}`,
  precision: (i: number, j: number): string => `group precision ${i} ${j}`,
  pull: (i: number): string => `group pull ${i}`,
  coupling: (i: number, shared: string): string => `group coupling ${i} ${shared}`,
  /** What stands for the mean of a variable among the shared parameters. */
  mean: (variable: number): string => `the mean of ${variable}`,
};

/** The unit in which a likelihood takes an effect's values. */
export const unitOfEffect = (
  { parameter, spread }: GroupEffect,
  { units }: Pick<Standardised, "units">,
): Unit => unitOf(parameter ?? spread!, units);

/** The spreads of the pooled effects. */
export function placeSpreads(coordinates: Coordinates): void {
  const { model: { groups }, preconditioner: { number }, units } = coordinates.standard;
  groups?.effects.forEach(({ spread }, i) => {
    if (!spread) return;
    const [value, error] = [GROUP.spread(i), GROUP.unit(i)]
      .map((name) => inUnit(number(name)!, unitOf(spread, units)).square());
    const step = lift(Math.min(1, Math.sqrt(2 / groups.labels.length)));
    coordinates.width(spread, { value, total: value.add(error), step });
  });
}

export interface GroupValues {
  /** For each effect, one for each group. */
  positions: Expr[][];
  /** The row's own, in the user's units. */
  values: Expr[];
  /** The row's share of its group's priors and Jacobians. */
  logPrior: Expr;
}

/** `userValue` gives the shared parameters, and `changes` how far some have moved. */
export function placeGroups(
  coordinates: Coordinates,
  userValue: (parameter: Parameter) => Expr,
  changes: ReadonlyMap<string, Expr>,
): GroupValues {
  const { data, model, preconditioner } = coordinates.standard;
  const { effects, labels } = model.groups!;
  const column = (name: string): Expr => preconditioner.column(name) ?? lift(0);
  const positions = effects.map(() => labels.map(() => input("position")));

  // A value is origin + length × v, and a pooled v is standard normal before the data are seen.
  const frames = effects.map(({ parameter, spread }, i) => {
    const [estimate, unit] = [column(GROUP.estimate(i)), preconditioner.number(GROUP.unit(i))!];
    const origin = !spread ? estimate : parameter ? userValue(parameter) : lift(0);
    const length = spread ? userValue(spread) : unit;
    return {
      origin,
      length,
      offset: origin.sub(estimate).div(unit),
      ratio: spread ? length.div(unit) : lift(1),
    };
  });
  const precision = triangle(effects.length, (i, j) => column(GROUP.precision(i, j)));
  const pulls = frames.map(({ ratio }, i) =>
    column(GROUP.pull(i))
      .sub(total([...changes].map(([name, change]) => column(GROUP.coupling(i, name)).mul(change))))
      .sub(total(frames.map(({ offset }, j) => entryOf(precision, i, j).mul(offset))))
      .mul(ratio)
  );
  const { root, c } = whitening(
    triangle(
      effects.length,
      (i, j) =>
        precision[i][j].mul(frames[i].ratio.mul(frames[j].ratio)).add(
          Number(i === j && Boolean(effects[i].spread)),
        ),
    ),
    pulls,
  );

  const [v, logs]: Expr[][] = [[], []];
  const values = effects.map(({ parameter, spread }, i) => {
    const [{ origin, length }, own] = [frames[i], root[i][i]];
    let scaled = c[i].add(gather(positions[i], data.group!)).sub(
      total(v.map((e, j) => e.mul(root[i][j]))),
    );
    if (!spread) {
      const [low, high] = parameter!.prior.range.map((end) =>
        Number.isFinite(end) ? lift(end).sub(origin).div(length).mul(own) : undefined
      );
      const { value, logJacobian } = coordinates.confined(scaled, { low, high });
      scaled = value;
      logs.push(logJacobian);
      // A clamp's Jacobian leaves out a factor in its length, which here changes with the spreads.
      if (low && high && coordinates.goal === "sample") logs.push(expm1(low.sub(high)).neg().log());
    }
    v.push(scaled.div(own));
    const value = fromUnit(v[i], { origin, scale: length });
    // A pooled value is integrated out even for a maximum, so its Jacobian always counts.
    if (spread || coordinates.goal === "sample") logs.push(own.log().neg());
    logs.push(
      spread
        ? v[i].square().mul(-0.5)
        : parameter!.prior.distribution?.logDensity(value) ?? lift(0),
    );
    return value;
  });
  return { positions, values, logPrior: total(logs).mul(column(GROUP.share)) };
}
