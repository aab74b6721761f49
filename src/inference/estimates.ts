/** Values, errors and bounds in the user's parameters, from an optimum in free coordinates. */
import { effectsOf } from "../model/groups.ts";
import type { Model } from "../model/model.ts";
import { namesOf, type Parameter } from "../model/parameter.ts";
import { dot } from "../stats/linalg.ts";
import { norm } from "../stats/qr.ts";
import { type Direction, FLAT, type Optimum } from "./newton.ts";
import type { ProblemInstance } from "./problem.ts";

/** One parameter at the maximum of the likelihood, or at the mode of the posterior. */
export interface Estimate {
  /** The best value. */
  value: number;
  /** Its error from the Hessian. It is NaN on a bound, and where the Hessian gives none. */
  sd: number;
  /** Present if the value is on this end of its range. The other errors then hold it there. */
  bound?: "lower" | "upper";
}

export interface Estimates {
  parameters: Record<string, Estimate>;
  correlation: Record<string, Record<string, number>>;
  /** Each error as multiples of independent normals: those that all share, and then a group's own. */
  loadings: Record<string, number[]>;
  /** The parameters that move along a direction in which the likelihood is flat. */
  flat: Parameter[];
  /** For each parameter, the move in position that raises it by its error. */
  moves: Record<string, Float64Array>;
}

/** A value this near a bound, in units of about its error, is on it. */
const ON_BOUND = 1e-6;

/** A direction lies among the splines if the curve has less than `share` of it. Their range gives it `curvature`. */
const AMONG_SPLINES = { share: 0.1, curvature: 0.01 };

/** Splines that no point pins down can trade their weight, but only as far as they have any. */
function firmed(direction: Direction, { curveParameters }: Model): Direction {
  const { vector, curvature } = direction;
  const isAmong = norm(vector.subarray(0, curveParameters.length)) < AMONG_SPLINES.share;
  return curvature <= FLAT && isAmong ? { vector, curvature: AMONG_SPLINES.curvature } : direction;
}

export function estimatesAt(
  instance: ProblemInstance,
  { position, directions }: Optimum,
): Estimates {
  const { reported } = instance.problem;
  const names = namesOf(reported);
  const values = instance.sharedAt(position);
  const neighbours = [...position.keys()].flatMap((k) =>
    [-1, 1].map((by) => instance.sharedAt(position.with(k, position[k] + by)))
  );
  const axes = instance.model.basis
    ? directions.map((one) => firmed(one, instance.model))
    : directions;
  const curved = axes.filter(({ curvature }) => curvature > FLAT);
  const level = axes.filter(({ curvature }) => curvature <= FLAT);
  const slopes = instance.transform.at(position).parameters;

  const result: Estimates = { parameters: {}, correlation: {}, loadings: {}, flat: [], moves: {} };
  const unitRoots = reported.map((parameter, k) => {
    const { name, role, prior } = parameter;
    const reach = Math.max(...neighbours.map((other) => Math.abs(other[name] - values[name])));
    // A weight only tends to its ends.
    const ends = role === "weight" || role === "splineWeight" ? [] : prior.range;
    const side = reach < Infinity
      ? ends.findIndex((end) => Math.abs(values[name] - end) <= ON_BOUND * reach)
      : -1;
    const { gradient } = slopes[k];
    const free = side < 0 &&
      level.some(({ vector }) => Math.abs(dot(vector, gradient)) > 1e-3 * norm(gradient));
    if (free) result.flat.push(parameter);
    const root = Float64Array.from(
      curved,
      ({ vector, curvature }) => dot(vector, gradient) / Math.sqrt(curvature),
    );
    const sd = side >= 0 || free || directions.length === 0 ? NaN : norm(root);
    result.parameters[name] = side < 0
      ? { value: values[name], sd }
      : { value: ends[side], sd, bound: side === 0 ? "lower" : "upper" };
    result.loadings[name] = [...root];
    result.moves[name] = position.map((_, j) =>
      curved.reduce(
        (total, { vector, curvature }, i) => total + vector[j] * root[i] / Math.sqrt(curvature),
        0,
      ) / sd
    );
    return root.map((share) => share / sd);
  });
  names.forEach((name, k) => {
    const known = (j: number): boolean => result.parameters[names[j]].sd > 0;
    const entry = (j: number): number =>
      !known(j) || !known(k) ? NaN : j === k ? 1 : dot(unitRoots[j], unitRoots[k]);
    result.correlation[name] = Object.fromEntries(names.map((other, j) => [other, entry(j)]));
  });
  if (instance.groups) {
    Object.assign(result.parameters, groupEstimates(instance, position, curved, result.loadings));
  }
  return result;
}

/** A change this small, in standard errors, shows the slope of a group's value. */
const NUDGE = 1e-3;

/** A value's error is that given the shared parameters, with what their own errors add. Its parts go in `loadings`. */
function groupEstimates(
  instance: ProblemInstance,
  position: Float64Array,
  curved: readonly Direction[],
  loadings: Estimates["loadings"],
): Record<string, Estimate> {
  const { integral, valuesAt } = instance.groups!;
  const nudge = instance.objective.isStepped ? 100 * NUDGE : NUDGE;
  const [ahead, behind] = [nudge, -nudge].map((by) =>
    [
      ...curved.map(({ vector, curvature }) =>
        integral.wholeAt(position.map((q, k) => q + by * vector[k] / Math.sqrt(curvature)))
      ),
      ...integral.aroundTop(position, by),
    ].map(valuesAt)
  );
  const [best, wide] = [
    valuesAt(integral.wholeAt(position)),
    integral.aroundTop(position, 1).map(valuesAt),
  ];
  return Object.fromEntries(
    effectsOf(instance.model).flatMap(({ parameter, spread, names }, j) =>
      names.map((name, g): [string, Estimate] => {
        const value = best[j][g];
        const reach = Math.max(...wide.map((values) => Math.abs(values[j][g] - value)));
        const side = spread
          ? -1
          : parameter!.prior.range.findIndex((end) => Math.abs(value - end) <= ON_BOUND * reach);
        if (side >= 0) {
          return [name, {
            value: parameter!.prior.range[side],
            sd: NaN,
            bound: side === 0 ? "lower" : "upper",
          }];
        }
        loadings[name] = ahead.map((values, k) => (values[j][g] - behind[k][j][g]) / (2 * nudge));
        return [name, { value, sd: Math.hypot(...loadings[name]) }];
      })
    ),
  );
}
