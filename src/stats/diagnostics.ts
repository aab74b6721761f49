// Posterior summaries and convergence diagnostics for one parameter.
import { centre, type Centred, effectiveSize, scaleReduction, variance } from "./mixing.ts";
import { normalQuantile } from "./normal.ts";
import { averageRanks, quantile, sortOrder } from "./ranks.ts";
import { standardise } from "./standardise.ts";

export { quantile };

/** One parameter's posterior, and how far its chains can be trusted. */
export interface Summary {
  /** The posterior mean. */
  mean: number;
  /** The posterior standard deviation. */
  sd: number;
  /** The posterior median. */
  median: number;
  /** The 0.16 quantile. */
  q16: number;
  /** The 0.84 quantile. */
  q84: number;
  /** Rank-normalised split R-hat: the larger of the bulk and folded values. */
  rhat: number;
  /** The effective sample size of the rank-normalised draws. */
  essBulk: number;
  /** The smaller effective sample size of the 0.05 and 0.95 quantiles. */
  essTail: number;
  /** The Monte Carlo standard error of the mean. */
  mcse: number;
}

const UNKNOWN: Summary = {
  mean: NaN,
  sd: NaN,
  median: NaN,
  q16: NaN,
  q84: NaN,
  rhat: NaN,
  essBulk: NaN,
  essTail: NaN,
  mcse: NaN,
};

/**
 * Summarises chains of equal length as in Vehtari et al. (2021). The diagnostics are NaN if every draw
 * is the same; R-hat needs 4 draws a chain and the others 10. A draw that is not finite makes all NaN.
 */
export function summarise(chains: Float64Array[]): Summary {
  const length = commonLength(chains), half = length >> 1, kept = 2 * half * chains.length;
  const draws = splitChains(chains, length), n = draws.length;
  const { mean, sd: spread, scores } = standardise(draws);
  if (!Number.isFinite(mean)) return { ...UNKNOWN };

  const order = sortOrder(draws), sorted = new Float64Array(n);
  for (let i = 0; i < n; i++) sorted[i] = draws[order[i]];
  const sd = spread * Math.sqrt(n / (n - 1));
  const [q16, median, q84] = [0.16, 0.5, 0.84].map((p) => quantile(sorted, p));
  const summary = { ...UNKNOWN, mean, sd, median, q16, q84 };
  if (half < 2) return summary;

  const keptOrder = kept === n ? order : order.filter((index) => index < kept);
  const bulk = centre(normalScores(averageRanks(draws, keptOrder)), half);
  const bulkRhat = scaleReduction(bulk);
  if (Number.isNaN(bulkRhat)) return summary;
  // A folded series or a tail indicator can be constant when draws tie; it then says nothing.
  const foldedRhat = scaleReduction(centre(normalScores(foldedRanks(draws, keptOrder)), half));
  summary.rhat = foldedRhat > bulkRhat ? foldedRhat : bulkRhat;
  summary.essBulk = effectiveSize(bulk);
  if (Number.isNaN(summary.essBulk)) return summary;
  const tail = (p: number) => effectiveSize(below(quantile(sorted, p), draws, kept, half)) || kept;
  summary.essTail = Math.min(tail(0.05), tail(0.95));
  summary.mcse = sd / Math.sqrt(effectiveSize(centre(scores.subarray(0, kept), half)));
  return summary;
}

/** The ESS of the draws as they are, which takes a tenth of the time of a summary. */
export function plainEss(chains: Float64Array[]): number {
  const length = commonLength(chains), half = length >> 1;
  return effectiveSize(
    centre(splitChains(chains, length).subarray(0, 2 * half * chains.length), half),
  );
}

/**
 * Nested R-hat (Margossian et al. 2024) for many short chains, of which consecutive ones share a start
 * and form a superchain. With one draw a chain and M chains a superchain, it settles at √(1 + 1/M).
 * NaN for constant draws, a single superchain, or a single draw a superchain.
 */
export function nestedRhat(chains: Float64Array[], superchains: number): number {
  const length = commonLength(chains), members = chains.length / superchains;
  if (!Number.isInteger(superchains) || !Number.isInteger(members)) {
    throw new RangeError(`${chains.length} chains do not divide into ${superchains} superchains`);
  }
  if (superchains < 2 || members * length < 2) return NaN;
  const draws = new Float64Array(chains.length * length);
  chains.forEach((chain, index) => draws.set(chain, index * length));
  const inner = centre(standardise(draws).scores, length), outer = centre(inner.means, members);
  return Math.sqrt(1 + variance(outer.means) / (outer.within + inner.within));
}

function commonLength(chains: Float64Array[]): number {
  const length = chains[0]?.length ?? 0, other = chains.find((chain) => chain.length !== length);
  if (other) throw new RangeError(`chains differ in length: ${length} and ${other.length} draws`);
  return length;
}

/** The half chains end to end, followed by the middle draws that an odd length leaves over. */
function splitChains(chains: Float64Array[], length: number): Float64Array {
  const half = length >> 1, draws = new Float64Array(chains.length * length);
  chains.forEach((chain, index) => {
    draws.set(chain.subarray(0, half), 2 * index * half);
    draws.set(chain.subarray(length - half), (2 * index + 1) * half);
    if (length % 2) draws[2 * half * chains.length + index] = chain[half];
  });
  return draws;
}

/** The ranks of the distances from the median, merged outwards from the middle of an even count. */
function foldedRanks(draws: Float64Array, order: Int32Array): Float64Array {
  const n = order.length, distances = new Float64Array(n), merged = new Int32Array(n);
  let up = n >> 1, down = up - 1;
  // Measuring from both middle draws keeps their exact tie, which a rounded median would break.
  const lower = draws[order[down]], upper = draws[order[up]];
  for (let i = 0; i < n; i++) distances[i] = Math.max(draws[i] - upper, lower - draws[i]);
  for (let i = 0; i < n; i++) {
    const takeUp = down < 0 || (up < n && distances[order[up]] < distances[order[down]]);
    merged[i] = order[takeUp ? up++ : down--];
  }
  return averageRanks(distances, merged);
}

/** The scores of the whole ranks of the last sample size: every parameter of a fit shares them. */
let wholeScores = new Float64Array(0);

/** Replaces ranks by their normal scores, with Blom's offset of 3/8. */
function normalScores(ranks: Float64Array): Float64Array {
  const n = ranks.length, score = (rank: number) => normalQuantile((rank - 0.375) / (n + 0.25));
  if (wholeScores.length !== n) {
    wholeScores = new Float64Array(n);
    for (let i = 0; 2 * i < n; i++) wholeScores[n - 1 - i] = -(wholeScores[i] = score(i + 1));
  }
  for (let i = 0; i < n; i++) {
    const whole = ranks[i] | 0;
    ranks[i] = whole === ranks[i] ? wholeScores[whole - 1] : score(ranks[i]);
  }
  return ranks;
}

/** The indicator that a draw is at most `threshold`, over the first `count` draws. */
function below(threshold: number, draws: Float64Array, count: number, length: number): Centred {
  const indicator = new Float64Array(count);
  for (let i = 0; i < count; i++) if (draws[i] <= threshold) indicator[i] = 1;
  return centre(indicator, length);
}
