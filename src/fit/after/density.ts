/** The flexible density of the true x that a fit inferred. */
import { outputsAt } from "../../graph/evaluator.ts";
import { input, lift } from "../../graph/expr.ts";
import { program } from "../../graph/program.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import { WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import type { Dataset } from "../../model/data.ts";
import type { Basis } from "../../model/basis.ts";
import { bSpline, Knots } from "../../model/likelihood/flexible.ts";

/** The density of the true x under `flex`: at the maximum, or its mean over the posterior. Any trend or group shift is taken out. */
export interface TrueXDensity {
  /** Places that span it, in rising order. */
  x: number[];
  /** The density at each, per unit of x. */
  value: number[];
  /** The weights of its splines. `loglike` takes them as `spline[1]`, `spline[2]` and so on. */
  weights: number[];
}

const PLACES_PER_INTERVAL = 4;

/** Gives the density for any weights of the splines. */
export function trueXDensity(basis: Basis, data: Dataset): (weights: number[]) => TrueXDensity {
  const columns = [input("column"), input("column")];
  const [value, limit] = columns;
  const knots = new Knots(basis, { value, limit }, { origin: lift(0), scale: lift(1) });
  const places = Array.from(
    { length: (basis.size + 3) * PLACES_PER_INTERVAL + 1 },
    (_, k) => k / PLACES_PER_INTERVAL - 2,
  );
  const at = places.map((place) => knots.xAt(place));
  const outputs = [...at, ...at.map((x) => knots.spacingAt(x))];
  const evaluator = new WasmEvaluator(compileWasm(program({ columns, outputs }), "f64"));
  const unexplained = data.values.x.map((value, row) =>
    value - (data.values.explained?.[row] ?? 0)
  );
  evaluator.load({ count: data.count, columns: [unexplained, data.values.xlimit], scalars: [] });
  const [found] = outputsAt(evaluator, [[]]);
  const [x, spacings] = [found.subarray(0, places.length), found.subarray(places.length)];
  const splines = places.map((place) =>
    Array.from({ length: basis.size }, (_, k) => bSpline(lift(place - k)).value)
  );
  return (weights) => ({
    x: [...x],
    value: splines.map((heights, i) =>
      heights.reduce((sum, height, k) => sum + height * weights[k], 0) / spacings[i]
    ),
    weights,
  });
}
