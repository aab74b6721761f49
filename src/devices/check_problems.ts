/** Small problems that between them use every shader, likelihood and kind of function. */
import { compileTarget, type Target } from "../backend/target.ts";
import { count, type Expr, input, lift } from "../graph/expr.ts";
import { FUNCTIONS, ifLess } from "../graph/functions.ts";
import { program } from "../graph/program.ts";
import { filled } from "../model/columns.ts";
import { type Model, type ModelOptions, resolveModel } from "../model/model.ts";
import { buildPosterior, reportable } from "../reparam/posterior.ts";
import {
  momentPreconditioner,
  NOTHING_GIVEN,
  type Preconditioner,
} from "../reparam/preconditioner.ts";

/** What a problem adds to a straight line through points with error bars. */
export interface Variant extends ModelOptions {
  /** Whether the errors are correlated, and a tenth of the points are upper limits. */
  awkward?: boolean;
  /** Whether a polynomial may stand in for the likelihood. */
  isSmoothed?: boolean;
}

/** With a = b = c = 1 this is near the line that the data follow. */
export const CURVE = "2*x^a + b*tanh(x) + log(c)*sin(3*x) + exp(-x)/10";

/** Fits data that it makes itself: y = 2x + 1 for x from 1 to 11, with bounded noise. */
export function fittedTarget({ awkward = false, isSmoothed, ...options }: Variant): Target {
  const random = Array.from({ length: 4 }, () => input("column"));
  const [place, bar, noiseX, noiseY] = random;
  const trueX = place.mul(10).add(1);
  const made = [
    trueX.add(noiseX.sub(0.5)),
    trueX.mul(2).add(1).add(FUNCTIONS.atanh(noiseY.sub(0.5).mul(1.9))),
    bar.mul(0.2).add(0.2),
    bar.mul(-0.2).add(0.5),
  ];
  const columns = made.map(() => input("column"));
  const [x, y, xerr, yerr] = columns;
  const [rho, limit] = awkward ? [xerr, ifLess(xerr, 0.22, 1, 0)] : [lift(0), lift(0)];
  const data = filled({ x, y, xerr, yerr, rho, limit, slopeAt: x });
  const model = resolveModel(options, { xErrors: true, limits: awkward });
  const preconditioner = options.model ? atOnes(model) : momentPreconditioner(model, data);
  const posterior = buildPosterior(model, data, preconditioner, "sample");
  const smooth = isSmoothed ? posterior.smoothed() : undefined;
  return {
    ...compileTarget({ ...reportable(posterior), smooth }, { columns, scalars: [] }),
    generate: program({ columns: random, columnOutputs: made }),
  };
}

const atOnes = ({ curveParameters: order }: Model): Preconditioner => ({
  ...NOTHING_GIVEN,
  order,
  centre: order.map(() => lift(1)),
  axes: () =>
    order.map((_, row) =>
      order.slice(0, row + 1).map((_, k) => k === row ? lift(0.05).div(count.sqrt()) : lift(0))
    ),
});

/** A log-density whose parameters are its positions. It may read one column, of uniform numbers. */
export function plainTarget(
  dimension: number,
  logDensity: (positions: Expr[], column: Expr) => Expr,
): Target {
  const positions = Array.from({ length: dimension }, () => input("position"));
  const [random, column] = [input("column"), input("column")];
  const posterior = {
    positions,
    logDensity: logDensity(positions, column),
    offset: lift(0),
    parameters: new Map(positions.map((position, k) => [`q${k}`, position])),
  };
  return {
    ...compileTarget(posterior, { columns: [column], scalars: [] }),
    generate: program({ columns: [random], columnOutputs: [random] }),
  };
}
