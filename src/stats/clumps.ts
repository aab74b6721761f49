/** Cuts values into the runs that are likeliest as separate Gaussians, by dynamic programming (Fisher 1958). */

export interface Gaussian {
  mean: number;
  variance: number;
  weight: number;
}

/** A cut may lie at this many of the widest gaps, and at as many even quantiles. */
const CUTS = 60;

/** No run's variance is taken as less than `least`, which is above 0. There are fewer than `count` if the values are few. */
export function clumpsOf(values: Float64Array, count: number, least: number): Gaussian[] {
  const sorted = values.toSorted();
  const { length } = sorted;
  const gapAt = (k: number): number => sorted[k] - sorted[k - 1];
  const widest = Array.from({ length: length - 1 }, (_, k) => k + 1).sort((a, b) =>
    gapAt(b) - gapAt(a)
  );
  const even = Array.from({ length: CUTS + 1 }, (_, k) => Math.round(k * length / CUTS));
  const cuts = [...new Set([...even, ...widest.slice(0, CUTS)])].sort((a, b) => a - b);

  // runs[j][i] lies between cuts i and j. Each is joined from the one before, so that no digits cancel.
  const runs: Gaussian[][] = [[]];
  for (let j = 1; j < cuts.length; j++) {
    const part = sorted.subarray(cuts[j - 1], cuts[j]);
    const mean = part.reduce((a, b) => a + b) / part.length;
    const variance = part.reduce((total, value) => total + (value - mean) ** 2, 0) / part.length;
    const last = { mean, variance, weight: part.length / length };
    runs.push([...runs[j - 1].map((run) => joined(run, last)), last]);
  }
  const scoreOf = ({ variance, weight }: Gaussian): number =>
    weight * (Math.log(weight) - Math.log(Math.max(variance, least)) / 2);

  let best = cuts.map((_, j) => ({ score: j === 0 ? 0 : -Infinity, clumps: [] as Gaussian[] }));
  for (let k = 0; k < Math.min(count, cuts.length - 1); k++) {
    const before = best;
    best = runs.map((ending) => {
      const scores = ending.map((run, i) => before[i].score + scoreOf(run));
      const score = Math.max(...scores);
      const i = scores.indexOf(score);
      return { score, clumps: i < 0 ? [] : [...before[i].clumps, ending[i]] };
    });
  }
  return best.at(-1)!.clumps;
}

/** The one Gaussian with the moments of two. */
export function joined(a: Gaussian, b: Gaussian): Gaussian {
  const weight = a.weight + b.weight;
  const [share, apart] = [b.weight / weight, b.mean - a.mean];
  return {
    mean: a.mean + share * apart,
    variance: (1 - share) * a.variance + share * b.variance + share * (1 - share) * apart ** 2,
    weight,
  };
}
