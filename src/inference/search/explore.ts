/** The global part of a search: many rough fits of a formula to a sample of rows. */
import type { Parameter } from "../../model/parameter.ts";
import { dot } from "../../stats/linalg.ts";
import { sortOrder } from "../../stats/ranks.ts";
import type { CurveAt } from "../curve_values.ts";
import { Frequency, type Scan, scanFrequency } from "./periodogram.ts";
import type { Candidate, Projection } from "./projection.ts";
import type { Draw, Proposer } from "./proposals.ts";
import type { Structure } from "./structure.ts";

/** Of a batch of proposals, only the best is followed down, for this many steps. */
const BATCH = { proposals: 16, steps: 30 };
/** For each nonlinear parameter: fresh batches, and batches that redraw part of the best fit without bettering it. */
const PER_PARAMETER = { fresh: 14, idle: 12 };
/** More parameters than this get no more batches. */
const MOST_COUNTED = 8;
/** While the best fit is poor the search starts again, up to this many times in all. */
const MOST_ATTEMPTS = 3;
/** A fit is better if its squares are less by this share. */
const GAIN = 1e-4;

export interface Exploration {
  structure: Structure;
  parameters: readonly Parameter[];
  proposer: Proposer;
  projection: Projection;
  /** The curve on the sample. */
  curve: CurveAt;
  /** Whether the sample's precisions are those of error bars. */
  hasErrors: boolean;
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
  const frequencies = frequenciesOf(setting, places);
  const scans = frequencies.map((frequency): Scan => ({ frequency, among: frequencies.length }));
  const beats = frequencies.flatMap((frequency) =>
    frequencies.filter((other) =>
      other.wave !== frequency.wave && structure.interact(frequency.k, other.k)
    ).flatMap((other) =>
      [1, -1].map((sign): Scan => ({
        frequency,
        among: 4 * frequencies.length,
        partner: { frequency: other, sign },
      }))
    )
  );
  const scan = (all: readonly Scan[], from: () => Float64Array): boolean =>
    all.flatMap((one) =>
      scanFrequency(structure, projection, one, from()).map(({ parameters }) => follow(parameters))
    ).includes(true);

  follow(first);
  const counted = Math.min(places.length, MOST_COUNTED);
  const ofWaves = structure.waves.flatMap(({ frequencies, phases }) => [...frequencies, ...phases]);
  const hasEnvelope = places.some((k) => !ofWaves.includes(k));
  const features = structure.features.map((set) => set.filter((k) => places.includes(k))).filter((
    { length },
  ) => length > 0);
  const startAfresh = (onProgress?: (share: number) => void): void => {
    const [fresh, attention] = [counted * PER_PARAMETER.fresh, attentionTo(setting)];
    for (let k = 0; k < fresh; k++) {
      batch(first, { places, attention });
      onProgress?.(0.5 * k / fresh);
    }
    // A wave's envelope may be anything until its frequency is known, so broad ones are tried as well as the best.
    for (let k = 0; k < (hasEnvelope ? 2 : 1); k++) {
      scan(scans, () => proposer.propose(first, { places, isBroad: true }));
    }
  };
  // No start has many parameters right at once, so the best is improved a feature at a time.
  const improve = (onProgress?: (share: number) => void): void => {
    for (let round = 0; round < MOST_COUNTED && counted > 1 && leader.squares < Infinity; round++) {
      const attention = attentionTo(setting, leader.parameters);
      let isBetter = (hasEnvelope || frequencies.length > 1) &&
        scan([...scans, ...beats], () => leader.parameters);
      for (let k = 0; k < counted * PER_PARAMETER.idle && !isBetter; k++) {
        const chosen = [
          ...new Set([...proposer.pick(features), ...k % 3 === 2 ? proposer.pick(features) : []]),
        ];
        isBetter = batch(leader.parameters, { places: chosen, attention });
      }
      onProgress?.(1 - 0.5 ** (round + 2));
      if (!isBetter) break;
    }
  };
  for (
    let attempt = 0;
    attempt === 0 ||
    (attempt < MOST_ATTEMPTS && counted > 1 && !isCostly && isPoor(setting, found));
    attempt++
  ) {
    // Each attempt has a leader of its own, or it would only return to the last one's.
    leader = attempt === 0 ? leader : { parameters: first, squares: Infinity };
    const onProgress = attempt === 0 ? setting.onProgress : undefined;
    startAfresh(onProgress);
    improve(onProgress);
    found.sort((a, b) => a.squares - b.squares);
  }
  return found;
}

export const frequenciesOf = (
  { structure, proposer, parameters }: Pick<Exploration, "structure" | "proposer" | "parameters">,
  places: readonly number[],
): Frequency[] =>
  structure.waves.flatMap((wave) =>
    wave.frequencies.filter((k) => places.includes(k)).map((k) =>
      new Frequency(structure, proposer, wave, k, parameters[k].prior.range)
    )
  ).filter(({ k }, j, all) => all.findIndex((one) => one.k === k) === j);

/** A fit is poor if neighbouring residuals are alike at this many standard errors, or if it misses error bars by this χ² a row. */
const POOR = { runs: 3, squares: 3 };

function isPoor(
  { projection: { sample: { variables: [x], y, precision } }, curve, hasErrors }: Exploration,
  [best]: readonly Candidate[],
): boolean {
  if (!best) return true;
  const { value } = curve(best.parameters);
  const scores = Float64Array.from(sortOrder(x), (i) => (y[i] - value[i]) * precision[i]);
  const likeness = dot(scores.subarray(1), scores.subarray(0, -1)) / dot(scores, scores);
  return likeness * Math.sqrt(y.length) > POOR.runs ||
    (hasErrors && best.squares > POOR.squares * y.length);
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
