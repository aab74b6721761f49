import { derivative } from "../graph/derivative.ts";
import { program } from "../graph/program.ts";
import { compileWasm } from "../graph/wasm/compile.ts";
import { WasmEvaluator } from "../graph/wasm/evaluator.ts";
import { symbolicCurve } from "../model/frame.ts";
import type { Model } from "../model/model.ts";

/** The curve at each x. */
export interface CurveValues {
  value: Float64Array;
  slope: Float64Array;
  /** The derivatives by each free parameter. */
  jacobian: Float64Array[];
}

export type CurveAt = (parameters: ArrayLike<number>) => CurveValues;

/** Compiles a model's curve. Give it x, and then the free parameters in the model's order. */
export function compileCurve(model: Model): (x: Float64Array) => CurveAt {
  const { x, parameters, value, slope } = symbolicCurve(model);
  const columnOutputs = [
    value,
    slope,
    ...parameters.map((parameter) => derivative(value, parameter)),
  ];
  const kernel = compileWasm(
    program({ columns: [x], positions: parameters, columnOutputs }),
    "f64",
  );
  return (column) => {
    const evaluator = new WasmEvaluator(kernel);
    evaluator.load({ count: column.length, columns: [column], scalars: [] });
    return (position) => {
      evaluator.position.set(position);
      evaluator.run();
      const [value, slope, ...jacobian] = evaluator.columns();
      return { value, slope, jacobian };
    };
  };
}
