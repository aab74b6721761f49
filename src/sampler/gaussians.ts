/** Reads and sets the Gaussians of a mixture in a position, for a search that knows no model. */
import { type Evaluator, type Inputs, outputsAt, runOnce } from "../graph/evaluator.ts";
import { clumpsOf, type Gaussian } from "../stats/clumps.ts";
import { logSumExp } from "../stats/log_sum.ts";

/** Where `placeMixture` puts the coordinates of three Gaussians or more. */
export interface Layout {
  /** The places of each one's: a mean for each of the `variables`, as many widths, and last its weight. */
  components: readonly number[][];
  variables: number;
}

const NEWTON = { steps: 12, difference: 1e-4 };
/** A Gaussian starts with at least this share of its clump's variance, since at no width it has no gradient. */
const LEAST_WIDTH = 0.1;

/** All is in the first variable, in standard units. */
export class Gaussians {
  /** The unit of a coordinate: in the spread of x, or in a logarithm. */
  private readonly step: number;

  /** `evaluator` runs `Target`'s `gaussians`. */
  constructor(
    private readonly evaluator: Evaluator,
    private readonly inputs: Inputs,
    private readonly layout: Layout,
  ) {
    this.step = 2 / Math.sqrt(inputs.count / layout.components.length);
  }

  /** The Gaussians that stand for the likeliest clumps of the rows, if there are enough. */
  clumpsAt(position: Float64Array): Gaussian[] | undefined {
    const [estimates, variances] = runOnce(this.evaluator, this.inputs, position).columns;
    const ofErrors = variances.toSorted()[variances.length >> 1];
    const { length } = this.layout.components;
    const least = Math.max(ofErrors, 1e-10);
    const clumps = estimates.every(Number.isFinite) ? clumpsOf(estimates, length, least) : [];
    return clumps.length < length ? undefined : clumps.map(({ variance, ...rest }) => ({
      ...rest,
      variance: Math.max(variance - ofErrors, LEAST_WIDTH * Math.max(variance, least)),
    }));
  }

  at(position: Float64Array): Gaussian[] {
    const { components } = this.layout;
    const outputs = this.meansAndWidths(position);
    const logs = Float64Array.from(components, (own) => this.step * position[own.at(-1)!]);
    return components.map((_, k) => ({
      mean: outputs[k],
      variance: outputs[components.length + k] ** 2,
      weight: Math.exp(logs[k] - logSumExp(logs)),
    }));
  }

  /** The position with these Gaussians, or as near as their bounds allow. */
  placed(position: Float64Array, gaussians: readonly Gaussian[]): Float64Array {
    const { step, layout: { components, variables } } = this;
    const moved = position.slice();
    // The sum of the weights' coordinates changes no weight, and has a density of its own about 0.
    const logs = gaussians.map(({ weight }) => Math.log(Math.max(weight, 1e-12)));
    const centre = logs.reduce((a, b) => a + b) / logs.length;
    components.forEach((own, k) => moved[own.at(-1)!] = (logs[k] - centre) / step);

    // Each mean and width has one coordinate, which it follows by itself.
    const places = [0, variables].flatMap((role) => components.map((own) => own[role]));
    const wanted = [
      ...gaussians.map(({ mean }) => mean),
      ...gaussians.map(({ variance }) => Math.sqrt(variance)),
    ];
    for (const place of places) moved[place] = 0;
    for (let i = 0; i < NEWTON.steps; i++) {
      const nudged = moved.slice();
      for (const place of places) nudged[place] += NEWTON.difference;
      const [here, further] = [moved, nudged].map((own) => this.meansAndWidths(own));
      places.forEach((place, k) => {
        const move = (wanted[k] - here[k]) * NEWTON.difference / (further[k] - here[k]);
        const most = (k < components.length ? 100 : 2) / step;
        moved[place] += Math.max(-most, Math.min(most, move)) || 0;
      });
    }
    return moved;
  }

  private meansAndWidths(position: Float64Array): Float64Array {
    this.evaluator.load({ ...this.inputs, count: 1 });
    return outputsAt(this.evaluator, [position])[0];
  }
}
