/**
 * Finds where a curve passes near a point. In units of the errors, the point is the origin of a plane
 * and the curve is g(z): z is the true x, and g the residual there. The integrand over the true x is
 * exp(−distance²/2), so all its mass lies where the curve enters a disc about the origin.
 */
import { apply, type Expr, lift } from "../../graph/expr.ts";
import { ceil, clamp, ifLess, max, min } from "../../graph/functions.ts";
import { loopIndex, LOWEST, maxOver } from "../../graph/loops.ts";

/** The stretch of z that holds the mass. No derivative passes through any of these. */
export interface Window {
  low: Expr;
  high: Expr;
  /** The greatest |dg/dz| within it. */
  slope: Expr;
  /** About where the curve is nearest, to within `step`. */
  nearest: Expr;
  step: Expr;
}

export interface Scan {
  /** The window holds every place whose squared distance is within this of the least. */
  depth: number;
  /** The fine pass has chords that stray from the curve by about this much. */
  sag: number;
  /** And they are no longer in z than this, so that it sees features which the coarse pass missed. */
  longestChord: number;
  /** Unless that would take more pairs of them than this. */
  mostPairs: number;
  /** Whether the fine pass covers all the range. Four chords can miss a curve that wiggles or jumps. */
  isThorough?: boolean;
}

/** A parabola strays from a chord by ⅛ of its second difference. Other curves are allowed twice that. */
const SAG_PER_DIFFERENCE = 1 / 4;
/** Scores are held within this, so that their squares stay finite in f32. */
const LARGEST_SCORE = 1e12;
/** Keeps the ends of a chord apart in f32. */
const SHORTEST = 1e-5;

/** A straight piece of the curve, which may stray from it by `sag`. */
class Chord {
  readonly slope: Expr;
  readonly nearest: Expr;
  /** No less than the distance of the curve itself. */
  readonly distance: Expr;
  private readonly cosine: Expr;
  /** The z at which its line is nearest the origin, and the distance there. */
  private readonly foot: Expr;
  private readonly miss: Expr;

  constructor(private readonly ends: Expr[], [first, last]: Expr[], private readonly sag: Expr) {
    const [low, high] = ends;
    const slope = last.sub(first).div(high.sub(low));
    this.cosine = slope.square().add(1).sqrt().pow(-1);
    this.foot = low.sub(low.add(slope.mul(first)).mul(this.cosine.square()));
    this.miss = first.sub(slope.mul(low)).abs().mul(this.cosine);
    this.nearest = clamp(this.foot, low, high);
    const along = this.nearest.sub(this.foot).div(this.cosine);
    this.distance = this.miss.square().add(along.square()).sqrt().add(sag.mul(this.cosine));
    this.slope = slope.abs().add(sag.mul(2).div(high.sub(low)));
  }

  /** Three numbers whose greatest values over all chords give a window: −low, high and the slope. */
  within(radius2: Expr): Expr[] {
    const { ends, foot, cosine, sag } = this;
    const room = radius2.sub(max(this.miss.sub(sag.mul(cosine)), 0).square());
    const reach = max(room, 0).sqrt().add(sag).mul(cosine);
    const [low, high] = [max(ends[0], foot.sub(reach)), min(ends[1], foot.add(reach))];
    return [low.neg(), high, this.slope].map((e) => ifLess(min(room, high.sub(low)), 0, LOWEST, e));
  }
}

/** `greatest` takes a list that holds some chords, or each of a loop's, to their greatest value. */
function windowOf(
  chords: Chord[],
  depth: number,
  greatest: (values: Expr[]) => Expr,
): Omit<Window, "step"> {
  const least = greatest(chords.map(({ distance }) => distance.neg())).neg();
  // The margin covers rounding, by which the nearest chord of a far curve could miss the disc.
  const parts = chords.map((chord) => chord.within(least.square().mul(1 + 1e-5).add(depth)));
  const [before, high, slope] = [0, 1, 2].map((k) => greatest(parts.map((part) => part[k])));
  const nearest = greatest(
    chords.map((chord) => ifLess(least.mul(1 + 1e-6), chord.distance, LOWEST, chord.nearest)),
  );
  return { low: before.neg(), high, slope, nearest };
}

const sagOf = ([a, b, c]: Expr[]): Expr => a.add(c).sub(b.mul(2)).abs().mul(SAG_PER_DIFFERENCE);

/** A coarse pass of four chords from `low` to `high`, and then as fine a pass as their window needs. */
export function scan(curve: (z: Expr) => Expr, low: Expr, high: Expr, settings: Scan): Window {
  const { depth, longestChord, mostPairs } = settings;
  const at = (z: Expr): Expr => clamp(curve(z), -LARGEST_SCORE, LARGEST_SCORE);
  const chordsOf = (places: Expr[], scores: Expr[], sag: Expr): Chord[] =>
    places.slice(1).map((_, k) => new Chord(places.slice(k, k + 2), scores.slice(k, k + 2), sag));

  const quarter = max(high.sub(low), SHORTEST).div(4);
  const places = [0, 1, 2, 3, 4].map((k) => low.add(quarter.mul(k)));
  const scores = places.map(at);
  const sag = [0, 1, 2].map((k) => sagOf(scores.slice(k))).reduce(max);
  const coarse = settings.isThorough
    ? { low, high }
    : windowOf(chordsOf(places, scores, sag), depth, (values) => values.reduce(max));

  // A chord's sag goes as the square of its length.
  const length = max(coarse.high.sub(coarse.low), SHORTEST);
  const perLength = max(sag.div(settings.sag).sqrt().div(quarter), 1 / longestChord);
  const pairs = clamp(ceil(length.mul(perLength).div(2)), 1, mostPairs);
  const index = loopIndex(mostPairs, pairs);
  const step = length.div(pairs.mul(2));
  const ends = [0, 1, 2].map((k) =>
    coarse.low.add(min(index, pairs.sub(1)).mul(2).add(k).mul(step))
  );
  const heights = ends.map(at);
  const fine = windowOf(
    chordsOf(ends, heights, sagOf(heights)),
    depth,
    (values) => maxOver(index, values.reduce(max)),
  );
  return { ...fine, step: held(step) };
}

export const held = (e: Expr): Expr => e.moves ? apply("stopGradient", e) : e;

/** The curve's rise is judged this far to each side. */
export const SECANT = 2;
/** No scan reaches further than this. */
const FARTHEST = 1e3;

/** The squared rise in y for a unit of z, near z = 0. It sees a turning point's curvature too. */
export function riseOf(residual: (z: Expr) => Expr, secant = lift(SECANT)): Expr {
  const sides = [secant.neg(), secant].map((z) => residual(z).sub(residual(lift(0))).square());
  return held(sides[0].add(sides[1]).div(secant.square().mul(2)));
}

/** How far in z to scan: beyond where a straight curve would be nearest, since a bent one may be further. */
export function reachOf(
  residual: (z: Expr) => Expr,
  variance: Expr,
  depth: number,
  secant?: Expr,
): Expr {
  const straight = residual(lift(0)).square().div(variance.add(riseOf(residual, secant)));
  return held(min(straight.mul(2).add(depth).sqrt(), FARTHEST));
}
