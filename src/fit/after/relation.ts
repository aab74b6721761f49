/** A fitted curve and its scatter for one new object, with each row at its own values of the parameters. */
import { InputError } from "../../errors.ts";
import { derivative } from "../../graph/derivative.ts";
import { type Expr, input } from "../../graph/expr.ts";
import { total } from "../../graph/functions.ts";
import { program } from "../../graph/program.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import { WasmEvaluator } from "../../graph/wasm/evaluator.ts";
import { effectsOf } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import type { Parameter } from "../../model/parameter.ts";
import { scatterAsCurve, symbolicCurve, withInputs } from "../../model/symbolic.ts";

export interface RelationValues {
  value: Float64Array;
  /** The width in y of the intrinsic scatter. */
  scatter: Float64Array;
  /** If they were asked for: the curve's derivatives by the variables, and then by the parameters. */
  slopes: Float64Array[];
}

/** Where one parameter's value comes from. With a `spread`, it is drawn anew about that value. */
export interface Source {
  name: string;
  spread?: string;
}

export class Relation {
  /** The free ones of the curve and of the scatter. */
  private readonly parameters: Parameter[];
  private readonly evaluator: WasmEvaluator;

  constructor(private readonly model: Model, withSlopes: boolean) {
    if (model.curve.joint) throw new InputError("a joint model has no value at a lone new x");
    const parts = [model, scatterAsCurve(model)];
    this.parameters = [...new Set(parts.flatMap(({ curveParameters }) => curveParameters))];
    const variables = (model.variables ?? [0]).map(() => input("column"));
    const columns = [...variables, ...this.parameters.map(() => input("column"))];
    const [value, width] = parts.map((part): Expr => {
      const curve = symbolicCurve(part, this.parameters);
      return withInputs(curve, curve.value, variables, columns.slice(variables.length));
    });
    const slopes = columns.map((column) => derivative(value, column));
    const across = model.features.has("perpendicular") ? slopes.slice(0, variables.length) : [];
    const scatter = width.abs().mul(total(across.map((slope) => slope.square())).add(1).sqrt());
    const columnOutputs = [value, scatter, ...withSlopes ? slopes : []];
    this.evaluator = new WasmEvaluator(compileWasm(program({ columns, columnOutputs }), "f64"));
  }

  /** The parameters for an object of a known group, or of a new one. */
  sourcesFor(group?: string): Source[] {
    return this.parameters.map((one) => {
      const effect = effectsOf(this.model).find(({ parameter }) => parameter === one);
      if (!effect) return { name: one.name };
      if (group !== undefined) return { name: `${one.name}[${group}]` };
      if (effect.spread) return { name: one.name, spread: effect.spread.name };
      throw new InputError(
        `${one.name} is free in each group, so it has no value for a new one: name a group, such ` +
          `as "${this.model.groups!.labels[0]}", or pool ${one.name}`,
      );
    });
  }

  /** The parameters are in the order of `sourcesFor`. */
  at(variables: Float64Array[], parameters: Float64Array[]): RelationValues {
    const { evaluator } = this;
    const columns = [...variables, ...parameters];
    evaluator.load({ count: columns[0].length, columns, scalars: [] });
    evaluator.run();
    const [value, scatter, ...slopes] = evaluator.columns();
    return { value, scatter, slopes };
  }
}
