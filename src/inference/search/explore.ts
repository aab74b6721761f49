/** The global part of a search: many rough fits of a formula to a sample of rows. */
import type { Parameter } from "../../model/parameter.ts";
import type { CurveAt } from "../curve_values.ts";
import { scanFrequency } from "./periodogram.ts";
import type { Candidate, Projection } from "./projection.ts";
import type { Draw, Proposer } from "./proposals.ts";
import type { Structure } from "./structure.ts";

/** Of a batch of proposals, only the best is followed down, for this many steps. */
const BATCH = { proposals: 16, steps: 30 };
/** For each nonlinear parameter: fresh batches, and batches that redraw part of the best fit without bettering it. */
const PER_PARAMETER = { fresh: 14, idle: 12 };
/** More parameters than this get no more batches. */
const MOST_COUNTED = 8;
/** A fit is better if its squares are less by this share. */
const GAIN = 1e-4;

export interface Exploration {
  structure: Structure;
  parameters: readonly Parameter[];
  proposer: Proposer;
  projection: Projection;
  /** The curve on the sample. */
  curve: CurveAt;
  /** Whether each evaluation is slow, so that proposals are not worth screening. */
  isCostly: boolean;
  onProgress?(share: number): void;
}

/** Every fit that was found, best first. Only `places` are drawn, and the rest start as in `first`. */
export function explore(
  setting: Exploration,
  first: Float64Array,
  places: readonly number[],
): Candidate[] {
  const { structure, proposer, projection, isCostly } = setting;
  const found: Candidate[] = [];
  let leader: Candidate = { parameters: first, squares: Infinity };
  const follow = (start: Float64Array): boolean => {
    const fit = projection.descend(start, BATCH.steps);
    const isBetter = fit.squares < leader.squares * (1 - GAIN);
    if (fit.squares < Infinity) found.push(fit);
    if (fit.squares < leader.squares) leader = fit;
    return isBetter;
  };
  const batch = (from: Float64Array, draw: Draw): boolean =>
    follow(
      Array.from({ length: isCostly ? 1 : BATCH.proposals }, () =>
        projection.project(proposer.propose(from, draw)))
        .reduce((a, b) =>
          b.squares < a.squares ? b : a
        ).parameters,
    );
  const frequencies = structure.waves.flatMap((wave) =>
    wave.frequencies.filter((k) => places.includes(k)).map((k) => ({
      wave,
      k,
      range: setting.parameters[k].prior.range,
    }))
  ).filter(({ k }, j, all) => all.findIndex((one) => one.k === k) === j);
  const scan = (from: () => Float64Array): boolean =>
    frequencies.flatMap((frequency) =>
      scanFrequency(structure, proposer, projection, frequency, from()).map(({ parameters }) =>
        follow(parameters)
      )
    ).includes(true);

  follow(first);
  const counted = Math.min(places.length, MOST_COUNTED);
  const fresh = counted * PER_PARAMETER.fresh;
  const attention = attentionTo(setting);
  for (let k = 0; k < fresh; k++) {
    batch(first, { places, attention });
    setting.onProgress?.(0.5 * k / fresh);
  }
  // A wave's envelope may be anything until its frequency is known, so broad ones are tried as well as the best.
  const ofWaves = structure.waves.flatMap(({ frequencies, phases }) => [...frequencies, ...phases]);
  const envelopes = places.some((k) => !ofWaves.includes(k)) ? 3 : 1;
  for (let k = 0; k < envelopes; k++) {
    scan(() => proposer.propose(first, { places, isBroad: true }));
  }

  // No start has many parameters right at once, so the best is improved a feature at a time.
  const features = structure.features.map((set) => set.filter((k) => places.includes(k))).filter((
    { length },
  ) => length > 0);
  for (let round = 0; round < MOST_COUNTED && counted > 1 && leader.squares < Infinity; round++) {
    const attention = attentionTo(setting, leader.parameters);
    let isBetter = (envelopes > 1 || frequencies.length > 1) && scan(() => leader.parameters);
    for (let k = 0; k < counted * PER_PARAMETER.idle && !isBetter; k++) {
      const chosen = [
        ...new Set([...proposer.pick(features), ...k % 3 === 2 ? proposer.pick(features) : []]),
      ];
      isBetter = batch(leader.parameters, { places: chosen, attention });
    }
    setting.onProgress?.(1 - 0.5 ** (round + 2));
    if (!isBetter) break;
  }
  return found.sort((a, b) => a.squares - b.squares);
}

/** The running sum of the squared residuals about a fit, or else about the median. */
function attentionTo(
  { projection: { sample: { y, precision } }, curve }: Exploration,
  fit?: Float64Array,
): Float64Array {
  const [fitted, median] = [fit && curve(fit).value, y.toSorted()[y.length >> 1]];
  let total = 0;
  return y.map((value, i) => total += ((value - (fitted?.[i] ?? median)) * precision[i]) ** 2);
}
