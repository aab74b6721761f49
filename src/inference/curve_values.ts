import { InputError } from "../errors.ts";
import { derivative } from "../graph/derivative.ts";
import { type Expr, input } from "../graph/expr.ts";
import { gather } from "../graph/loops.ts";
import { program } from "../graph/program.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import { substitute } from "../graph/walk.ts";
import { type ColumnsOf, columnsOf, correlationColumn } from "../model/columns.ts";
import type { Dataset } from "../model/data.ts";
import { curveEffects, curveValuesFor } from "../model/groups.ts";
import type { Named } from "../model/parameter.ts";
import type { Model } from "../model/model.ts";
import { scatterAsCurve, symbolicCurve, variablesIn } from "../model/symbolic.ts";
import { jointCurveAt } from "./dense/joint_curve.ts";

/** The curve at each x. */
export interface CurveValues {
  value: Float64Array;
  slope: Float64Array;
  /** The slopes by any other modelled variables. */
  slopes?: Float64Array[];
  /** The derivatives by each free parameter, or by the row's own value of one that differs between groups. */
  jacobian: Float64Array[];
}

export type CurveAt = (parameters: ArrayLike<number>) => CurveValues;

/** Compiles per-point expressions. Give it the values of `columns`, and then of `positions`. */
export function compileColumns(
  columns: readonly Expr[],
  positions: readonly Expr[],
  columnOutputs: readonly Expr[],
): (...values: Float64Array[]) => (position: ArrayLike<number>) => Float64Array[] {
  const kernel = compileWasm(program({ columns, positions, columnOutputs }), "f64");
  return (...values) => {
    const evaluator = new WasmEvaluator(kernel);
    evaluator.load({ count: values[0].length, columns: values, scalars: [] });
    return (position) => {
      evaluator.position.set(position);
      evaluator.run();
      return evaluator.columns();
    };
  };
}

/** The rows at which a curve is wanted: its variables and any `group`, or x alone. */
export type CurveRows = Partial<ColumnsOf<Float64Array>> | Float64Array;

/** Compiles a model's curve. Give it the rows, and then its `curveValuesFor`. */
export function compileCurve(model: Model): (rows: CurveRows) => CurveAt {
  const named = (rows: CurveRows): Exclude<CurveRows, Float64Array> =>
    rows instanceof Float64Array ? { x: rows } : rows;
  if (model.curve.joint) return (rows) => jointCurveAt(model, named(rows).x!);
  const curve = symbolicCurve(model);
  const { x, others, parameters, value, slope } = curve;
  const noisy = others.slice(0, model.modelled - 1);
  const outputs = [
    value,
    slope,
    ...[...noisy, ...parameters].map((leaf) => derivative(value, leaf)),
  ];

  const effects = curveEffects(model);
  const group = effects.length > 0 ? [input("column")] : [];
  const own = effects.map(({ names }) => names.map(() => input("position")));
  const varied = effects.map(({ parameter }) =>
    parameters[model.curveParameters.indexOf(parameter!)]
  );
  const inRow = own.map((values) => gather(values, group[0]));
  const load = compileColumns(
    [x, ...others, ...group],
    [...parameters, ...own.flat()],
    effects.length > 0 ? outputs.map((output) => substitute(output, varied, inRow)) : outputs,
  );
  return (rows) => {
    const at = load(...variablesIn(curve, named(rows)), ...group.map(() => named(rows).group!));
    return (position) => {
      const [value, slope, ...jacobian] = at(position);
      return { value, slope, slopes: jacobian.splice(0, noisy.length), jacobian };
    };
  };
}

/** The curve at some rows, for the parameters' values by name. */
export function curveOn(model: Model, rows: CurveRows): (values: Named) => CurveValues {
  const at = compileCurve(model)(rows);
  return (values) => at(curveValuesFor(model, values));
}

/** The intrinsic scatter of each row in the same way, whether it is `sig` or a formula. A formula keeps its sign. */
export function scatterOn(model: Model, rows: CurveRows): (values: Named) => Float64Array {
  const at = curveOn(scatterAsCurve(model), rows);
  return (values) => at(values).value;
}

/** The width in y of an intrinsic scatter of `sig`, where the curve has these slopes. */
export const scatterInY = ({ features }: Model, sig: number, ...slopes: number[]): number =>
  features.has("perpendicular") ? sig * Math.hypot(1, ...slopes) : sig;

/** The variance that each row's error bars give its residual, along the tangent. */
export function rowVariances(
  { slope, slopes = [] }: CurveValues,
  { values }: Dataset,
): Float64Array {
  const { yerr } = values;
  const variances = yerr.map((error) => error * error);
  const carried: Float64Array[] = [];
  [slope, ...slopes].forEach((rate, k) => {
    const [error, rho] = [values[columnsOf(k).error]!, values[columnsOf(k).rho]];
    // The slope does not matter where there is no error, and may be infinite there.
    const own = error.map((size, i) => size && size * rate[i]);
    for (let i = 0; i < own.length; i++) {
      variances[i] += own[i] * (own[i] - 2 * (rho?.[i] ?? 0) * yerr[i]);
    }
    carried.forEach((earlier, j) =>
      values[correlationColumn(j, k)]?.forEach((r, i) =>
        variances[i] += 2 * r * own[i] * earlier[i]
      )
    );
    carried.push(own);
  });
  return variances.map((variance) => Math.max(0, variance));
}

/** "x = 1.5", or the same for each named variable. */
export const describeRow = (
  { variables = [{ name: "x", noisy: true }] }: Model,
  { values }: Dataset,
  row: number,
): string =>
  variables.map(({ name }, k) => `${name} = ${values[columnsOf(k).value]![row]}`).join(", ");

/** The error for the first row where the curve, or a derivative that the fit needs, has no value. */
export function notFinite(
  model: Model,
  data: Dataset,
  curve: CurveAt,
  parameters: ArrayLike<number>,
  searched = false,
): InputError | undefined {
  const { value, slope, jacobian } = curve(parameters);
  const { xerr } = data.values;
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
      `${data.place(row)}: ${part} "${model.curve.text}" is not finite at ${
        describeRow(model, data, row)
      }${values}; ${advice}`,
    );
  }
  if (searched) {
    return new InputError(
      `the model "${model.curve.text}" overflows; give starting values with init`,
    );
  }
}
