import { derivative } from "../graph/derivative.ts";
import type { Expr } from "../graph/expr.ts";
import { program } from "../graph/program.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import type { Model } from "../model/model.ts";
import { symbolicCurve } from "../model/symbolic.ts";
import { jointCurveAt } from "./dense/joint_curve.ts";

/** The curve at each x. */
export interface CurveValues {
  value: Float64Array;
  slope: Float64Array;
  /** The derivatives by each free parameter. */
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

/** Compiles a model's curve. Give it x, and then the free parameters in the model's order. */
export function compileCurve(model: Model): (x: Float64Array) => CurveAt {
  if (model.curve.joint) return (x) => jointCurveAt(model, x);
  const { x, parameters, value, slope } = symbolicCurve(model);
  const changes = parameters.map((parameter) => derivative(value, parameter));
  const load = compileColumns([x], parameters, [value, slope, ...changes]);
  return (column) => {
    const at = load(column);
    return (position) => {
      const [value, slope, ...jacobian] = at(position);
      return { value, slope, jacobian };
    };
  };
}

/** The width in y of an intrinsic scatter of `sig`, where the curve has this slope. */
export const scatterInY = ({ features }: Model, sig: number, slope: number): number =>
  features.has("perpendicular") ? sig * Math.hypot(1, slope) : sig;
