import { input, lift } from "../graph/expr.ts";
import { lineFrame } from "../model/frame.ts";
import type { Model } from "../model/model.ts";
import { buildPosterior } from "../model/posterior.ts";
import { compileTarget, type Target } from "../model/target.ts";
import { mockProgram } from "./mock.ts";

/** The target that makes a mock and fits a straight line to it. */
export function lineTarget(model: Model): Target {
  const generate = mockProgram();
  const columns = generate.columnOutputs.map(() => input("column"));
  const [x, y, xerr, yerr] = columns;
  const data = { x, y, xerr, yerr, rho: lift(0), limit: lift(0), slopeAt: x };
  const posterior = buildPosterior(model, data, lineFrame(model, data), "sample");
  // The truth is in the job's scalars. The fit is given inputs of its own for them, and reads none.
  const scalars = generate.scalars.map(() => input("scalar"));
  return { ...compileTarget(posterior, { columns, scalars }), generate };
}
