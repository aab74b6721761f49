import { InputError } from "../errors.ts";
import { input } from "../graph/expr.ts";
import { dependsOn } from "../graph/walk.ts";
import type { Model } from "../model/model.ts";

/** A model with no x is a constant, and data fix only one parameter of a constant. */
export function requireVariable({ curve, free }: Model): void {
  if (curve.joint || free.length < 2) return;
  const x = input("column");
  if (dependsOn(curve.at(x, () => input("position")), [x])) return;
  throw new InputError(
    `the model "${curve.text}" has no x, so all of ${free.join(", ")} are parameters of a ` +
      "constant; write x for the independent variable, whatever its column is called",
  );
}
