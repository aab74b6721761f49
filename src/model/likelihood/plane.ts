/**
 * The paper's likelihoods for several noisy variables. A is the vector of slopes, C the covariance of
 * a row's x errors, c their covariance with its y error, and s² = σy² + σint². A curved surface stands
 * as its tangent plane at the observed x.
 */
import { derivative } from "../../graph/derivative.ts";
import { type Expr, input, lift } from "../../graph/expr.ts";
import { ifEqual, max, total } from "../../graph/functions.ts";
import { entryOf, ldl, solveTriangle, type Triangle, triangle } from "../../graph/matrix.ts";
import { substitute } from "../../graph/walk.ts";
import { type Density, normal, product } from "./density.ts";
import { type Component, type LocalCurve, type Row, straightLine, type Values } from "./row.ts";
import { held } from "./scan.ts";

/** The correlations of a row's errors: those of its variables, and last that of y. */
export function correlationsOf({ rho, others }: Pick<Row, "rho" | "others">): Triangle {
  const one = lift(1);
  return [
    [one],
    ...others.map(({ correlations }) => [...correlations, one]),
    [rho, ...others.map((other) => other.rho), one],
  ];
}

export const slopesOf = (curve: LocalCurve, [step, ...steps]: readonly Expr[] = []): Expr[] => [
  curve.slope(step, steps),
  ...curve.slopes(step, steps),
];

const inner = (a: readonly Expr[], b: readonly Expr[]): Expr =>
  total(a.map((value, k) => value.mul(b[k])));
const applied = (matrix: Triangle, vector: readonly Expr[]): Expr[] =>
  vector.map((_, i) => inner(vector.map((_, j) => entryOf(matrix, i, j)), vector));

function symbols(row: Row, { curve, scatter2 }: Values) {
  const errors = [row.x, ...row.others].map(({ error }) => error);
  const R = correlationsOf(row);
  const ofScatter = [scatter2.x, ...scatter2.others ?? []];
  const C = triangle(
    errors.length,
    (i, j) => errors[i].mul(errors[j]).mul(R[i][j]).add(i === j ? ofScatter[i] ?? 0 : 0),
  );
  const c = errors.map((error, k) => error.mul(row.y.error).mul(R.at(-1)![k]));
  const A = slopesOf(curve);
  const cross = applied(C, A).map((carried, k) => c[k].sub(carried));
  return {
    C,
    /** y − A·x − B. */
    residual: curve.residual(row.y.value),
    /** Its covariance with each x error, c − CA. */
    cross,
    /** Its variance, AᵀCA − 2A·c + s². */
    variance: row.y.error.square().add(scatter2.y).sub(
      inner(A, cross.map((own, k) => own.add(c[k]))),
    ),
  };
}

export function planeUnif(row: Row, values: Values): Density {
  const { residual, variance } = symbols(row, values);
  return normal(residual, variance);
}

export function planeProf(row: Row, values: Values): Density {
  const ownError2 = row.y.error.square().mul(max(0, ldl(correlationsOf(row), true).pivots.at(-1)!));
  return {
    exponent: planeUnif(row, values).exponent,
    variances: [ownError2.add(values.scatter2.y)],
  };
}

const deviations = (row: Row, { joint }: Component): Expr[] =>
  [row.x, ...row.others].map(({ value }, k) => value.sub(joint!.means[k]));

/** With the true x ~ Normal(μ, W), x − μ and the residual are jointly Gaussian. The last variance is that of y given x. */
export function planeMnr(row: Row, values: Values, from: Component): Density {
  const { C, residual, cross, variance } = symbols(row, values);
  const ofX = triangle(C.length, (i, j) => from.joint!.covariance[i][j].add(C[i][j]));
  const { lower, pivots } = ldl([...ofX, [...cross, variance]]);
  const innovations = solveTriangle(lower, [...deviations(row, from), residual]);
  return product(...innovations.map((value, k) => normal(value, pivots[k])));
}

/** The mean of each x error, given all that the row shows. */
export function expectedErrors(row: Row, values: Values, from: Component): Expr[] {
  const { C, residual, cross, variance } = symbols(row, values);
  const joint = from.joint ?? { means: [from.mean], covariance: [[from.variance]] };
  const ofX = triangle(C.length, (i, j) => joint.covariance[i][j].add(C[i][j]));
  const { lower, pivots } = ldl([...ofX, [...cross, variance]], true);
  const weights = solveTriangle(lower, [...deviations(row, { ...from, joint }), residual])
    .map((value, k) => ifEqual(pivots[k], 0, 0, value.div(pivots[k])));
  return C.map((_, i) =>
    inner(solveTriangle(lower, [...C.map((_, j) => entryOf(C, i, j)), cross[i]]), weights)
  );
}

/** The same values, with the plane that has this height at these steps from the stated x. */
function through(values: Values, steps: readonly Expr[], lift = (e: Expr): Expr => e): Values {
  const curve = values.curve.continued;
  const [slope, ...slopes] = slopesOf(curve, steps);
  const rise = inner([slope, ...slopes], steps);
  const residual = (y: Expr): Expr => lift(curve.residual(y, steps[0], steps.slice(1)).add(rise));
  return { ...values, curve: straightLine(residual, slope, slopes) };
}

/** Each takes the error in a row's nearest place down by about its distance over the radius of curvature. */
const TANGENTS = 4;

/** `prof` on the tangent plane at the nearest place, which is found from one tangent after another. */
export function planeOdr(row: Row, values: Values, refinement: number): Density {
  let tangent = values;
  for (let k = 0; k < TANGENTS * refinement && !values.curve.straight; k++) {
    const { residual, cross, variance } = symbols(row, tangent);
    tangent = through(values, cross.map((own) => held(own.mul(residual).div(variance).neg())));
  }
  const { exponent, variances: [ofY] } = planeProf(row, tangent);
  // A point with no variance in y is normalised by that in x, which no parameter enters either.
  return { exponent, variances: [ifEqual(ofY, 0, row.x.error.square(), ofY)] };
}

/**
 * In place of the tangent, the plane and scatter that give y its mean and variance to second order in
 * the true x. Given the observed x, those lie m from it with covariance V. For a Hessian H, the mean
 * then gains ½ tr(HV) and the variance ½ tr(HVHV).
 */
export function toSecondOrder(row: Row, values: Values, from?: Component): Values {
  const { C } = symbols(row, values);
  let [m, V] = [C.map(() => lift(0)), C];
  if (from) {
    const { lower, pivots } = ldl(
      triangle(C.length, (i, j) => from.joint!.covariance[i][j].add(C[i][j])),
    );
    const whitened = (vector: Expr[]): Expr[] => solveTriangle(lower, vector);
    const columns = C.map((_, i) => whitened(C.map((_, j) => entryOf(C, i, j))));
    const gains = columns.map((column) => column.map((value, k) => value.div(pivots[k])));
    m = gains.map((gain) => inner(gain, whitened(deviations(row, from))).neg());
    V = triangle(C.length, (i, j) => C[i][j].sub(inner(gains[i], columns[j])));
  }
  const steps = C.map(() => input("column"));
  const HV = slopesOf(values.curve.continued, steps).map((slope) =>
    applied(V, steps.map((step) => substitute(derivative(slope, step), steps, m)))
  );
  const shift = total(HV.map((own, k) => own[k])).mul(0.5);
  const spread = total(HV.flatMap((own, i) => own.map((value, j) => value.mul(HV[j][i])))).mul(0.5);
  return {
    ...through(values, m, (residual) => residual.sub(shift)),
    scatter2: { ...values.scatter2, y: values.scatter2.y.add(spread) },
  };
}
