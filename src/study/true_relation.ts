/** The curve and the scatter of a mock's rows, as parts of a recipe. */
import { type Expr, lift } from "../graph/expr.ts";
import { expm1, FUNCTIONS } from "../graph/functions.ts";
import { type Curve, curveOf, STRAIGHT_LINE } from "../model/curve.ts";
import { nameInGroup, spreadName } from "../model/groups.ts";
import { continuedCurve } from "../model/symbolic.ts";
import type { Ingredients } from "./ingredients.ts";
import type { Source } from "./relation.ts";
import { trueValues } from "./settings.ts";
import { namesIn } from "./template.ts";

export interface TrueRelation {
  /** A parameter's true value in a row. */
  valueOf(name: string): Expr;
  /** The curve and the width of the scatter, at the true values of all the variables. */
  at(variables: readonly Expr[]): Record<"height" | "width", Expr>;
}

export function trueRelation(take: Ingredients, source: Source): TrueRelation {
  const { model = STRAIGHT_LINE, scatterModel = "sig", each, pool, like } = source;
  const names = namesIn(like);
  const [curve, scatter] = [curveOf(model, names), continuedCurve(curveOf(scatterModel, names))];
  const shared = (name: string): Expr => take.scalar((s) => trueValues(s)[name], `true ${name}`);
  const valueOf = (name: string): Expr => {
    if (pool?.includes(name)) {
      return shared(name).add(shared(spreadName(name)).mul(take.groupNormal(name)));
    }
    if (!each?.includes(name)) return shared(name);
    const { groups, own, columns } = like!.structure!;
    return take.column(columns.group!.map((k) => own[nameInGroup(name, groups![k])]), name);
  };
  return {
    valueOf,
    at(variables) {
      const of = (formula: Curve): Expr =>
        formula.at(variables[0], (name) => variables[names?.indexOf(name) ?? -1] ?? valueOf(name));
      return { height: of(curve), width: of(scatter) };
    },
  };
}

/** Student's t from two uniform numbers: the polar method, of which Box–Muller is the limit. */
export const studentVariate = (nu: Expr, u: Expr, v: Expr): Expr =>
  expm1(u.log().mul(lift(-2).div(nu))).mul(nu).sqrt().mul(FUNCTIONS.cos(v.mul(2 * Math.PI)));
