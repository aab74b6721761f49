import { zeros } from "./arrays.ts";

/** Sums over some draws. */
interface Stretch {
  count: number;
  sum: number;
  squares: number;
}

/** An autocorrelation within this many standard errors of 0 has died out. */
const NOISE_SIGMAS = 3;

/** R-hat and effective sample size of one quantity from sums alone, without keeping its draws. */
export class RunningMoments {
  private readonly chains: Stretch[][];
  private readonly products: Float64Array;
  private readonly pairs: Float64Array;

  /** `lags` is even. Values should be near 0 on the scale of their spread. */
  constructor(chains: number, lags: number) {
    this.chains = Array.from({ length: chains }, () => []);
    this.products = zeros(lags);
    this.pairs = zeros(lags);
  }

  /** Adds the next `count` draws of a chain. */
  addStretch(chain: number, count: number, sum: number, squares: number): void {
    if (count > 0) this.chains[chain].push({ count, sum, squares });
  }

  /** Adds the sum of the products of `pairs` pairs of draws that are `lag` apart. */
  addProducts(lag: number, pairs: number, sum: number): void {
    if (pairs <= 0) return;
    this.pairs[lag] += pairs;
    this.products[lag] += sum;
  }

  /** With `superchains`, R-hat is nested over that many runs of chains; otherwise it is split. */
  summary(superchains = 0): { mean: number; sd: number; ess: number; rhat: number } {
    const wholes = this.chains.map(joined);
    const all = joined(wholes);
    const mean = all.sum / all.count;
    const variance = varianceOf(all);
    const size = wholes.length / superchains;
    const units = superchains > 0
      ? Array.from(
        { length: superchains },
        (_, k) => joined(wholes.slice(k * size, (k + 1) * size)),
      )
      : this.chains.flatMap(halves);
    let within = 0;
    for (const unit of units) within += varianceOf(unit) / units.length;
    const bias = superchains > 0 ? 0 : units.length / all.count;
    const rhat = Math.sqrt(1 - bias + between(units, mean) / within);
    const { time, complete } = this.autocorrelationTime(mean, variance);
    const sd = Math.sqrt(variance);
    const ess = all.count / Math.max(time, 1 / Math.log10(all.count));
    if (superchains > 0) {
      const scores = wholes.map(({ count, sum }) => (sum / count - mean) / sd);
      const limits = ensembleLimits(scores, superchains, all.count / wholes.length);
      return { mean, sd, ess: Math.min(ess, limits.ess), rhat: Math.max(rhat, limits.rhat) };
    }
    // The scatter of the halves' means gives a second, rough estimate that has no horizon.
    const most = complete ? Infinity : units.length * variance / between(units, mean);
    return { mean, sd, ess: Math.min(ess, most), rhat };
  }

  /**
   * Geyer's initial monotone sequence. Products are taken about the mean of all chains, so chains
   * that disagree look correlated. A sequence still positive at the last lag goes on geometrically.
   */
  private autocorrelationTime(mean: number, variance: number): { time: number; complete: boolean } {
    const { products, pairs } = this;
    const correlation = (lag: number): number =>
      (products[lag] / pairs[lag] - mean * mean) / variance;
    const terms: number[] = [];
    let time = -1;
    for (let lag = 0; lag < pairs.length; lag += 2) {
      const term = Math.min(correlation(lag) + correlation(lag + 1), terms.at(-1) ?? Infinity);
      if (!(term > 0)) return { time, complete: true };
      terms.push(term);
      time += 2 * term;
    }
    const last = terms.at(-1)!;
    const ratio = Math.min(
      (last / terms[1]) ** (1 / (terms.length - 2)),
      1 - 1 / (2 + pairs[0] * last * last),
    );
    return {
      time: time + 2 * last * ratio / (1 - ratio),
      complete: last < NOISE_SIGMAS * Math.sqrt(2 / pairs[0]),
    };
  }
}

/** Superchains in equilibrium scatter this many times their expected variance once in a thousand. */
const EXCESS_SCATTER = 3.5;
/** From this many draws on, a chain that mixes misses less than this share of the variance. */
const MIXING_LENGTH = 16;
const MOST_UNEXPLORED = 0.5;

/**
 * The most ESS and the least R-hat that the means of an ensemble's chains allow. `scores` are those
 * means, in posterior standard deviations from the mean of all, with each superchain's together.
 *
 * Nested R-hat alone misses two things. Below 1.01 it still lets superchains differ by 0.14 standard
 * deviations, which can be far more than the error claimed. And it is blind to chains stuck in
 * different modes if every superchain has its share of each.
 */
export function ensembleLimits(
  scores: readonly number[],
  superchains: number,
  length: number,
): { ess: number; rhat: number } {
  const members = scores.length / superchains;
  const scatter = (means: readonly number[]): number =>
    means.reduce((total, mean) => total + mean * mean, 0) / (means.length - 1);
  const ofChains = scatter(scores);
  const ofSuperchains = scatter(Array.from(
    { length: superchains },
    (_, k) => scores.slice(k * members, (k + 1) * members).reduce((a, b) => a + b) / members,
  ));
  const apart = members * ofSuperchains > EXCESS_SCATTER * ofChains;
  const unexplored = ofChains * (1 - 1 / scores.length);
  const stuck = length >= MIXING_LENGTH && unexplored > MOST_UNEXPLORED;
  return {
    ess: apart ? superchains / ofSuperchains : scores.length / ofChains,
    // The ordinary R-hat, of chains and not of superchains.
    rhat: stuck ? 1 / Math.sqrt(1 - unexplored) : 1,
  };
}

function joined(parts: readonly Stretch[]): Stretch {
  const whole = { count: 0, sum: 0, squares: 0 };
  for (const { count, sum, squares } of parts) {
    whole.count += count, whole.sum += sum, whole.squares += squares;
  }
  return whole;
}

const varianceOf = ({ count, sum, squares }: Stretch): number =>
  (squares - sum * sum / count) / (count - 1);

/** The variance of the means of the units that R-hat compares: half chains or superchains. */
function between(units: readonly Stretch[], mean: number): number {
  let total = 0;
  for (const { count, sum } of units) total += (sum / count - mean) ** 2;
  return total / (units.length - 1);
}

/** A chain cut at the join nearest its middle. */
function halves(stretches: Stretch[]): Stretch[] {
  const middle = joined(stretches).count / 2;
  let cut = 0;
  for (let seen = 0; cut < stretches.length && seen + stretches[cut].count / 2 < middle; cut++) {
    seen += stretches[cut].count;
  }
  return [joined(stretches.slice(0, cut)), joined(stretches.slice(cut))];
}
