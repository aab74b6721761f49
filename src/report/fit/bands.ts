/** A curve's uncertainty, and the scatter about it. */
import { type CurveValues, scatterInY } from "../../inference/curve_values.ts";
import type { Model } from "../../model/model.ts";
import { normalCdf, normalQuantile } from "../../stats/normal.ts";
import { quantile } from "../../stats/ranks.ts";
import { studentQuantile } from "../../stats/student.ts";

type Edges = [number[], number[]];

export interface Curve {
  centre: number[];
  /** The edge of the curve's band, this many σ above the centre. NaN where it is unknown. */
  edge(sigmas: number): number[];
  /** What holds 68% of new objects, which have the intrinsic scatter too. Absent if that is 0. */
  scattered?: Edges;
  /** For Student scatter: the same for 95%. */
  tails?: Edges;
}

/** The curve for one set of values. */
export interface Realisation {
  value: Float64Array;
  /** The scale of the scatter, in y. */
  width: Float64Array;
  /** Present for Student scatter. */
  nu?: number;
}

export const widthsInY = (
  model: Model,
  scatter: Float64Array,
  { slope, slopes = [] }: Omit<CurveValues, "jacobian">,
): Float64Array =>
  scatter.map((sig, k) => scatterInY(model, Math.abs(sig), slope[k], ...slopes.map((s) => s[k])));

const GOLDEN = (Math.sqrt(5) - 1) / 2;
const SHARES = [-2, -1, 0, 1, 2].map(normalCdf);
const INNER: [number, number] = [SHARES[1], SHARES[3]];
const OUTER: [number, number] = [0.025, 0.975];

/** A quantile of the scatter, in units of its scale. */
const scoreAt = (share: number, nu?: number): number =>
  nu === undefined ? normalQuantile(share) : studentQuantile(nu, share);

/** For each share, that quantile at each place. It is NaN where any draw has no value. */
export function quantilesOver(
  draws: number,
  places: number,
  valueAt: (draw: number, place: number) => number,
  shares: number[],
): number[][] {
  const found = shares.map(() => Array<number>(places).fill(NaN));
  const values = new Float64Array(draws);
  for (let k = 0; k < places; k++) {
    for (let d = 0; d < draws; d++) values[d] = valueAt(d, k);
    if (!values.every(Number.isFinite)) continue;
    values.sort();
    shares.forEach((share, j) => found[j][k] = quantile(values, share));
  }
  return found;
}

function scatterEdges(
  [{ value, nu }]: Realisation[],
  draws: number,
  objectAt: (draw: number, place: number) => number,
): Pick<Curve, "scattered" | "tails"> {
  const [low, high, lowest, highest] = quantilesOver(draws, value.length, objectAt, [
    ...INNER,
    ...OUTER,
  ]);
  return { scattered: [low, high], tails: nu === undefined ? undefined : [lowest, highest] };
}

const hasScatter = ({ width }: Realisation): boolean => width.some((size) => size > 0);

/** Evenly spread shares add less noise to the quantiles than random ones would. */
const spreadShare = (k: number): number => (0.5 + k * GOLDEN) % 1;

export function bandsOfDraws(draws: Realisation[]): Curve {
  const [lowest, low, centre, high, highest] = quantilesOver(
    draws.length,
    draws[0].value.length,
    (d, k) => draws[d].value[k],
    SHARES,
  );
  const scores = draws.map(({ nu }, d) => scoreAt(spreadShare(d), nu));
  return {
    centre,
    // Few draws lie beyond 3σ, so each side is carried on from its 1σ and 2σ quantiles.
    edge(sigmas) {
      const [near, far] = sigmas > 0 ? [high, highest] : [low, lowest];
      return near.map((value, k) => value + (far[k] - value) * (Math.abs(sigmas) - 1));
    },
    ...draws.some(hasScatter) &&
      scatterEdges(
        draws,
        draws.length,
        (d, k) => draws[d].value[k] + scores[d] * draws[d].width[k],
      ),
  };
}

/** The pairs of scores from which Student's t is convolved with a curve's Gaussian error. */
const PAIRS = 2000;

/** `sd` is the error of the curve. Where it is NaN, the scatter's edges leave it out. */
export function bandsOfMaximum(best: Realisation, sd: number[]): Curve {
  const { value, width, nu } = best;
  const beside = (offset: (k: number) => number): number[] =>
    sd.map((_, k) => value[k] + offset(k));
  const curve: Curve = {
    centre: [...value],
    edge: (sigmas) => beside((k) => sigmas * sd[k]),
  };
  if (!hasScatter(best)) return curve;
  if (nu === undefined) {
    const side = (sign: number): number[] => beside((k) => sign * Math.hypot(sd[k] || 0, width[k]));
    return { ...curve, scattered: [side(-1), side(1)] };
  }
  const pairs = Array.from(
    { length: PAIRS },
    (_, d) => [normalQuantile(spreadShare(d)), scoreAt((d + 0.5) / PAIRS, nu)],
  );
  const objectAt = (d: number, k: number): number =>
    value[k] + pairs[d][0] * (sd[k] || 0) + pairs[d][1] * width[k];
  return { ...curve, ...scatterEdges([best], PAIRS, objectAt) };
}
