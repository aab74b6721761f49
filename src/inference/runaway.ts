/**
 * Parameters that can run off without end under a flat prior, as τ does in a·exp(−x/τ) + c when a straight
 * line fits nearly as well. Each is pushed outward with the others refitted, and the posterior's mass
 * along the way comes from Laplace's approximation.
 */
import { type Dataset, spreadRows, subsetOf } from "../model/data.ts";
import { effectsOf, rowsByGroup, ungrouped } from "../model/groups.ts";
import type { Model } from "../model/model.ts";
import { type Interval, isOpen, type Parameter, valuesFor } from "../model/parameter.ts";
import { GROUP } from "../reparam/groups.ts";
import { GIVEN } from "../reparam/preconditioner.ts";
import { factorColumns } from "../stats/qr.ts";
import { compileCurve } from "./curve_values.ts";
import type { InitialEstimate } from "./initial/estimate.ts";
import { descend, trialAt, withDiagonal } from "./initial/least_squares.ts";
import { likeliest, solutionFrom, squaresWith } from "./initial/solution.ts";
import { safeDepth } from "./propriety.ts";
import { Structure } from "./search/structure.ts";

export interface Runaway {
  parameter: Parameter;
  /** How far the mass in an e-fold of distance falls, in its logarithm, before it rises or levels out. */
  dip: number;
  /** A range that holds the solution, and shuts out the way to infinity. */
  range: Interval;
  /** Whether the fit out there is bad, and only the room that a flat prior gives an amplitude makes up for it. */
  byVolume: boolean;
}

/** A parameter has run away once it is this many times farther out than its own size or error. */
const FAR = 300;
/** With more rows than this, a sample of them is weighted to stand for all. */
const MOST_ROWS = 5000;

/** Those that dip by less than `depth`, the shallowest first. */
export function runawaysOf(
  model: Model,
  all: Dataset,
  estimate: Pick<InitialEstimate, "values" | "order" | "errors" | "numbers" | "columns">,
  depth = safeDepth(all.count),
): Runaway[] {
  if (model.curve.joint) return [];
  if (model.groups) return runawaysInGroups(model, all, estimate, depth);
  const { linear, nonlinear, waves } = new Structure(model);
  const isPhase = (k: number): boolean => waves.some(({ phases }) => phases.includes(k));
  const pushed = nonlinear.filter((k) => isOpen(model.curveParameters[k]) && !isPhase(k));
  if (pushed.length === 0) return [];
  const data = all.count > MOST_ROWS ? standingFor(all) : all;
  const curve = compileCurve(model)(data.values);
  const best = solutionFrom(
    model,
    data,
    curve,
    Float64Array.from(valuesFor(model.curveParameters, estimate.values)),
  ).parameters;

  const squares = squaresWith(model, data, curve, likeliest(model, data, curve(best)).error);
  const projected = (start: Float64Array): Float64Array =>
    descend(
      squares,
      trialAt(
        squares,
        start.map((value, k) => linear.includes(k) && isOpen(model.curveParameters[k]) ? 0 : value),
      ),
      linear,
      2,
    ).parameters;

  return pushed.flatMap((k) => {
    const parameter = model.curveParameters[k];
    const error = estimate.errors[estimate.order.indexOf(parameter)];
    const others = [...best.keys()].filter((j) => j !== k);
    const densityFrom = (
      start: Float64Array,
    ): { parameters: Float64Array; height: number; logDensity: number } => {
      const { parameters, height, error } = solutionFrom(model, data, curve, start, others);
      const { jacobian } = trialAt(squaresWith(model, data, curve, error), parameters);
      const ranges = others.map((j) => model.curveParameters[j].prior.range);
      const { lower } = factorColumns(
        withDiagonal(others.map((j) => jacobian[j]), ranges.map(([low, high]) => 2 / (high - low))),
      );
      const logVolume = others.reduce(
        (sum, _, j) => sum - Math.log(lower[j * others.length + j]),
        0,
      );
      return { parameters, height, logDensity: height + logVolume };
    };
    const start = densityFrom(best);
    const top = start.logDensity + Math.log(error);
    const [below, above] = [-1, 1].map((side) => {
      const bound = parameter.prior.range[(side + 1) / 2];
      let [from, peak, dip, end] = [best, top, 0, best[k] + side * 8 * error];
      let [last, fall] = [top, 0];
      for (
        let distance = error;
        distance < FAR * Math.max(error, Math.abs(best[k]));
        distance *= 2
      ) {
        const value = best[k] + side * distance;
        if (side * (value - bound) > 0) return { dip: Infinity, end: bound, fall };
        const { parameters, height, logDensity } = densityFrom(projected(from.with(k, value)));
        const mass = logDensity + Math.log(distance);
        const isFinite = Number.isFinite(mass);
        if (isFinite ? mass < peak - depth : !(last > peak)) {
          return { dip: Infinity, end: value, fall };
        }
        // The amplitude has reached the end of f64, with the mass still rising.
        if (!isFinite) {
          break;
        }
        if (peak - mass > dip && distance >= 4 * error) [dip, end] = [peak - mass, value];
        [from, last, fall] = [parameters, mass, start.height - height];
        if (distance < 4 * error) peak = Math.max(peak, mass);
      }
      return { dip, end, fall };
    });
    const dip = Math.min(below.dip, above.dip);
    // A time, a width or a mass seldom means anything on the other side of 0.
    const range: Interval = [
      best[k] > 0 ? Math.max(0, below.end) : below.end,
      best[k] < 0 ? Math.min(0, above.end) : above.end,
    ];
    return dip < depth
      ? [{
        parameter,
        dip,
        range,
        byVolume: (below.dip < above.dip ? below : above).fall > 2 * depth,
      }]
      : [];
  }).sort((a, b) => a.dip - b.dip);
}

/** Only this many of an effect's groups are pushed: those whose values are loosest. */
const LOOSEST_GROUPS = 4;

/** The same for parameters that are free in each group, with all that is shared held. A range is to serve every group. */
function runawaysInGroups(
  model: Model,
  all: Dataset,
  { values, numbers, columns }: Parameters<typeof runawaysOf>[2],
  depth: number,
): Runaway[] {
  const free = effectsOf(model).filter(({ parameter, spread }) =>
    !spread && parameter!.role === "curve"
  );
  const rows = rowsByGroup(all.values.group!, model.groups!.labels.length);
  const { nonlinear } = new Structure(ungrouped(model));
  return free.filter(({ parameter }) =>
    nonlinear.includes(model.curveParameters.indexOf(parameter!))
  ).flatMap((effect) => {
    const errorIn = (group: number, j: number): number =>
      numbers![GROUP.unit(j)] / Math.sqrt(columns![GROUP.precision(j, j)][rows[group][0]]);
    const loosest = [...rows.keys()].sort((a, b) =>
      errorIn(b, effectsOf(model).indexOf(effect)) - errorIn(a, effectsOf(model).indexOf(effect))
    );
    const found = loosest.slice(0, LOOSEST_GROUPS).flatMap((group) => {
      const own = Object.fromEntries(
        effectsOf(model).flatMap(({ parameter, names }) =>
          parameter ? [[parameter.name, values[names[group]]]] : []
        ),
      );
      const held = { ...values, ...own };
      const order = free.map(({ parameter }) => parameter!);
      const parameters = model.parameters.map((one) =>
        order.includes(one)
          ? one
          : { ...one, fixed: one.fixed ?? held[one.name] ?? numbers![GIVEN.start(one)] }
      );
      const alone = { ...ungrouped(model), parameters, curveParameters: order };
      const errors = free.map((one) => errorIn(group, effectsOf(model).indexOf(one)));
      return runawaysOf(alone, subsetOf(all, rows[group]), { values: held, order, errors }, depth);
    }).filter(({ parameter }) => parameter === effect.parameter).sort((a, b) => a.dip - b.dip);
    if (found.length === 0) return [];
    const ends = [
      ...found.flatMap(({ range }) => range),
      ...effect.names.flatMap((name) => [values[name] / 2, 2 * values[name]]),
    ];
    return { ...found[0], range: [Math.min(...ends), Math.max(...ends)] as const };
  });
}

function standingFor(all: Dataset): Dataset {
  const some = subsetOf(all, spreadRows(all.count, MOST_ROWS));
  const weight = some.values.x.map((_, i) =>
    (some.values.weight?.[i] ?? 1) * all.count / some.count
  );
  return { ...some, values: { ...some.values, weight } };
}
