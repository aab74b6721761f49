/** The separate solutions of a table, each climbed under the model's own likelihood, and weighed by its mass. */
import { lift } from "../graph/expr.ts";
import { curveValuesFor } from "../model/groups.ts";
import { logInformativePrior } from "../model/log_prior.ts";
import { isOfRelation, type Named, type Parameter } from "../model/parameter.ts";
import { multiplyVectorTransposed } from "../stats/linalg.ts";
import { factorColumns, norm } from "../stats/qr.ts";
import { compileCurve } from "./curve_values.ts";
import { DEEP_DIP } from "./initial/scatter_scan.ts";
import { likeliest } from "./initial/solution.ts";
import { logLikelihoodAt, metricAt } from "./maximise.ts";
import type { Evaluation } from "../sampler/objective.ts";
import { squaresBetween } from "./search/copies.ts";
import { SAME_CURVE } from "./search/search.ts";
import type { TableProblem } from "./table.ts";

/** The maxima that climbs found from one initial estimate, the best first. */
export interface Climbed {
  problem: TableProblem;
  maxima: Evaluation[];
}

export interface Solution extends Climbed {
  values: Named;
  /** The errors of the relation's parameters. Absent, as are the next two, if this is the only solution. */
  errors?: Named;
  /** The log-likelihood plus any log prior. */
  height?: number;
  /** Its part of the posterior, by Laplace's approximation. */
  share: number;
}

/** A maximum this far below the highest that climbs from one estimate reach is not weighed. */
const DEPTH = 12;
/** Climbs that end within this of one height have found one maximum, or a copy of it. */
const SAME_HEIGHT = 0.02;

/**
 * The first is the one to report: the one that the user's starting values chose, or else the highest for a
 * maximum and the heaviest for a posterior. Parameters that give one curve and one scatter are one solution.
 */
export function weighSolutions(climbed: readonly Climbed[]): Solution[] {
  const candidates = climbed.flatMap(({ problem, maxima }) =>
    maxima.flatMap((maximum, k) =>
      k === 0 ||
        (maximum.height < maxima[k - 1].height - SAME_HEIGHT &&
          maximum.height > maxima[0].height - DEPTH &&
          isApart(problem, maxima[0], maximum))
        ? [{
          problem,
          maxima: k === 0 ? maxima : [maximum],
          values: problem.parametersAt(maximum.position),
          share: 1,
        }]
        : []
    )
  );
  if (candidates.length === 1) return candidates;
  const [{ problem: first }] = candidates;
  const { model, data, problem: { goal }, estimate: { isFromStart } } = first;
  const curve = compileCurve(model)(data.values);
  const relation = first.problem.reported.filter(isOfRelation);
  const weighed = candidates.map((one) => ({
    ...one,
    ...weigh(one, relation),
    at: curve(curveValuesFor(model, one.values)),
  }))
    .filter(({ height }, k) => k === 0 || Number.isFinite(height));
  const rank = (one: typeof weighed[number]): number =>
    isFromStart && one === weighed[0]
      ? Number.MAX_VALUE
      : goal === "sample"
      ? one.logMass
      : one.height;

  const kept: typeof weighed = [];
  for (const one of weighed.toSorted((a, b) => rank(b) - rank(a))) {
    const isSame = (other: typeof one): boolean => {
      const isNear = ({ name }: Parameter): boolean =>
        !(Math.abs(one.values[name] - other.values[name]) >
          Math.max(one.errors[name], other.errors[name]));
      return relation.every(isNear) ||
        (relation.filter(({ role }) => role !== "curve").every(isNear) &&
          squaresBetween(one.at.value, other.at.value, likeliest(model, data, other.at).error) <
            SAME_CURVE);
    };
    if (!kept.some(isSame)) kept.push(one);
  }
  const most = Math.max(...kept.map(({ logMass }) => logMass));
  const whole = kept.reduce((sum, { logMass }) => sum + Math.exp(logMass - most), 0);
  return kept.map(({ at: _, logMass, ...one }) => ({
    ...one,
    share: Math.exp(logMass - most) / whole,
  }));
}

/** Whether a dip lies between two maxima. Any dip parts two maxima of a likelihood, but chains cross a shallow one. */
export function isApart(
  { objective, problem: { goal } }: Pick<TableProblem, "objective" | "problem">,
  a: Evaluation,
  b: Evaluation,
): boolean {
  const floor = Math.min(a.height, b.height) - (goal === "sample" ? DEEP_DIP : 0.5);
  return [0.1, 0.5, 0.9].some((share) =>
    objective.at(a.position.map((q, k) => q + share * (b.position[k] - q))).height < floor
  );
}

/** Each solution has coordinates of its own, so volumes are compared in the relation's parameters. */
function weigh(
  { problem, maxima: [maximum], values }: Solution,
  relation: readonly Parameter[],
): { errors: Named; height: number; logMass: number } {
  const { factor, centre: { length: n } } = metricAt(problem, maximum);
  const slopes = problem.transform.at(maximum.position).parameters;
  const roots = relation.map((one) =>
    multiplyVectorTransposed(factor, slopes[problem.problem.reported.indexOf(one)].gradient, n)
  );
  const { lower } = factorColumns(roots);
  const height = logLikelihoodAt(problem, maximum) +
    logInformativePrior(problem.model, ({ name }) => lift(values[name])).value;
  // On a bound a parameter has no error, and counts for neither solution.
  const logVolume = roots.reduce(
    (sum, _, k) => sum + (Math.log(lower[k * roots.length + k] || 1) || 0),
    0,
  );
  return {
    errors: Object.fromEntries(relation.map(({ name }, k) => [name, norm(roots[k])])),
    height,
    logMass: height + logVolume,
  };
}
