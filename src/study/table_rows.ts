/** The variables and the errors of mocks that copy a table, as parts of a recipe. */
import { type Expr, lift, type Operand } from "../graph/expr.ts";
import { max, total } from "../graph/functions.ts";
import { ldl, type Triangle, triangle } from "../graph/matrix.ts";
import { type ColumnsOf, columnsOf, correlationColumn } from "../model/columns.ts";
import { withExplained } from "../model/data.ts";
import { modelledAmong } from "../model/model.ts";
import { centred } from "../model/trend.ts";
import type { Ingredients } from "./ingredients.ts";
import type { Settings } from "./settings.ts";
import { columnsIn, type Template } from "./template.ts";

/** The columns of a mock that are no draws from its relation. */
export type Stated = Partial<ColumnsOf<Expr>> & Record<"xerr" | "yerr" | "rho", Expr>;

export const noisyIn = (like?: Template): number => modelledAmong(like?.structure?.variables);

/** The table's errors, exact variables, weights and groups. */
export function statedIn(take: Ingredients, like: Template): Stated {
  const { x: _x, ...columns } = columnsIn(like);
  const drawn: string[] = Array.from({ length: noisyIn(like) }, (_, k) => columnsOf(k).value);
  const given = Object.entries({ ...columns, ...explainedIn(like) })
    .filter(([name]) => !drawn.includes(name))
    .map(([name, values]) => [name, take.column(values!)]);
  return { rho: lift(0), ...Object.fromEntries(given) };
}

function explainedIn(like: Template): { explained?: Float64Array } {
  const { variables, groups } = like.structure ?? {};
  const values = Object.fromEntries(
    Object.entries(columnsIn(like)).map(([name, own]) => [name, Float64Array.from(own!)]),
  ) as ColumnsOf<Float64Array>;
  const { explained } = withExplained({ variables, groups, values, count: like.x.length }).values;
  return explained ? { explained } : {};
}

/** The correlations of a row's errors: those of its noisy variables, and last that of y. */
export const errorCorrelations = (stated: Stated, noisy: number): Triangle =>
  triangle(
    noisy + 1,
    (i, j) =>
      i === j
        ? lift(1)
        : stated[i === noisy ? columnsOf(j).rho : correlationColumn(j, i)] ?? lift(0),
  );

/** The parts that these normals give variables of these widths, and the share of the last one's variance that is left. */
export function correlated(
  correlations: Triangle,
  widths: readonly Operand[],
  normals: readonly Expr[],
): { values: Expr[]; left: Expr } {
  const { lower, pivots } = ldl(correlations, true);
  const roots = pivots.map((pivot) => max(pivot, 0).sqrt());
  return {
    values: lower.map((row, i) =>
      total(normals.map((normal, k) => roots[k].mul(row[k] ?? 0).mul(widths[i]).mul(normal)))
    ),
    left: max(pivots.at(-1)!, 0),
  };
}

/** The true values of the noisy variables, from a standard normal for each, or from one `uniform`. */
export function trueVariables(
  take: Ingredients,
  { xdist }: Settings,
  like: Template,
  random: { normal(variable: number): Expr; uniform(): Expr },
): Expr[] {
  const { others = [], correlations = [], trends = [], spreads = [] } = like.structure ?? {};
  const noisy = [like, ...others];
  const observed = (k: number): number[] => columnsIn(like)[columnsOf(k).value]!;
  if (xdist === "observed") return noisy.map((_, k) => take.column(observed(k)));
  if (xdist === "fitted") return noisy.map(({ fitted }) => take.column(fitted!));
  if (xdist !== "gaussian") {
    const [low, high] = like[xdist as "narrow" | "wide"]!;
    return [random.uniform().mul(high - low).add(low)];
  }
  const { values } = correlated(
    triangle(noisy.length, (i, j) => lift(i === j ? 1 : correlations[i][j])),
    noisy.map(({ gaussian, widths }) => widths ? take.column(widths) : gaussian![1]),
    noisy.map((_, k) => random.normal(k)),
  );
  const exact = (j: number): Expr =>
    take.column(centred(Float64Array.from(observed(noisy.length + j))), `centred ${j}`);
  return noisy.map(({ gaussian }, k) =>
    total([
      values[k].add(gaussian![0]),
      ...(trends[k] ?? []).map((slope, j) => exact(j).mul(slope)),
      spreads[k] ? take.groupNormal(`the mean of ${k}`).mul(spreads[k]) : 0,
    ])
  );
}
