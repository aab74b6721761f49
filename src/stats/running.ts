/** Sums over some draws. */
interface Stretch {
  count: number;
  sum: number;
  squares: number;
}

/** R-hat and effective sample size of one quantity from sums alone, in memory that does not grow with the draws. */
export class RunningMoments {
  private readonly chains: Stretch[][];
  private readonly products: Float64Array;
  private readonly pairs: Float64Array;

  /** `lags` is even. Values should be near 0 on the scale of their spread. */
  constructor(chains: number, lags: number) {
    this.chains = Array.from({ length: chains }, () => []);
    this.products = new Float64Array(lags);
    this.pairs = new Float64Array(lags);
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
    const groups = superchains > 0
      ? Array.from(
        { length: superchains },
        (_, k) => joined(wholes.slice(k * size, (k + 1) * size)),
      )
      : this.chains.flatMap(halves);
    let within = 0;
    for (const group of groups) within += varianceOf(group) / groups.length;
    const bias = superchains > 0 ? 0 : groups.length / all.count;

    // The scatter of group means gives a second, rough autocorrelation time that has no horizon.
    const fromMeans = (parts: Stretch[]): number =>
      between(parts, mean) * all.count / parts.length / variance;
    const { time, complete } = this.autocorrelationTime(mean, variance);
    const floor = superchains > 0 ? fromMeans(wholes) : complete ? 0 : fromMeans(groups);
    return {
      mean,
      sd: Math.sqrt(variance),
      ess: all.count / Math.max(time, floor, 1 / Math.log10(all.count)),
      rhat: Math.sqrt(1 - bias + between(groups, mean) / within),
    };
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
      complete: last < 3 * Math.sqrt(2 / pairs[0]),
    };
  }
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

/** The variance of the groups' means. */
function between(groups: readonly Stretch[], mean: number): number {
  let total = 0;
  for (const { count, sum } of groups) total += (sum / count - mean) ** 2;
  return total / (groups.length - 1);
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
