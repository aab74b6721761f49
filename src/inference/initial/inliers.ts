/** Least trimmed squares (Rousseeuw 1984): a start for the curve that outliers cannot drag. */
import { type Dataset, subsetOf } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { keyFor, Random } from "../../stats/random.ts";
import { compileCurve } from "../curve_values.ts";
import { searchCurve } from "../search/search.ts";
import { descend, type Squares, trialAt } from "./least_squares.ts";
import { squaresWith, typicalSize } from "./solution.ts";

const STARTS = 60;
const MOST_POINTS = 400;
/** A point is kept within this many median residuals, which is 3σ for a Gaussian. */
const KEEP = 4.5;

/** The points near the curve that fits the better half of the data best. */
export function inliersOf(model: Model, data: Dataset): Dataset {
  const curveAt = compileCurve(model);
  const all = [...model.curveParameters.keys()];
  const floor = typicalSize(data.values.yerr) || 1;
  const squaresOf = (rows: Dataset): Squares =>
    squaresWith(
      model,
      rows,
      curveAt(rows.values),
      rows.values.yerr.map((error) => Math.max(error, floor)),
    );
  const detections = [...data.values.x.keys()].filter((row) => data.values.limit[row] === 0);
  const n = Math.min(detections.length, MOST_POINTS);
  const half = Math.ceil((n + all.length + 1) / 2);
  if (half >= n) return data;
  const some = Array.from(
    { length: n },
    (_, i) => detections[Math.floor(i * detections.length / n)],
  );
  const squares = squaresOf(subsetOf(data, some));

  const sizesAt = (of: Squares, parameters: Float64Array): Float64Array =>
    trialAt(of, parameters).residual.subarray(0, of.y.length).map(Math.abs);
  const fitTo = (wanted: (row: number) => boolean, start: Float64Array): Float64Array => {
    const part = { ...squares, error: squares.error.map((e, row) => wanted(row) ? e : Infinity) };
    return descend(part, trialAt(part, start), all, 10).parameters;
  };
  const [{ parameters: plain }] = searchCurve(model, data);
  const random = new Random(keyFor(0, "inliers"));
  let best = { parameters: plain, reach: Infinity };
  for (let start = 0; start < STARTS; start++) {
    const few = [...all, 0].map(() => Math.floor(random.uniform() * n));
    let parameters = start === 0 ? plain : fitTo((row) => few.includes(row), plain);
    for (let step = 0; step < 4; step++) {
      const sizes = sizesAt(squares, parameters);
      const reach = sizes.toSorted()[half - 1];
      if (reach < best.reach) best = { parameters, reach };
      parameters = fitTo((row) => sizes[row] <= reach, parameters);
    }
  }
  const sizes = sizesAt(squaresOf(data), best.parameters);
  return subsetOf(data, [...sizes.keys()].filter((row) => !(sizes[row] > KEEP * best.reach)));
}
