/** The exact integral over a row's true x, on nodes that it places for itself at every evaluation. */
import { apply, type Expr, lift } from "../../graph/expr.ts";
import { ceil, clamp, ifEqual, ifLess, max, min } from "../../graph/functions.ts";
import { loopIndex } from "../../graph/loops.ts";
import { type Density, fromLog, LOG_2PI, mixtureOver, product } from "./density.ts";
import { Gaussian } from "./gaussian.ts";
import { givenNode, lengthAt, standardised } from "./integral.ts";
import { type Observation, observeY } from "./latent.ts";
import type { Component, Values } from "./row.ts";
import { legendreRule } from "./rules.ts";
import { held, reachOf, riseOf, type Scan, scan, type Window } from "./scan.ts";

export interface Accuracy extends Scan {
  /** The trapezoid rule's step, in widths of the integrand. It errs by about exp(−2π²/step²). */
  step: number;
  /** Its steps in one knot interval of a flexible density, whose third derivative jumps there. */
  stepsPerKnot: number;
  /** The same for panels, which take its place where the integrand has an edge or a level tail. */
  panelsPerKnot: number;
  mostNodes: number;
}

/** A row's log-likelihood is right to about 10⁻⁴ for sampling, and 10⁻⁶ for a maximum or a value. */
const ACCURACY = {
  sampling: {
    depth: 18,
    step: 1.15,
    stepsPerKnot: 1.5,
    panelsPerKnot: 0.6,
    sag: 0.3,
    longestChord: 3,
    mostPairs: 16,
    mostNodes: 250,
  },
  exact: {
    depth: 32,
    step: 0.9,
    stepsPerKnot: 3,
    panelsPerKnot: 1,
    sag: 0.2,
    longestChord: 1.5,
    mostPairs: 16,
    mostNodes: 250,
  },
} satisfies Record<string, Accuracy>;

/** `refinement` divides every step, and multiplies the most that may be taken. */
export function accuracyOf(kind: keyof typeof ACCURACY, refinement: number): Accuracy {
  const { step, stepsPerKnot, panelsPerKnot, longestChord, mostPairs, mostNodes } = ACCURACY[kind];
  return {
    ...ACCURACY[kind],
    step: step / refinement,
    stepsPerKnot: stepsPerKnot * refinement,
    panelsPerKnot: panelsPerKnot * refinement,
    longestChord: longestChord / refinement,
    mostPairs: mostPairs * refinement,
    mostNodes: mostNodes * refinement,
  };
}

/**
 * The variance of y is at least this share of what the x error carries into it. That moves a row's
 * log-likelihood by as little, and leaves a point with no y error a peak that nodes can find.
 */
export const LEAST_SHARE = 1e-6;

/** Four Gauss–Legendre nodes span this many of the trapezoid rule's steps. */
const PANEL = { nodes: 4, steps: 2 };
/** A limit on x turns the integrand off from this many errors within it to this many beyond. */
const EDGE = { within: 5.5, beyond: 8 };

/** A stretch of z on which the integrand has a width of 1/`precision`, or more. */
interface Zone {
  low: Expr;
  high: Expr;
  precision: Expr;
}

/** `needed` is 0 in a row whose result is not used. */
export function adaptively(
  given: Observation,
  values: Values,
  shape: Component["shape"],
  accuracy: Accuracy,
  needed: Expr = lift(1),
): Density {
  const { x, y, latent: { step } } = given;
  const curve = values.curve.continued;
  const { width, z } = standardised(given);
  // Nodes stay where they are as the parameters change, so a gradient is the integral of the gradient.
  const [centre, unit] = [held(step.mean), held(width)];
  const stepAt = (node: Expr): Expr => centre.add(held(step.covariance(z)).mul(node));
  const scoreOf = (place: Expr): Expr => place.sub(centre).div(unit);

  const noiseAt = (node: Expr): Gaussian => givenNode(given, z, node).latent.yNoise;
  const residual = (node: Expr): Expr =>
    curve.residual(y.value, stepAt(node)).sub(noiseAt(node).mean);
  const own = held(noiseAt(lift(0)).variance);
  const variance = max(own, riseOf(residual).mul(LEAST_SHARE));
  const yNoise = given.latent.yNoise.plus(Gaussian.noise(variance.sub(own)));
  const seen = { ...given, latent: { ...given.latent, yNoise } };

  const atNode = (node: Expr): { density: Density; weight: Expr } => {
    const place = stepAt(node);
    const score = centre.sub(step.mean).div(width).add(unit.div(width).mul(node));
    const ofX = shape?.at(x.value.add(place)) ?? { exponent: lift(0), factor: lift(1) };
    return {
      density: product(
        observeY(givenNode(seen, z, score), curve.residual(y.value, place), lift(0)),
        lengthAt({ ...values, curve }, place),
        fromLog(score.square().mul(-0.5).add(ofX.exponent)),
      ),
      weight: ofX.factor,
    };
  };

  const reach = reachOf(residual, variance, accuracy.depth);
  let [low, high] = [reach.neg(), reach];
  if (shape && !x.measured.is(1)) {
    const [first, last] = shape.support.map((end) => scoreOf(end.sub(x.value)));
    [low, high] = [ifEqual(x.measured, 0, first, low), ifEqual(x.measured, 0, last, high)];
  }
  const edge = edgeOf(given, values, scoreOf(lift(0)), unit);
  if (edge) [low, high] = [edge.start(low), edge.end(high)];
  const window = scan((node) => residual(node).div(variance.sqrt()), low, high, accuracy);

  // Of the guiding Gaussian and the density, then of y as well, each in steps per unit of z.
  const isSmooth = !edge && y.measured.is(1);
  const perKnot = isSmooth ? accuracy.stepsPerKnot : accuracy.panelsPerKnot * PANEL.steps;
  const knots = shape ? held(step.covariance(z)).div(shape.spacing(x)).mul(perKnot) : 0;
  const gentle = max(1 / accuracy.step, knots);
  const sharp = max(window.slope.square().add(1).sqrt().div(accuracy.step), knots);
  const total = isSmooth ? trapezoid(window, sharp, accuracy.mostNodes, needed, atNode) : panels(
    // Beyond its window a limit on y leaves the integrand level, and a measured y leaves nothing.
    {
      low: ifEqual(y.measured, 0, low, window.low),
      high: ifEqual(y.measured, 0, high, window.high),
      precision: gentle,
    },
    [
      { ...window, precision: sharp },
      ...edge ? [{ ...edge.zone, precision: edge.zone.precision.div(accuracy.step) }] : [],
    ],
    accuracy.mostNodes,
    needed,
    atNode,
  );
  return product(total, fromLog(unit.div(width).log().sub(LOG_2PI / 2)));
}

/**
 * Where a limit on x, or the end of half a split error, cuts the integrand off: the zone in which it does,
 * and the range of z that is left. `stated` is the z of the stated x.
 */
function edgeOf({ x }: Observation, { scatter2 }: Values, stated: Expr, unit: Expr) {
  if (x.limit.is(0) && (x.side.is(0) || x.measured.is(0))) return undefined;
  // 1 where the true x lies below the edge, and −1 where above.
  const side = x.limit.add(x.side.mul(x.measured));
  const blur = held(x.error.mul(x.limit).square().add(scatter2.x).sqrt().div(unit));
  const [inner, outer] = [-EDGE.within, EDGE.beyond].map((errors) =>
    stated.add(blur.mul(side).mul(errors))
  );
  return {
    zone: {
      low: min(inner, outer),
      high: max(inner, outer),
      precision: ifEqual(blur, 0, 0, blur.pow(-1)),
    },
    // An edge far out in the tail leaves the first unit of z beyond it.
    start: (low: Expr): Expr =>
      ifLess(side, 0, max(low, outer), ifLess(0, side, min(low, outer.sub(1)), low)),
    end: (high: Expr): Expr =>
      ifLess(0, side, min(high, outer), ifLess(side, 0, max(high, outer.add(1)), high)),
  };
}

type Integrand = (node: Expr) => { density: Density; weight: Expr };

/** Steps come from a ladder with this many rungs in a unit of precision, so nodes seldom move. */
const RUNGS = 8;

function trapezoid(
  { low, high }: Window,
  precision: Expr,
  most: number,
  needed: Expr,
  atNode: Integrand,
): Density {
  const rung = apply("round", precision.mul(RUNGS)).div(RUNGS);
  const step = held(max(rung.pow(-1), high.sub(low).div(most - 2)));
  const first = apply("round", low.div(step));
  const turns = ifEqual(needed, 0, 1, apply("round", high.div(step)).sub(first).add(1));
  const index = loopIndex(most, turns);
  const { density, weight } = atNode(held(first.add(min(index, turns.sub(1))).mul(step)));
  return product(mixtureOver(index, density, weight), fromLog(step.log()));
}

/** Gauss–Legendre on panels that break at the ends of each zone, and are as short as the zone needs. */
function panels(
  whole: Zone,
  zones: Zone[],
  mostNodes: number,
  needed: Expr,
  atNode: Integrand,
): Density {
  const ends = zones.flatMap(({ low, high }) => [low, high]).map((end) =>
    clamp(end, whole.low, whole.high)
  );
  for (let last = ends.length - 1; last > 0; last--) {
    for (let k = 0; k < last; k++) {
      [ends[k], ends[k + 1]] = [min(ends[k], ends[k + 1]), max(ends[k], ends[k + 1])];
    }
  }
  const breaks = [whole.low, ...ends, whole.high];
  const pieces = breaks.slice(1).map((high, k) => {
    const [low, middle] = [breaks[k], breaks[k].add(high).mul(0.5)];
    const precision = zones.map((zone) =>
      ifLess(middle, zone.low, 0, ifLess(zone.high, middle, 0, zone.precision))
    )
      .reduce(max, whole.precision);
    return { low, length: high.sub(low), wanted: high.sub(low).mul(precision).div(PANEL.steps) };
  });
  const most = Math.ceil(mostNodes / PANEL.steps);
  const share = min(
    1,
    lift(most - pieces.length).div(pieces.reduce((sum, { wanted }) => sum.add(wanted), lift(1e-9))),
  );

  // `before` counts the panels of earlier pieces.
  let before = lift(0);
  const counted = pieces.map(({ low, length, wanted }) => {
    const count = ifLess(0, length, max(ceil(wanted.mul(share)), 1), 0);
    const piece = { before, low, length: length.div(max(count, 1)) };
    before = before.add(count);
    return piece;
  });
  const turns = ifEqual(needed, 0, 1, max(before, 1));
  const index = loopIndex(most, turns);
  const panel = min(index, turns.sub(1));
  const pick = (of: (piece: typeof counted[number]) => Expr): Expr =>
    held(
      counted.slice(1).reduce(
        (earlier, piece) => ifLess(panel, piece.before, earlier, of(piece)),
        of(counted[0]),
      ),
    );
  const length = pick((piece) => piece.length);
  const rule = legendreRule(PANEL.nodes);
  const start = pick((piece) => piece.low).add(
    panel.sub(pick((piece) => piece.before)).mul(length),
  );
  const { density, weight } = atNode(start.add(length.mul(rule.place)));
  return mixtureOver(index, mixtureOver(rule.index, density, weight.mul(rule.weight)), length);
}
