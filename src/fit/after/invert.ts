import { InputError } from "../../errors.ts";
import { refuseNearMisses } from "../../keys.ts";
import type { Interval } from "../../model/parameter.ts";
import { INVERT_KEYS } from "../keys.ts";
import { type Band, bandFrom, bandOf, LEVELS } from "./band.ts";
import { type Branch, branchesOf, type Gaps, gridOver, rootsOn } from "./branches.ts";
import { LinearObject } from "./linear_object.ts";
import { named, type NamedValues, type Place, placesOf, variablesOf } from "./places.ts";
import type { PredictOptions } from "./predict.ts";
import { SampledObject } from "./sampled_object.ts";
import { isOptimum, modelOf, type SavedFit, type SavedOptimum } from "./saved.ts";

/** The options of {@link invert}. `xerr` is for any other variables, by name. */
export interface InvertOptions extends PredictOptions {
  /** The errors of the readings of y. */
  yerr?: ArrayLike<number> | number;
  /** Where to look for x. The default is the fitted range and as far again on each side, and then further. */
  within?: readonly [number, number];
}

/** One place at which a new object could have a given y. */
export interface Inversion {
  /** The reading. */
  y: number;
  /** Its error, or 0. */
  yerr: number;
  /** Present if the variables are named: the one that `x` is. */
  variable?: string;
  /** Present if there are others: their values. */
  variables?: Record<string, number>;
  /** Present if the object is of a known group. */
  group?: string;
  /** Its true x, given the fit's errors, the intrinsic scatter and the reading's error. */
  x: Band;
  /** The number of places that were found for this reading. Each has an entry of its own. */
  branches: number;
  /** Whether this one lies outside the range of the fitted points. */
  extrapolated: boolean;
  /** For a posterior: the share of the draws that have this y on this branch. `x` is of those. */
  reached?: number;
}

/** In widths of the fitted range: how far beyond it to look, until something is found. */
const REACHES = [1, 30, 1e3, 1e6];

/**
 * The true x of a new object whose y was measured, on every branch of the curve. Nothing is assumed of
 * where that x lies: the fitted points do not pull it towards them. With several variables, give all
 * but one beside y: `{ y: [5], j: 0.5 }`.
 *
 * ```ts
 * import { invert, mock, optimise } from "../../../mod.ts";
 *
 * const [{ x }] = invert(await optimise(mock({ points: 200 })), [40], { yerr: 2 });
 * console.log(x.median, x.q16, x.q84);
 * ```
 */
export function invert(
  result: SavedFit | SavedOptimum,
  y: ArrayLike<number> | NamedValues,
  options: InvertOptions = {},
): Inversion[] {
  refuseNearMisses("invert", options, INVERT_KEYS);
  if (options.jointModel) throw new InputError("a joint model has no value at a lone new x");
  const [names, given] = [variablesOf(result), named(y, "y")];
  const unknown = names.filter((name) => given[name] === undefined);
  if (unknown.length !== 1) {
    throw new InputError(
      `invert finds one of ${names.join(", ")}, and needs y and the values of any others by name`,
    );
  }
  const [sought] = unknown;
  const others = names.filter((name) => name !== sought);
  const errors = { ...named(options.xerr, "xerr"), y: options.yerr ?? 0 };
  const places = placesOf("invert", result, ["y", ...others], given, errors);
  const fitted = result.ranges?.[sought];
  const ranges = rangesFor(fitted, options.within);
  const model = modelOf(result, options);
  const object = isOptimum(result)
    ? new LinearObject(result, model)
    : new SampledObject(result, model);

  return places.flatMap((place) => {
    const { values: { y, ...variables }, errors, group } = place;
    const curveAt = object.typicalCurve(group);
    const gapsAt = (x: Float64Array): Float64Array =>
      curveAt(names.map((name) => name === sought ? x : x.map(() => variables[name])))
        .map((value) => value - y);
    const task = { names, sought, place, step: (ranges[0][1] - ranges[0][0]) / 1000 };
    const met = branchesOf(gapsAt, ranges[0], y);
    const near = nearBranches(object, task, gapsAt, options.within ?? fitted!, ranges[0])
      .filter(({ root }) => !met.some(({ ends: [low, high] }) => low <= root && root <= high));
    const branches = ranges.slice(1).reduce(
      (found: Branch[], range) => found.length > 0 ? found : branchesOf(gapsAt, range, y),
      [...met, ...near].sort((a, b) => a.root - b.root),
    );
    if (branches.length === 0) {
      const [low, high] = ranges.at(-1)!.map((end) => +end.toPrecision(3));
      throw new InputError(
        `invert: the curve does not pass through y = ${y} for ${sought} from ${low} to ${high}`,
      );
    }
    return branches.map((branch): Inversion => {
      const found = object instanceof LinearObject
        ? fromOptimum(object, branch, task, !near.includes(branch))
        : fromDraws(object, branch, task);
      const median = Number.isNaN(found.x.median) ? branch.root : found.x.median;
      return {
        y,
        yerr: errors.y,
        ...result.variables && { variable: sought },
        ...others.length > 0 && { variables },
        ...group !== undefined && { group },
        ...found,
        branches: branches.length,
        extrapolated: Boolean(fitted && (median < fitted[0] || median > fitted[1])),
      };
    }).sort((a, b) => +a.extrapolated - +b.extrapolated);
  });
}

function rangesFor(fitted?: Interval, within?: Interval): Interval[] {
  if (within) {
    const ends = Array.from(within);
    if (ends.length === 2 && ends.every(Number.isFinite) && ends[0] < ends[1]) return [within];
    throw new InputError(`within needs two finite ends, the lower first (found ${within})`);
  }
  if (!fitted) {
    throw new InputError("this result was saved without the range of its x: give within");
  }
  const [low, high] = fitted, width = high - low || Math.abs(low) || 1;
  return REACHES.map((reach) => [low - reach * width, high + reach * width]);
}

interface Task {
  names: string[];
  sought: string;
  place: Place;
  /** A length in x that is small beside any bend. */
  step: number;
}

/** A branch counts if it comes within this many errors of the reading. */
const NEAR = 2;

/** The branches that come near the reading among the `fitted` x, as below a peak or a plateau. Some may also meet it. */
function nearBranches(
  object: LinearObject | SampledObject,
  { names, sought, place: { values, errors, group } }: Task,
  gapsAt: Gaps,
  fitted: Interval,
  range: Interval,
): Branch[] {
  const grid = gridOver(fitted);
  const sizes = gapsAt(grid).map((gap) => Number.isNaN(gap) ? Infinity : Math.abs(gap));
  const nearest = grid[sizes.indexOf(Math.min(...sizes))];
  const variables = names.map((name) => name === sought ? nearest : values[name]);
  const slack = NEAR * Math.hypot(errors.y, object.errorAt(variables, group));
  if (!(slack > 0 && slack < Infinity)) return [];
  return [slack, -slack]
    .flatMap((by) => branchesOf((x) => gapsAt(x).map((gap) => gap + by), range, values.y))
    .filter(({ root }) => fitted[0] <= root && root <= fitted[1]);
}

function fromDraws(
  object: SampledObject,
  branch: Branch,
  { names, sought, place: { values, errors, group }, step }: Task,
): Pick<Inversion, "x" | "reached"> {
  const around = (name: string): Float64Array => object.around(name, values[name], errors[name]);
  const [y, ...known] = ["y", ...names].map((name) => name === sought ? undefined : around(name));
  const gapsAt = (x: Float64Array): Float64Array => {
    const { value, scatter } = object.at(known.map((own) => own ?? x), group);
    for (let d = 0; d < value.length; d++) value[d] += scatter[d] * object.deviates[d] - y![d];
    return value;
  };
  const roots = rootsOn(branch, gapsAt, object.count, step).filter(Number.isFinite);
  return { x: bandOf(roots), reached: roots.length / object.count };
}

/** The quantiles are where the edges of the band for a new reading cross this y, as in Fieller's interval. */
function fromOptimum(
  object: LinearObject,
  branch: Branch,
  { names, sought, place: { values, errors, group }, step }: Task,
  isMet: boolean,
): Pick<Inversion, "x"> {
  const at = (x: number) => {
    const local = object.at(
      names.map((name) => name === sought ? x : values[name]),
      names.map((name) => errors[name] ?? 0),
      group,
    );
    const ofReadings = Math.hypot(local.ofReadings, errors.y);
    return { ...local, ...object.spreadOf({ ...local, ofReadings }) };
  };
  const gapsAt = (x: Float64Array): Float64Array =>
    x.map((own, k) => {
      const { value, offsets } = at(own);
      return value - values.y - (LEVELS[k] === 0.5 ? 0 : branch.rise * offsets[k]);
    });
  const { sd, slopes } = at(branch.root);
  const error = sd / Math.abs(slopes[names.indexOf(sought)]);
  const quantiles = rootsOn(branch, gapsAt, LEVELS.length, step);
  if (!isMet) return { x: bandFrom(NaN, NaN, quantiles) };
  return { x: bandFrom(branch.root, error, quantiles.with(LEVELS.indexOf(0.5), branch.root)) };
}
