/** The likelihood alone, about given values, with a coordinate for each and no bounds. */
import { type Expr, input, lift, sum } from "../graph/expr.ts";
import { mean, total } from "../graph/functions.ts";
import { gather } from "../graph/loops.ts";
import type { Columns } from "../model/columns.ts";
import { effectsOf, type GroupEffect } from "../model/groups.ts";
import type { Purpose } from "../model/likelihood/adaptive.ts";
import { logLikelihood } from "../model/likelihood/likelihood.ts";
import { inUnit, unitOf } from "../model/likelihood/row.ts";
import { valueInRow, type ValueOf, valuesOf } from "../model/likelihood/values.ts";
import type { Model } from "../model/model.ts";
import { freeParameters, namesOf, type Parameter } from "../model/parameter.ts";
import { unitOfEffect } from "./groups.ts";
import { logUnits, type Posterior } from "./posterior.ts";
import { diagonalPreconditioner } from "./preconditioner.ts";
import { Standardised } from "./standardise.ts";

export interface Neighbourhood extends Pick<Posterior, "positions" | "logDensity" | "offset"> {
  /** The number of positions that stand for given values. The rest are the pooled ones, in their spreads. */
  shared: number;
  /** The change in each given value for one unit of its coordinate. */
  lengths: Expr[];
}

/** The values that a likelihood is a function of. Pooled ones are integrated out. */
export const argumentsOf = (model: Model): string[] => [
  ...namesOf(freeParameters(model)),
  ...effectsOf(model).flatMap(({ spread, names }) => spread ? [] : names),
];

/** Position 0 is `at`, which has the user's value of each argument. `share` is 1 over the rows of a row's group. */
export function likelihoodAround(
  model: Model,
  data: Columns,
  at: readonly Expr[],
  purpose: Purpose,
  share: Expr = lift(0),
): Neighbourhood {
  const places = new Map(argumentsOf(model).map((name, k) => [name, k]));
  const positions = at.map(() => input("position"));
  const own = (from: readonly Expr[], names: readonly string[]): Expr[] =>
    names.map((name) => from[places.get(name)!]);
  const effectOf = (one: Parameter): GroupEffect =>
    effectsOf(model).find(({ parameter }) => parameter === one)!;
  const centre = model.curveParameters.map((one) =>
    one.each ? mean(gather(own(at, effectOf(one).names), data.group!)) : at[places.get(one.name)!]
  );
  const standard = new Standardised(model, data, diagonalPreconditioner(model, data, centre));
  const { row, units, axes } = standard;
  const lengthOf = (one: Parameter): Expr => {
    const k = model.curveParameters.indexOf(one);
    return k < 0 ? unitOf(one, units).scale : axes[k][k];
  };
  const moved = (one: Parameter, name: string): Expr =>
    inUnit(at[places.get(name)!], unitOf(one, units))
      .add(positions[places.get(name)!].mul(one.role === "curve" ? lengthOf(one) : 1));

  const pooled = effectsOf(model).filter(({ spread }) => spread);
  const scores = pooled.map(({ names }) => names.map(() => input("position")));
  const scoreOf = (effect: GroupEffect): Expr =>
    gather(scores[pooled.indexOf(effect)], data.group!);
  const valueOf: ValueOf = (one) => {
    if (!("names" in one)) return moved(one, one.name);
    const { parameter, spread, names } = one;
    if (!spread) return gather(names.map((name) => moved(parameter!, name)), data.group!);
    const width = valueInRow(standard, valueOf)(spread).mul(unitOf(spread, units).scale);
    const deviation = width.div(unitOfEffect(one, standard).scale).mul(scoreOf(one));
    return parameter ? moved(parameter, parameter.name).add(deviation) : deviation;
  };
  const z = model.curveParameters.map(({ name }) => positions[places.get(name)!] ?? lift(0));
  const values = valuesOf(standard, standard.curveAt(z, valueOf), valueOf);
  const ofScores = total(pooled.map((effect) => scoreOf(effect).square())).mul(share).mul(-0.5);
  return {
    positions: [...positions, ...scores.flat()],
    shared: positions.length,
    logDensity: sum(
      logLikelihood({ ...model, purpose }, row, values).mul(row.weight).add(ofScores),
    ),
    offset: logUnits(standard).neg(),
    lengths: [
      ...freeParameters(model).map(lengthOf),
      ...effectsOf(model).flatMap(({ parameter, spread, names }) =>
        spread ? [] : names.map(() => lengthOf(parameter!))
      ),
    ],
  };
}
