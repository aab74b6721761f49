import { InputError } from "../../errors.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import type { Prior } from "../../model/parameter.ts";
import { linearParameters } from "../../model/symbolic.ts";
import type { CurveAt } from "../curve_values.ts";
import { Guesser } from "./guesses.ts";
import { descend, isMinimum, type Squares, type Trial, trialAt } from "./least_squares.ts";

const STARTS_PER_PARAMETER = 24;
/** The search looks at no more points than this. */
const SEARCH_POINTS = 400;

export const priorsOf = (model: Model): Prior[] => model.curveParameters.map(({ prior }) => prior);

/** The median of the values above 0, or 0. */
export function typicalSize(values: Float64Array): number {
  const sizes = thinned(values).map(Math.abs).filter((size) => size > 0).sort();
  return sizes[sizes.length >> 1] ?? 0;
}

function thinned(values: Float64Array): Float64Array {
  const length = Math.min(values.length, SEARCH_POINTS);
  return new Float64Array(length).map((_, i) => values[Math.floor(i * values.length / length)]);
}

/**
 * Least-squares fits of the curve from many starts, best first. Parameters with a given start keep
 * it, those that enter linearly are solved for, and the rest are drawn on the scales of the data.
 */
export function searchCurve(
  model: Model,
  data: Dataset,
  curveAt: (x: Float64Array) => CurveAt,
): Trial[] {
  const { x, y, yerr } = data.values;
  const floor = typicalSize(yerr) || typicalSize(y) || 1;
  const squares = (pick: (values: Float64Array) => Float64Array): Squares => ({
    curve: curveAt(pick(x)),
    y: pick(y),
    error: pick(yerr).map((error) => Math.max(error, floor)),
    limit: data.limits ? pick(data.values.limit) : undefined,
    priors: priorsOf(model),
  });
  const whole = squares((values) => values);
  const part = model.curve.joint ? whole : squares(thinned);
  const guesser = new Guesser(model, data, typicalSize(x.map((value) => value - x[0])) || 1);
  const given = model.curveParameters.flatMap(({ init }, k) => init === undefined ? [] : [k]);

  let fits = searchFrom(model, whole, part, guesser, given);
  // A start that leads nowhere, as onto a plateau, only chooses among the fits of a wider search.
  if (given.length > 0 && !(fits.length > 0 && isMinimum(whole, fits[0]))) {
    const wider = searchFrom(model, whole, part, guesser, []);
    if (wider[0]?.misfit < (fits[0]?.misfit ?? Infinity) * (1 - TIE)) fits = wider;
  }
  if (fits.length === 0) throw notFinite(model, data, whole.curve, guesser.first, true);
  return fits;
}

/** Misfits that differ by less than this share are equal. */
const TIE = 1e-7;

function searchFrom(
  model: Model,
  whole: Squares,
  part: Squares,
  guesser: Guesser,
  given: readonly number[],
): Trial[] {
  const all = [...model.curveParameters.keys()];
  const linear = linearParameters(model).filter((k) => !given.includes(k) && !model.curve.joint);
  const unknown = all.filter((k) => !linear.includes(k) && !given.includes(k));
  // Which limits the curve breaks changes with each step, so one does not solve for the linear ones.
  const from = (start: Float64Array): Trial =>
    descend(part, descend(part, trialAt(part, start), linear, part.limit ? 4 : 1), all, 40);

  const starts = Array.from(
    { length: 1 + Math.min(4, unknown.length) * STARTS_PER_PARAMETER },
    (_, index) =>
      index === 0
        ? guesser.first
        : guesser.redraw(guesser.first, all.filter((k) => !given.includes(k))),
  );
  const found = starts.map(from);
  // No start has many parameters right at once, so the best is then improved a few at a time.
  let leader = found.reduce((a, b) => b.misfit < a.misfit ? b : a);
  for (let hop = 0; hop < (Math.min(8, unknown.length) - 1) * STARTS_PER_PARAMETER; hop++) {
    found.push(from(guesser.vary(leader.parameters, unknown)));
    if (found.at(-1)!.misfit < leader.misfit) leader = found.at(-1)!;
  }

  const fits: Trial[] = [];
  for (const parameters of [...ranked(found, guesser.first), ...starts]) {
    const near = (other: Trial): boolean =>
      parameters.every((value, k) =>
        Math.abs(value - other.parameters[k]) <= 1e-3 * Math.abs(value)
      );
    if (fits.some(near)) continue;
    const fit = descend(whole, trialAt(whole, parameters), all, fits.length === 0 ? 2000 : 20);
    if (fit.misfit < Infinity && fits.push(fit) === (unknown.length > 0 ? 4 : 1)) break;
  }
  const beats = (a: Trial, b: Trial): number => Number(a.misfit < b.misfit * (1 - TIE));
  return fits.sort((a, b) => beats(b, a) - beats(a, b));
}

/** Best first. Among equals the nearest to the first start wins, which favours plain signs and phases. */
function ranked(trials: readonly Trial[], first: Float64Array): Float64Array[] {
  const found = trials.filter(({ misfit }) => misfit < Infinity).sort((a, b) =>
    a.misfit - b.misfit
  );
  const distance = ({ parameters }: Trial): number =>
    parameters.reduce(
      (sum, value, k) => sum + Math.abs(Math.asinh(value) - Math.asinh(first[k])),
      0,
    );
  const tied = found.filter(({ misfit }) => misfit <= found[0].misfit * (1 + TIE))
    .sort((a, b) => distance(a) - distance(b));
  return [...tied, ...found.slice(tied.length)].map(({ parameters }) => parameters);
}

/** The error for the first row where the curve, or a derivative that the fit needs, has no value. */
export function notFinite(
  model: Model,
  data: Dataset,
  curve: CurveAt,
  parameters: ArrayLike<number>,
  searched = false,
): InputError | undefined {
  const { value, slope, jacobian } = curve(parameters);
  const { x, xerr } = data.values;
  for (let row = 0; row < data.count; row++) {
    const part = !Number.isFinite(value[row])
      ? "the model"
      : (xerr[row] > 0 && !Number.isFinite(slope[row])) ||
          jacobian.some((column) => !Number.isFinite(column[row]))
      ? "a derivative of the model"
      : undefined;
    if (!part) continue;
    const values = model.curveParameters.map(({ name }, k) =>
      `, ${name} = ${+parameters[k].toPrecision(6)}`
    ).join(
      "",
    );
    const advice = searched
      ? "give starting values with init or, if x has strayed from the model's domain, continue the model there, as sqrt(abs(x)) does"
      : "leave the row out, or change the model";
    return new InputError(
      `${data.place(row)}: ${part} "${model.curve.text}" is not finite at x = ${
        x[row]
      }${values}; ${advice}`,
    );
  }
  if (searched) {
    return new InputError(
      `the model "${model.curve.text}" overflows; give starting values with init`,
    );
  }
}
