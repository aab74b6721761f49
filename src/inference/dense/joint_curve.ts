/** A model in which each y depends on several x, with the sparse matrix G = ∂f/∂x. */
import { InputError } from "../../errors.ts";
import { derivative, gradient } from "../../graph/derivative.ts";
import { type Expr, input, lift } from "../../graph/expr.ts";
import { program } from "../../graph/program.ts";
import { referenceEvaluator } from "../../graph/reference.ts";
import { nodesOf, rewrite } from "../../graph/walk.ts";
import type { Model } from "../../model/model.ts";
import { symbolsByName } from "../../model/symbolic.ts";
import type { CurveAt } from "../curve_values.ts";

/** Each operation takes a kilobyte in the evaluator. */
const MOST_OPERATIONS = 500_000;

/** f and G, then the derivatives of both by each free parameter. */
export interface Response {
  value: Float64Array;
  /** G's diagonal, or all of it with a row for each f. */
  slope: Float64Array;
  jacobian: Float64Array[];
  slopeJacobian: Float64Array[];
}

/** Where `withSlope` is false, G has no entries. */
export function jointResponse(
  model: Model,
  x: Float64Array,
  withSlope = true,
): (parameters: ArrayLike<number>) => Response {
  const n = x.length;
  const symbols = Array.from(x, () => input("position"));
  const positions = model.curveParameters.map(() => input("position"));
  const values = model.curve.joint!(
    symbols,
    symbolsByName(model, model.curveParameters, positions),
  );
  const slopes = withSlope ? values.flatMap((value) => gradient(value, symbols)) : [];
  const places = [...slopes.keys()].filter((place) => !slopes[place].is(0));
  const observed = new Map(symbols.map((symbol, i) => [symbol, lift(x[i])]));
  const entries = rewrite([...values, ...places.map((at) => slopes[at])], (e) => observed.get(e));
  const change = (position: Expr): Expr[] => entries.map((entry) => derivative(entry, position));
  const outputs = [entries, ...positions.map(change)].flat();
  const size = nodesOf(outputs).length;
  if (size > MOST_OPERATIONS) {
    throw new InputError(
      `a joint model and its derivatives may have ${MOST_OPERATIONS} operations (found ${size}): ` +
        "let each y depend on fewer x",
    );
  }
  const evaluator = referenceEvaluator(program({ positions, outputs }));
  return (parameters) => {
    evaluator.position.set(parameters);
    evaluator.run();
    const [own, ...changes] = Array.from({ length: 1 + positions.length }, (_, k) => {
      const block = evaluator.outputs.subarray(k * entries.length);
      const slope = new Float64Array(slopes.length);
      places.forEach((place, j) => slope[place] = block[n + j]);
      return { value: block.slice(0, n), slope };
    });
    return {
      ...own,
      jacobian: changes.map(({ value }) => value),
      slopeJacobian: changes.map(({ slope }) => slope),
    };
  };
}

/** For least squares, which leaves the x errors out. */
export function jointCurveAt(model: Model, x: Float64Array): CurveAt {
  const response = jointResponse(model, x, false);
  return (parameters) => ({ ...response(parameters), slope: new Float64Array(x.length) });
}
