/** Results about single rows, as expressions of a row and the parameters' values. */
import { type Expr, input, lift } from "../graph/expr.ts";
import { gather } from "../graph/loops.ts";
import { bindData, type Dataset } from "../model/data.ts";
import { effectsOf } from "../model/groups.ts";
import {
  inUnit,
  localCurve,
  type Row,
  rowOf,
  unitOf,
  type Units,
  type Values,
} from "../model/likelihood/row.ts";
import { valueInRow, type ValueOf, valuesOf } from "../model/likelihood/values.ts";
import type { Model } from "../model/model.ts";
import { freeParameters, type Named, namesOf } from "../model/parameter.ts";
import { symbolicCurve, variablesIn } from "../model/symbolic.ts";
import { unitOfEffect } from "../reparam/groups.ts";
import { standardise } from "../stats/standardise.ts";
import { compileColumns } from "./curve_values.ts";

/** Compiles `probe`, which works in `units`. The result takes the free parameters, and every group's values, in the user's. */
export function probeRows(
  model: Model,
  data: Dataset,
  probe: (row: Row, values: Values, units: Units) => Expr[],
): (values: Named) => Float64Array[] {
  const { symbols, inputs, columns } = bindData(data);
  const symbolic = symbolicCurve(model);
  const [y, ...variables] = [data.values.y, ...variablesIn(symbolic, data.values)].map(standardise)
    .map(({ mean, sd }) => ({ origin: lift(mean), scale: lift(sd || Math.abs(mean) || 1) }));
  const units = { x: variables[0], y, variables };
  const frame = { model, data: symbols, row: rowOf(model, symbols, units), units };
  const names = [
    ...namesOf(freeParameters(model)),
    ...effectsOf(model).flatMap(({ names }) => names),
  ];
  const positions = new Map(names.map((name) => [name, input("position")]));
  const valueOf: ValueOf = (one) =>
    "names" in one
      ? inUnit(
        gather(one.names.map((name) => positions.get(name)!), symbols.group!),
        unitOfEffect(one, frame),
      )
      : inUnit(positions.get(one.name)!, unitOf(one, units));
  const curve = localCurve(
    model,
    symbolic,
    symbols,
    model.curveParameters.map(valueInRow(frame, valueOf)),
    units,
  );
  const outputs = probe(frame.row, valuesOf(frame, curve, valueOf), units);
  const at = compileColumns(inputs, [...positions.values()], outputs)(...columns);
  return (named) => at(names.map((name) => named[name]));
}
