import { InputError } from "../../errors.ts";
import { refuseNearMisses } from "../../keys.ts";
import { normalQuantile } from "../../stats/normal.ts";
import { PREDICT_KEYS } from "../keys.ts";
import { type Band, bandFrom, bandOf, LEVELS } from "./band.ts";
import { LinearObject } from "./linear_object.ts";
import {
  named,
  type NamedValues,
  type Place,
  placesOf,
  type ReadingErrors,
  variablesOf,
} from "./places.ts";
import { SampledObject } from "./sampled_object.ts";
import {
  isOptimum,
  modelOf,
  type SavedFit,
  type SavedOptimum,
  type TracedOptions,
} from "./saved.ts";

/** The options of {@link predict}. */
export interface PredictOptions extends TracedOptions {
  /** The errors of x, if it is a reading. The true x is then normal about it, with no pull from the fitted points. */
  xerr?: ReadingErrors;
}

/** What a fit says of y for one new object. */
export interface Prediction {
  /** Its x. Of named variables, this is the first in the result's `variables`. */
  x: number;
  /** Present if any of the readings has an error: that of `x`. */
  xerr?: number;
  /** Present if the variables are named: the value of each. */
  variables?: Record<string, number>;
  /** The same for the error of each. */
  errors?: Record<string, number>;
  /** Present if it is of a known group. Otherwise pooled parameters are drawn for a new one. */
  group?: string;
  /** The curve itself, at the true x. */
  curve: Band;
  /** The object's true y: the curve and the intrinsic scatter, with no measurement error. */
  withScatter: Band;
}

/**
 * The fitted curve at new values of x, with its bands. `result` is a posterior or an optimum. Named
 * variables go in a record, with any `group`: `{ m: [1, 2], j: 0.5, group: "a" }`.
 *
 * ```ts
 * import { fit, mock, predict } from "../../../mod.ts";
 *
 * const [{ curve, withScatter }] = predict(await fit(mock({ points: 200 })), [10]);
 * console.log(curve.median, curve.sd, withScatter.q16, withScatter.q84);
 * ```
 */
export function predict(
  result: SavedFit | SavedOptimum,
  x: ArrayLike<number> | NamedValues,
  options: PredictOptions = {},
): Prediction[] {
  refuseNearMisses("predict", options, PREDICT_KEYS);
  if (options.jointModel) throw new InputError("a joint model has no value at a lone new x");
  if (typeof x !== "object" || x === null) {
    throw new InputError("predict needs an array of x values, or a record of them by name");
  }
  const names = variablesOf(result);
  const [given, errors] = [x, options.xerr].map((one) => named(one, names[0]));
  if (names.length > 1 && typeof x.length === "number") {
    throw new InputError(`predict needs a value of each of ${names.join(", ")}, by name`);
  }
  if (names.length > 1 && options.xerr && errors[names[0]] === options.xerr) {
    throw new InputError(`predict: xerr must name its variables, among ${names.join(", ")}`);
  }
  const places = placesOf("predict", result, names, given, errors);
  const model = modelOf(result, options);
  const bandsAt = isOptimum(result)
    ? fromOptimum(new LinearObject(result, model))
    : fromDraws(new SampledObject(result, model));
  const hasErrors = places.some(({ errors }) => Object.values(errors).some(Boolean));
  return places.map((place) => {
    const { values, errors, group } = place;
    return {
      x: values[names[0]],
      ...hasErrors && { xerr: errors[names[0]] },
      ...result.variables && { variables: values, ...hasErrors && { errors } },
      ...group !== undefined && { group },
      ...bandsAt(place),
    };
  });
}

type BandsAt = (place: Place) => Pick<Prediction, "curve" | "withScatter">;

const fromDraws = (object: SampledObject): BandsAt => ({ values, errors, group }) => {
  const { value, scatter } = object.at(
    Object.keys(values).map((name) => object.around(name, values[name], errors[name])),
    group,
  );
  const scattered = value.map((y, d) => y + scatter[d] * object.deviates[d]);
  return { curve: bandOf(value), withScatter: bandOf(scattered) };
};

const fromOptimum = (object: LinearObject): BandsAt => ({ values, errors, group }) => {
  const draws = object.drawsIfBent(Object.values(values), Object.values(errors), group);
  if (draws) return { curve: bandOf(draws.curve), withScatter: bandOf(draws.withScatter) };
  const local = object.at(Object.values(values), Object.values(errors), group);
  const about = (sd: number, offsets: number[]): Band =>
    Number.isFinite(local.value)
      ? bandFrom(
        local.value,
        sd,
        offsets.map((by, k) => local.value + (LEVELS[k] === 0.5 ? 0 : by)),
      )
      : bandOf(Float64Array.of(NaN));
  const sd = Math.hypot(local.ofFit, local.ofReadings);
  const spread = object.spreadOf(local);
  return {
    curve: about(sd, LEVELS.map((p) => sd * normalQuantile(p))),
    withScatter: about(spread.sd, spread.offsets),
  };
};
