/** Results about single rows, as expressions of a row and the parameters' values. */
import { type Expr, input, lift } from "../graph/expr.ts";
import { bindData, type Dataset } from "../model/data.ts";
import {
  inUnit,
  localCurve,
  type Row,
  rowOf,
  unitOf,
  type Units,
  type Values,
  valuesOf,
} from "../model/likelihood/row.ts";
import type { Model } from "../model/model.ts";
import { freeParameters, type Named, valuesFor } from "../model/parameter.ts";
import { symbolicCurve } from "../model/symbolic.ts";
import { standardise } from "../stats/standardise.ts";
import { compileColumns } from "./curve_values.ts";

/** Compiles `probe`, which works in `units`. The result takes the free parameters in the user's. */
export function probeRows(
  model: Model,
  data: Dataset,
  probe: (row: Row, values: Values, units: Units) => Expr[],
): (values: Named) => Float64Array[] {
  const { symbols, inputs, columns } = bindData(data);
  const [x, y] = [data.values.x, data.values.y].map(standardise).map(({ mean, sd }) => {
    return { origin: lift(mean), scale: lift(sd || Math.abs(mean) || 1) };
  });
  const units = { x, y };
  const free = freeParameters(model);
  const positions = free.map(() => input("position"));
  const curve = localCurve(
    model,
    symbolicCurve(model),
    symbols,
    positions.slice(0, model.curveParameters.length),
    units,
  );
  const values = valuesOf(
    model,
    rowOf(symbols, units),
    curve,
    (one) => inUnit(positions[free.indexOf(one)], unitOf(one, units)),
    units,
  );
  const at = compileColumns(inputs, positions, probe(rowOf(symbols, units), values, units))(
    ...columns,
  );
  return (named) => at(valuesFor(free, named));
}
