import { InputError } from "../errors.ts";
import type { Dataset } from "../model/data.ts";
import { linearParameters } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { keyFor, Random } from "../stats/random.ts";
import type { CurveAt } from "./curve_values.ts";
import { descend, type Squares, type Trial, trialAt } from "./least_squares.ts";

const STARTS_PER_PARAMETER = 24;
/** The search looks at no more points than this. */
const SEARCH_POINTS = 400;

export const boundsOf = (model: Model): [number, number][] =>
  model.free.map((name) => model.bounds.get(name) ?? [-Infinity, Infinity]);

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
    bounds: boundsOf(model),
  });
  const [whole, part = whole] = [
    squares((values) => values),
    model.curve.joint ? undefined : squares(thinned),
  ];
  const all = model.free.map((_, k) => k);
  const linear = model.curve.joint
    ? []
    : linearParameters(model).filter((k) => !model.init.has(model.free[k]));
  const unknown = all.filter((k) => !linear.includes(k) && !model.init.has(model.free[k]));

  const starts = startsFor(model, data, 1 + Math.min(4, unknown.length) * STARTS_PER_PARAMETER);
  const found = starts.map((start) =>
    descend(part, descend(part, trialAt(part, start), linear, 1), all, 40)
  )
    .filter(({ misfit }) => misfit < Infinity).sort((a, b) => a.misfit - b.misfit);
  // Among equal fits, the one nearest the first start wins, which favours plain signs and phases.
  const distance = ({ parameters }: Trial): number =>
    parameters.reduce(
      (total, value, k) => total + Math.abs(Math.asinh(value) - Math.asinh(starts[0][k])),
      0,
    );
  const tied = found.filter(({ misfit }) => misfit <= found[0].misfit * (1 + 1e-7)).sort((a, b) =>
    distance(a) - distance(b)
  );

  const fits: Trial[] = [];
  for (
    const { parameters } of [
      ...tied,
      ...found.slice(tied.length),
      ...starts.map((parameters) => ({ parameters })),
    ]
  ) {
    const near = (other: Trial): boolean =>
      parameters.every((value, k) =>
        Math.abs(value - other.parameters[k]) <= 1e-3 * Math.abs(value)
      );
    if (fits.some(near)) continue;
    const fit = descend(whole, trialAt(whole, parameters), all, fits.length === 0 ? 2000 : 20);
    if (fit.misfit < Infinity && fits.push(fit) === (unknown.length > 0 ? 4 : 1)) break;
  }
  if (fits.length === 0) throw notFinite(model, data, whole.curve, starts[0], true);
  return fits.sort((a, b) =>
    a.misfit < b.misfit * (1 - 1e-7) ? -1 : b.misfit < a.misfit * (1 - 1e-7) ? 1 : 0
  );
}

function startsFor(model: Model, { values: { x, y } }: Dataset, count: number): Float64Array[] {
  const random = new Random(keyFor(0, "starts"));
  const pick = (values: ArrayLike<number>): number =>
    values[Math.floor(random.uniform() * values.length)];
  const width = typicalSize(x.map((value) => value - x[0])) || 1;
  const guess = (): number => {
    const [place, height] = [pick(x) || width, pick(y) || 1];
    if (random.uniform() < 0.15) return place;
    const size = pick([1, 1, 1, width, 1 / width, place, 1 / place, height, height / place]);
    return pick([1, 1, -1]) * size * 10 ** (2 * random.uniform() - 1);
  };
  const bounds = boundsOf(model);
  return Array.from({ length: count }, (_, index) =>
    Float64Array.from(model.free, (name, k) => {
      const [low, high] = bounds[k];
      const value = model.init.get(name) ?? (index === 0 ? 1 : guess());
      if (model.init.has(name) || (value > low && value < high)) return value;
      if (high - low < Infinity) return low + (high - low) * (index === 0 ? 0.5 : random.uniform());
      return low > -Infinity ? low + Math.abs(value) : high - Math.abs(value);
    }));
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
    const values = model.free.map((name, k) => `, ${name} = ${+parameters[k].toPrecision(6)}`).join(
      "",
    );
    const advice = searched
      ? "leave the row out, or give starting values with init"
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
