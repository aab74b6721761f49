/** How far a method's answer lies from that of one which makes fewer approximations. */
import { InputError } from "../errors.ts";
import { shortestHalf } from "../model/basis.ts";
import { columnsOf } from "../model/columns.ts";
import { type Dataset, spreadRows, subsetOf } from "../model/data.ts";
import { curveValuesFor, effectsOf } from "../model/groups.ts";
import type { Model } from "../model/model.ts";
import {
  freeParameters,
  isOfRelation,
  modelsX,
  type Named,
  type Parameter,
} from "../model/parameter.ts";
import { keyFor } from "../stats/random.ts";
import { compileCurve, rowVariances, scatterOn } from "./curve_values.ts";
import { type Estimate, estimatesAt } from "./estimates.ts";
import { refined, rowCost } from "./grid.ts";
import { bestOptimum, highestFirst, localMaxima, logLikelihoodAt } from "./maximise.ts";
import type { Optimum } from "./newton.ts";
import type { ProblemInstance } from "./problem.ts";
import { openTable } from "./table.ts";

/** A comparison is made on rows that cost as much as this many plain ones, but on no fewer than these. */
const ROWS = { cost: 2e5, fewest: 300 };

/** A Hessian from this many standard errors away gives errors that are good enough to compare. */
const ROUGH = 0.1;

/** A maximum for comparison. Its errors are those of the rows that were used. */
export interface Answer {
  parameters: Record<string, Estimate>;
  values: Named;
  logLikelihood: number;
  gradients: number;
  /** The share of the table's rows that were used, if not all. */
  share?: number;
}

/** Absent if the model has no single maximum here, or refuses these data. */
export async function answerOf(model: Model, data: Dataset): Promise<Answer | undefined> {
  try {
    const problem = await openTable(model, data, "optimise", keyFor(0, "optimise"));
    if (problem.estimate.degenerate.length > 0) return undefined;
    const optimum = optimumOf(problem);
    const finer = optimum && refined(model, data, problem.parametersAt(optimum.position), "exact");
    return finer ? await answerOf(finer, data) : answerAt(problem, optimum);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
}

function optimumOf(instance: ProblemInstance): Optimum | undefined {
  const maxima = highestFirst(localMaxima(instance, "routine"));
  return maxima.length > 0 ? bestOptimum(instance, maxima, ROUGH) : undefined;
}

export function answerAt(
  instance: ProblemInstance,
  optimum = optimumOf(instance),
): Answer | undefined {
  if (!optimum?.converged) return undefined;
  return {
    parameters: estimatesAt(instance, optimum).parameters,
    values: instance.parametersAt(optimum.position),
    logLikelihood: logLikelihoodAt(instance, optimum),
    gradients: instance.objective.evaluations,
  };
}

/** As many rows as a comparison with this model can afford, evenly spread through the table. */
export function thinned(data: Dataset, costliest: Model): Dataset {
  // Each group must keep its rows.
  if (data.groups) return data;
  const count = Math.max(ROWS.fewest, Math.round(ROWS.cost / rowCost(costliest)));
  return data.count <= count ? data : subsetOf(data, spreadRows(data.count, count));
}

/** The difference in one parameter. Its size is in the first answer's standard errors, for the whole table. */
export interface Shift {
  parameter: Parameter;
  own: number;
  other: number;
  size: number;
}

/** For each parameter of the relation that has an error. One that differs between groups goes by one `group`. */
export function shiftsBetween(
  model: Model,
  own: Answer,
  other: Answer,
  group: "median" | "worst" = "median",
): Shift[] {
  const shiftOf = (parameter: Parameter): Shift[] => {
    const { name, role } = parameter;
    const [a, b] = [own.parameters[name], other.parameters[name]];
    const known = [a.sd, b.sd].filter((sd) => sd > 0);
    if (known.length === 0) return [];
    // Near 0 a scatter's error changes with its value, and on 0 it has none.
    const sd = (role !== "curve" ? Math.max(...known) : known[0]) * Math.sqrt(own.share ?? 1);
    return [{
      parameter,
      own: a.value,
      other: b.value,
      size: Math.abs(a.value - b.value) / sd,
    }];
  };
  const ofGroups = effectsOf(model).filter(({ parameter, spread }) =>
    parameter && isOfRelation(parameter) && (!spread || group === "worst")
  ).flatMap(({ parameter, names }) => {
    const shifts = names.flatMap((name) => shiftOf({ ...parameter!, name }))
      .sort((a, b) => a.size - b.size);
    return shifts.slice(group === "worst" ? -1 : shifts.length >> 1).slice(0, 1);
  });
  return [...freeParameters(model).filter(isOfRelation).flatMap(shiftOf), ...ofGroups];
}

/**
 * Roughly the most, in standard errors, by which the tangent and a Gaussian of true x can move any
 * parameter. Each moves a row's expected y, and no estimate moves by more than the root sum of squares
 * of those moves over the rows' errors.
 */
export function greatestShift(model: Model, data: Dataset, best: Named): number {
  const { features } = model;
  if (modelsX(model) && (features.has("selection") || features.has("xLimits"))) return Infinity;
  const { values } = data;
  const [curveAt, parameters] = [compileCurve(model), curveValuesFor(model, best)];
  const at = curveAt(values)(parameters);
  const [scatter, variances] = [scatterOn(model, values)(best), rowVariances(at, data)];
  const moves = new Float64Array(data.count);
  const blurs = Array.from(
    { length: model.modelled },
    (_, k) =>
      values[columnsOf(k).error]!.map((error, i) =>
        Math.hypot(error, features.has("perpendicular") ? scatter[i] : 0)
      ),
  );
  const twoErrorsFrom = (places: readonly number[]): Float64Array[] =>
    [-2, 2].map((errors) => {
      const moved = places.map((k) => [
        columnsOf(k).value,
        values[columnsOf(k).value]!.map((x, i) => x + errors * blurs[k][i]),
      ]);
      return curveAt({ ...values, ...Object.fromEntries(moved) })(parameters).value;
    });
  blurs.forEach((blur, k) => {
    const [before, after] = twoErrorsFrom([k]);
    // A density of true x is taken to change by a factor of e over half its shortest half.
    const scale = modelsX(model) ? shortestHalf(values[columnsOf(k).value]!).width / 2 : Infinity;
    blur.forEach((error, i) => {
      if (error === 0) return;
      const carried = Math.abs(after[i] - before[i]) / 4;
      variances[i] = Math.max(variances[i], carried ** 2);
      moves[i] += Math.abs(after[i] + before[i] - 2 * at.value[i]) / 2 +
        carried * Math.min(1, error / scale);
    });
  });
  // A product of two variables bends along neither of them.
  if (blurs.length > 1) {
    const [before, after] = twoErrorsFrom([...blurs.keys()]);
    moves.forEach((_, i) => moves[i] += Math.abs(after[i] + before[i] - 2 * at.value[i]) / 2);
  }
  const squares = moves.reduce(
    (sum, move, i) =>
      move === 0
        ? sum
        : sum + (values.weight?.[i] ?? 1) * move ** 2 / (variances[i] + scatter[i] ** 2),
    0,
  );
  return Number.isNaN(squares) ? Infinity : Math.sqrt(squares);
}
