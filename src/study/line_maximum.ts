// The maximum-likelihood line for equal error bars (Bartlett & Desmond 2023, appendix A), in units where
// the observed x and y have variance 1. As in the paper, s² = yerr² + sig².
import { cubicRoots, quadraticRoots } from "../stats/roots.ts";

/** All that the likelihoods need of standardised data. */
export interface Moments {
  correlation: number;
  /** 1 − correlation², measured directly so that a tight relation keeps its precision. */
  unexplained: number;
  /** xerr². */
  xNoise: number;
  /** yerr². */
  yNoise: number;
}

/** A line's slope, which is not finite where the data fix none, and its s². */
export interface Line {
  slope: number;
  s2: number;
}

/** The mean squared residual about a line through the centroid. */
const residual = (m: Moments, slope: number): number =>
  m.unexplained + (slope - m.correlation) ** 2;

/** The variance that the model gives that residual. */
const expected = (m: Moments, { slope, s2 }: Line): number => s2 + slope * slope * m.xNoise;

const best = (lines: Line[], score: (line: Line) => number): Line =>
  lines.reduce((leader, line) => score(line) > score(leader) ? line : leader);

/** Deming's line, which minimises residual / expected at sig = 0; it may be vertical. */
function deming(m: Moments): Line {
  const { correlation, xNoise, yNoise } = m;
  if (correlation === 0) return { slope: xNoise < yNoise ? 0 : Infinity, s2: yNoise };
  const roots = quadraticRoots(correlation * xNoise, yNoise - xNoise, -correlation * yNoise);
  return { slope: roots.find((slope) => slope * correlation > 0) ?? Infinity, s2: yNoise };
}

function unif(m: Moments): Line {
  const { correlation, unexplained, xNoise, yNoise } = m;
  const s2 = unexplained - correlation ** 2 * xNoise;
  if (s2 >= yNoise) return { slope: correlation, s2 };
  // The stationary slopes at sig = 0.
  const slopes = cubicRoots(
    xNoise ** 2,
    correlation * xNoise,
    yNoise + xNoise * (yNoise - 1),
    -correlation * yNoise,
  );
  const lines = slopes.map((slope) => ({ slope, s2: yNoise })).filter((line) =>
    expected(m, line) > 0
  );
  return best(
    lines,
    (line) => -Math.log(expected(m, line)) - residual(m, line.slope) / expected(m, line),
  );
}

function prof(m: Moments): Line {
  const { correlation, unexplained, xNoise, yNoise } = m;
  // With no y error, −log s grows without bound towards sig = 0.
  if (yNoise === 0) return deming(m);
  // The paper's cubic in s², rewritten for slope − correlation: it has the same stationary points, and
  // needs no division to recover the slope.
  const lines = cubicRoots(
    xNoise,
    correlation * (1 + xNoise),
    unexplained * (xNoise - 1),
    correlation * xNoise * unexplained,
  )
    .map((excess) => {
      const slope = correlation + excess;
      return { slope, s2: unexplained - excess * correlation - slope * slope * xNoise };
    });
  return best(
    [deming(m), ...lines.filter(({ s2 }) => s2 > yNoise)],
    (line) =>
      -Math.log(line.s2) -
      (Number.isFinite(line.slope) ? residual(m, line.slope) / expected(m, line) : 1 / xNoise),
  );
}

function mnr(m: Moments): Line {
  const { correlation, unexplained, xNoise, yNoise } = m;
  const w2 = 1 - xNoise, s2 = unexplained - correlation ** 2 * xNoise / w2;
  if (w2 > 0 && s2 >= yNoise) return { slope: correlation / w2, s2 };
  // At sig = 0 the true points have a covariance of rank one, which lies along Deming's line.
  const line = deming(m);
  return trueXVariance(m, line) > 0 ? line : { slope: NaN, s2: yNoise };
}

/** The best w² of `mnr` along a line: the variance of the points' projections on it, less their noise. */
export function trueXVariance(m: Moments, line: Line): number {
  if (m.xNoise === 0) return 1;
  const fromX = line.s2 / expected(m, line), fromY = line.slope * m.xNoise / expected(m, line);
  return fromX ** 2 + 2 * fromX * fromY * m.correlation + fromY ** 2 - fromX * m.xNoise;
}

/** Each method's maximum over the slope and sig ≥ 0, where xNoise > 0. */
export const MAXIMA = { mnr, unif, prof };

/** The maximum of all three methods where x is exact. */
export const leastSquares = (m: Moments): Line => ({
  slope: m.correlation,
  s2: Math.max(m.unexplained, m.yNoise),
});
