import { InputError } from "../../errors.ts";
import { compileColumns, scatterInY } from "../../inference/curve_values.ts";
import { scatterOf, valuesFor } from "../../model/parameter.ts";
import { symbolicCurve } from "../../model/symbolic.ts";
import { refuseNearMisses } from "../../keys.ts";
import { requireFinite } from "../../require.ts";
import { quantile } from "../../stats/diagnostics.ts";
import { normalQuantile } from "../../stats/normal.ts";
import { standardise } from "../../stats/standardise.ts";
import { TRACED_KEYS } from "../keys.ts";
import { drawsOf, modelOf, type SavedFit, type TracedOptions } from "./saved.ts";

/** A distribution of y. All is NaN where the curve has no value in some draw. */
export interface Band {
  /** The mean. */
  mean: number;
  /** The standard deviation. */
  sd: number;
  /** The 0.025 quantile. */
  q025: number;
  /** The 0.16 quantile. */
  q16: number;
  /** The median. */
  median: number;
  /** The 0.84 quantile. */
  q84: number;
  /** The 0.975 quantile. */
  q975: number;
}

/** What a fit says of y at one true x. */
export interface Prediction {
  /** The true x. */
  x: number;
  /** The curve itself. */
  curve: Band;
  /** The true y of a new object: the curve and the intrinsic scatter, with no measurement error. */
  withScatter: Band;
}

const MOST_DRAWS = 8000;
/** The points worked on at once, which bounds the memory. */
const BLOCK = 256;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/**
 * The fitted curve at new values of the true x, with its bands.
 *
 * ```ts
 * import { fit, mock, predict } from "../../../mod.ts";
 *
 * const [{ curve, withScatter }] = predict(await fit(mock({ points: 200 })), [10]);
 * console.log(curve.median, curve.sd, withScatter.q16, withScatter.q84);
 * ```
 */
export function predict(
  result: SavedFit,
  x: ArrayLike<number>,
  options: TracedOptions = {},
): Prediction[] {
  refuseNearMisses("predict", options, TRACED_KEYS);
  if (options.jointModel) throw new InputError("a joint model has no value at a lone new x");
  if (typeof x?.length !== "number") throw new InputError("predict needs an array of x values");
  const places = Float64Array.from(x, (value, i) => requireFinite(`x[${i}]`, value));
  const model = modelOf(result, options);
  const wanted = [scatterOf(model), ...model.curveParameters];
  const draws = drawsOf(result, wanted, MOST_DRAWS).map((draw) => valuesFor(wanted, draw));
  // Evenly spread normals add less noise to the quantiles than random ones would.
  const scores = draws.map((_, d) => normalQuantile((0.5 + d * GOLDEN) % 1));
  const curve = symbolicCurve(model);
  const load = compileColumns([curve.x], curve.parameters, [curve.value, curve.slope]);

  const predictions: Prediction[] = [];
  for (let start = 0; start < places.length; start += BLOCK) {
    const block = places.slice(start, start + BLOCK);
    const at = load(block);
    const curves = draws.map((draw) => at(draw.slice(1)));
    block.forEach((x, i) => {
      const values = new Float64Array(draws.length).map((_, d) => curves[d][0][i]);
      const scattered = values.map((value, d) =>
        value + scores[d] * scatterInY(model, draws[d][0], curves[d][1][i])
      );
      predictions.push({ x, curve: bandOf(values), withScatter: bandOf(scattered) });
    });
  }
  return predictions;
}

function bandOf(values: Float64Array): Band {
  if (!values.every(Number.isFinite)) values.fill(NaN);
  const { mean, sd } = standardise(values);
  values.sort();
  const [q025, q16, median, q84, q975] = [0.025, 0.16, 0.5, 0.84, 0.975].map((p) =>
    quantile(values, p)
  );
  return { mean, sd, q025, q16, median, q84, q975 };
}
