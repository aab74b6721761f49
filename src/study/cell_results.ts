import { type Spread, spreadOfSorted } from "./pulls.ts";
import type { Tally } from "./result.ts";
import type { Row } from "./row.ts";
import type { Study } from "./study.ts";

export const STATUSES = [
  "converged",
  "unresolved",
  "budget",
  "failed",
  "few-detections",
  "other-modes",
] as const;

/** The results of a cell's fits: only the few numbers of each that exact quantiles need. */
export class CellResults {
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
    const { numbers } = this;
    let at = place * this.width;
    numbers[at++] = gradients, numbers[at++] = ess;
    for (const { estimate, pull } of parameters) numbers[at++] = estimate, numbers[at++] = pull;
  }

  /** The summary of the filled places that `keep` accepts. It does not depend on their order. */
  summarise(keep: (place: number) => boolean = () => true): Tally {
    const { statuses, numbers, width, study } = this;
    const counts = STATUSES.map(() => 0);
    statuses.forEach((status, place) => status > 0 && keep(place) && counts[status - 1]++);
    const [converged, hidden, spent, failed, fewDetections, otherModes] = counts;
    const [unresolved, budget] = [hidden + fewDetections, spent + otherModes];
    // One buffer serves every column, so a large cell leaves no garbage of its own size.
    const values = new Float64Array(statuses.length);
    const spread = (column: number, worst = 1): Spread => {
      let length = 0;
      statuses.forEach((status, place) => {
        const value = numbers[place * width + column];
        if (status > 0 && status <= worst && keep(place) && !Number.isNaN(value)) {
          values[length++] = value;
        }
      });
      return spreadOfSorted(values.subarray(0, length).sort());
    };
    const byName = (first: number): Record<string, Spread> =>
      Object.fromEntries(study.parameters.map((name, k) => [name, spread(first + 2 * k)]));
    return {
      mocks: converged + unresolved + budget + failed,
      converged,
      unresolved,
      ...fewDetections > 0 && { fewDetections },
      budget,
      ...otherModes > 0 && { otherModes },
      failed,
      medianEss: spread(1).median,
      medianGradients: spread(0, STATUSES.length).median,
      pulls: study.sampling ? byName(3) : {},
      estimates: byName(2),
    };
  }
}
