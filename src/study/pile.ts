import { type Spread, spreadOf } from "./pulls.ts";
import type { Tally } from "./result.ts";
import type { Row } from "./row.ts";
import type { Study } from "./study.ts";

export const STATUSES = ["converged", "unresolved", "budget", "failed"] as const;

/** The few numbers of each fit that exact quantiles need. */
export class Pile {
  /** 0 for an empty place, else 1 + the index in `STATUSES`. */
  private readonly statuses: Uint8Array;
  /** For each place: gradients, ESS, then each parameter's estimate and pull. */
  private readonly numbers: Float64Array;
  private readonly width: number;

  constructor(private readonly study: Study, places: number) {
    this.width = 2 + 2 * study.parameters.length;
    this.statuses = new Uint8Array(places);
    this.numbers = new Float64Array(places * this.width);
  }

  put(place: number, { status, gradients, ess, parameters }: Row): void {
    this.statuses[place] = 1 + STATUSES.indexOf(status);
    const values = parameters.flatMap(({ estimate, pull }) => [estimate, pull]);
    this.numbers.set([gradients, ess, ...values], place * this.width);
  }

  /** The summary of the filled places that `keep` accepts. It does not depend on their order. */
  tally(keep: (place: number) => boolean = () => true): Tally {
    const { statuses, numbers, width, study } = this;
    const filled = Uint32Array.from(statuses.keys()).filter((at) => statuses[at] > 0 && keep(at));
    const [good, unresolved, budget, failed] = STATUSES.map((_, k) =>
      filled.filter((place) => statuses[place] === k + 1)
    );
    const spread = (places: Uint32Array, column: number): Spread =>
      spreadOf(new Float64Array(places.length).map((_, k) => numbers[places[k] * width + column]));
    const byName = (first: number): Record<string, Spread> =>
      Object.fromEntries(study.parameters.map((name, k) => [name, spread(good, first + 2 * k)]));
    return {
      mocks: filled.length,
      converged: good.length,
      unresolved: unresolved.length,
      budget: budget.length,
      failed: failed.length,
      medianEss: spread(good, 1).median,
      medianGradients: spread(filled, 0).median,
      pulls: study.sampling ? byName(3) : {},
      estimates: byName(2),
    };
  }
}
