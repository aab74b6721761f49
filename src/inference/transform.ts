/** The map from a position to the user's parameters and the log prior, with exact derivatives. */
import { compileTarget, type Target, type TargetInputs } from "../backend/target.ts";
import { jacobian } from "../graph/derivative.ts";
import { outputsAt } from "../graph/evaluator.ts";
import { lift } from "../graph/expr.ts";
import { isShown } from "../model/parameter.ts";
import type { Posterior } from "../reparam/posterior.ts";
import type { Computation } from "../sampler/hamiltonian.ts";

export interface ValueAndGradient {
  value: number;
  gradient: Float64Array;
}

export function transformTarget(
  { positions, logPrior, parameters }: Pick<Posterior, "positions" | "logPrior" | "parameters">,
  inputs: TargetInputs,
): Target {
  const values = [logPrior, ...parameters.values()];
  // No error is given for a spline's weight, and its slopes would be most of the kernel.
  const shown = [
    logPrior,
    ...[...parameters].map(([one, value]) => isShown(one) ? value : lift(0)),
  ];
  const outputs = jacobian(shown, positions).flatMap((slopes, k) => [values[k], ...slopes]);
  const reported = new Map(outputs.map((output, k) => [String(k), output]));
  return compileTarget(
    { positions, logDensity: lift(0), offset: lift(0), parameters: reported },
    inputs,
  );
}

export class ConstrainingTransform {
  /** `report` is that of a `transformTarget`. */
  constructor(private readonly report: Computation) {}

  get dimension(): number {
    return this.report.position.length;
  }

  at(position: ArrayLike<number>): { logPrior: ValueAndGradient; parameters: ValueAndGradient[] } {
    const [outputs] = outputsAt(this.report, [position]);
    const width = 1 + this.dimension;
    const [logPrior, ...parameters] = Array.from(
      { length: (outputs.length - 1) / width },
      (_, k) => ({
        value: outputs[k * width],
        gradient: outputs.subarray(k * width + 1, (k + 1) * width),
      }),
    );
    return { logPrior, parameters };
  }
}
