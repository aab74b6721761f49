import { derivative } from "../graph/derivative.ts";
import { count, type Expr, input, lift } from "../graph/expr.ts";
import { ifLess, max, mean } from "../graph/functions.ts";
import type { Columns } from "../model/columns.ts";
import type { Model } from "../model/model.ts";
import { namesOf, type Parameter } from "../model/parameter.ts";
import { symbolicCurve, variablesIn, withInputs } from "../model/symbolic.ts";

/** What of a preconditioner decides the graph. Data sets that agree in it can share a kernel. */
export interface Arrangement {
  /** The curve's free parameters, in the order of the axes, less any that are free in each group. */
  order: readonly Parameter[];
  /** Whether the posterior lies along the ridge of ridge.ts. The slope then comes first. */
  onRidge?: boolean;
  /** An amplitude that is sampled as the curve's size at the rows that `pivotName` names, and not as itself. */
  pivoted?: Parameter;
  /** What else the host estimates, in the user's units. Only the names decide the graph. */
  numbers?: Record<string, number>;
  columns?: Record<string, Float64Array>;
}

/**
 * The names of some of those numbers. A width's `total` is with the errors, and its `step` is in the
 * logarithm of that squared. A term's `rise` is the slope by it of the logarithm of the scatter.
 */
export const GIVEN = Object.fromEntries(
  ["start", "error", "total", "step", "rise"].map((
    kind,
  ) => [kind, ({ name }: Parameter) => `${kind} ${name}`]),
) as Record<"start" | "error" | "total" | "step" | "rise", (parameter: Parameter) => string>;

/** The name of how far the best value of one parameter falls as an earlier one rises. */
export const tradeName = (one: Parameter, earlier: Parameter): string =>
  `trade ${one.name} ${earlier.name}`;

export const PIVOT_ROWS = 3;
export const pivotName = (row: number, variable: number): string => `pivot ${row} ${variable}`;

/** Equal for equal arrangements of one model. */
export const keyOf = (
  { order, onRidge, pivoted, numbers, columns }: Arrangement,
): string =>
  JSON.stringify([
    namesOf(order),
    onRidge,
    pivoted?.name,
    Object.keys({ ...numbers, ...columns }),
  ]);

/**
 * The curve's free parameters as centre + axes · z. The axes are lower triangular, so each parameter's
 * bounds can be imposed on its own z given those before it.
 */
export interface Preconditioner extends Omit<Arrangement, "numbers" | "columns"> {
  centre: readonly Expr[];
  /** Row k has k + 1 entries. `yUnit` is the typical size of a residual. */
  axes(yUnit: Expr): Expr[][];
  number(name: string): Expr | undefined;
  column(name: string): Expr | undefined;
}

export const NOTHING_GIVEN = { number: () => undefined, column: () => undefined };

/** One whose numbers the host supplies, in `inputs`: the centre, the axes row by row, then all else. */
export function givenPreconditioner(
  { order, onRidge, pivoted, ...given }: Arrangement,
): Preconditioner & { inputs: Record<"scalars" | "columns", Expr[]> } {
  const centre = order.map(() => input("scalar"));
  const axes = order.map((_, k) => Array.from({ length: k + 1 }, () => input("scalar")));
  const numbers = new Map(Object.keys(given.numbers ?? {}).map((name) => [name, input("scalar")]));
  const columns = new Map(Object.keys(given.columns ?? {}).map((name) => [name, input("column")]));
  return {
    order,
    onRidge,
    pivoted,
    centre,
    axes: () => axes,
    number: (name) => numbers.get(name),
    column: (name) => columns.get(name),
    inputs: {
      scalars: [...centre, ...axes.flat(), ...numbers.values()],
      columns: [...columns.values()],
    },
  };
}

/** One at `centre` with an axis for each parameter, of a length that moves y by one unit. */
export function diagonalPreconditioner(
  model: Model,
  data: Columns,
  centre: readonly Expr[],
): Preconditioner {
  const curve = symbolicCurve(model);
  const x = variablesIn(curve, data);
  const axes = (yUnit: Expr): Expr[][] =>
    curve.parameters.map((parameter, k) => {
      const size = mean(withInputs(curve, derivative(curve.value, parameter), x, centre).abs());
      return [...Array.from({ length: k }, () => lift(0)), ifLess(0, size, yUnit.div(size), 1)];
    });
  return { ...NOTHING_GIVEN, order: model.curveParameters, centre, axes };
}

/** That of slope × x + intercept, from the moments of the data, which a device can work out itself. */
export function momentPreconditioner(model: Model, { x, y, xerr }: Columns): Preconditioner {
  const [xMean, yMean] = [mean(x), mean(y)];
  const observed = mean(x.sub(xMean).square());
  const noise = model.method === "unif" ? lift(0) : xerr.square();
  // Weighted as the likelihood will weigh them, so that the slope starts in step with w.
  const excess = x.sub(xMean).square().sub(noise);
  const weight = observed.div(noise.add(max(mean(excess), observed.mul(0.01))));
  const covariance = mean(x.sub(xMean).mul(y.sub(yMean)), weight);
  // The variance of the true x is at least the part that goes with y, and not far below its error.
  const least = max(
    covariance.div(mean(y.sub(yMean).square())).mul(covariance),
    observed.div(count.add(2).sqrt()).mul(0.1),
  );
  const slope = covariance.div(max(mean(excess, weight.square()), least));
  return {
    ...NOTHING_GIVEN,
    order: model.curveParameters,
    centre: [slope, yMean.sub(slope.mul(xMean))],
    axes(yUnit) {
      const level = yUnit.div(count.sqrt()).mul(0.5);
      const tilt = level.div(observed.sqrt());
      return [[tilt], [xMean.mul(tilt).neg(), level]];
    },
  };
}
