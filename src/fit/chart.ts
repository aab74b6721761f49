import type { Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { KernelInstances } from "../backend/cpu/instances.ts";
import { outputsAt } from "../graph/evaluator.ts";
import { derivative } from "../graph/derivative.ts";
import { lift } from "../graph/expr.ts";
import type { Posterior } from "../model/posterior.ts";
import { compileTarget, type Source } from "../model/target.ts";
import type { Computation } from "../sampler/hamiltonian.ts";

/** A value with its derivative by each coordinate. */
export interface Sloped {
  value: number;
  gradient: Float64Array;
}

/** The map from a position to the user's parameters and the log prior, with exact derivatives. */
export class Chart {
  private readonly instances: KernelInstances;
  private readonly width: number;
  private report!: Computation;

  constructor(posterior: Posterior, source: Source, count: number) {
    const { positions, logPrior } = posterior;
    const outputs = [logPrior, ...posterior.parameters.values()]
      .flatMap((value) => [value, ...positions.map((q) => derivative(value, q))]);
    const parameters = new Map(outputs.map((output, k) => [String(k), output]));
    const target = compileTarget(
      { positions, logDensity: lift(0), offset: lift(0), parameters },
      source,
    );
    this.instances = new KernelInstances(setupFor({ target, count }));
    this.width = 1 + positions.length;
  }

  load(job: Job): this {
    this.report = this.instances.report(this.instances.prepare(job));
    return this;
  }

  at(position: ArrayLike<number>): { logPrior: Sloped; parameters: Sloped[] } {
    const [outputs] = outputsAt(this.report, [position]);
    const { width } = this;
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
