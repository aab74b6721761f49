/** The exact integral over a row's true x, on nodes that it places for itself at every evaluation. */
import { apply, type Expr, lift } from "../../graph/expr.ts";
import { ceil, clamp, ifEqual, ifLess, max, min } from "../../graph/functions.ts";
import { loopIndex } from "../../graph/loops.ts";
import { type Density, fromLog, LOG_2PI, mixtureOver, product } from "./density.ts";
import { Gaussian } from "./gaussian.ts";
import { givenNode, lengthAt, standardised, withScatterAt } from "./integral.ts";
import { type Observation, observeY } from "./latent.ts";
import type { Component, Values } from "./row.ts";
import { legendreRule } from "./rules.ts";
import { held, reachOf, riseOf, type Scan, scan, SECANT, type Window } from "./scan.ts";

export interface Accuracy extends Scan {
  /** The trapezoid rule's step, in widths of the integrand. It errs by about exp(−2π²/step²). */
  step: number;
  /** Its steps in one knot interval of a flexible density, whose third derivative jumps there. */
  stepsPerKnot: number;
  /** The same for panels, which take its place where the integrand has an edge or a level tail. */
  panelsPerKnot: number;
  mostNodes: number;
  /**
   * The variance of y is at least this share of what the x error carries into it. That moves a row's
   * log-likelihood by as little, and leaves a point with no y error a peak that nodes can find.
   */
  leastShare: number;
}

const EXACT: Accuracy = {
  depth: 32,
  step: 0.9,
  stepsPerKnot: 3,
  panelsPerKnot: 1,
  sag: 0.2,
  longestChord: 1.5,
  mostPairs: 48,
  mostNodes: 1500,
  leastShare: 1e-5,
};
/** A GPU thread may take only so many turns. */
const ON_DEVICE = { mostPairs: 16, mostNodes: 250, leastShare: 1e-4 };

/** A row's log-likelihood is right to about 10⁻⁴ for sampling, and 10⁻⁵ for a maximum or a value. */
const ACCURACY = {
  exact: EXACT,
  device: { ...EXACT, ...ON_DEVICE },
  sampling: {
    depth: 18,
    step: 1.15,
    stepsPerKnot: 1.5,
    panelsPerKnot: 0.6,
    sag: 0.3,
    longestChord: 3,
    ...ON_DEVICE,
  },
} satisfies Record<string, Accuracy>;
export type Purpose = keyof typeof ACCURACY;

/** Over `refinement`, the length of the chords of a thorough scan. */
const THOROUGH_CHORD = 0.4;

/** `refinement` multiplies the most steps that may be taken, and its root divides each. */
export function accuracyOf(kind: Purpose, refinement: number): Accuracy {
  const { step, stepsPerKnot, panelsPerKnot, longestChord, mostPairs, mostNodes } = ACCURACY[kind];
  const finer = Math.sqrt(refinement);
  return {
    ...ACCURACY[kind],
    step: step / finer,
    stepsPerKnot: stepsPerKnot * finer,
    panelsPerKnot: panelsPerKnot * finer,
    isThorough: refinement > 1,
    longestChord: refinement > 1 ? THOROUGH_CHORD / refinement : longestChord,
    mostPairs: refinement > 1 ? EXACT.mostPairs * refinement : mostPairs,
    mostNodes: mostNodes * refinement,
  };
}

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

/** The variable of integration, whose values are called nodes. No derivative passes through it. */
interface Variable {
  /** The true x less the stated one. */
  stepAt(node: Expr): Expr;
  nodeOf(step: Expr): Expr;
  /** The length in x of a unit of it. */
  unitAt(step: Expr): Expr;
  /** The standard score of a node, under the Gaussian that the true x has before y is seen. */
  scoreAt(node: Expr): Expr;
  /** A node's place among the knots of a flexible density, and the knots in a unit. */
  placeAt(node: Expr): Expr;
  knots: Expr;
  /** A distance over which the curve's rise is judged. */
  reach: Expr;
}

/**
 * It is that score, as it is now. Nodes stay where they are as the parameters change, so a gradient is
 * the integral of the gradient. Where x is not measured under a flexible density, it runs evenly
 * through the knots, from −½ to ½.
 */
function variableOf(given: Observation, shape: Component["shape"]): Variable {
  const { x, latent: { step } } = given;
  const { width, z } = standardised(given);
  const [centre, unit, stride] = [step.mean, width, step.covariance(z)].map(held);
  const near: Variable = {
    stepAt: (node) => centre.add(stride.mul(node)),
    nodeOf: (place) => place.sub(centre).div(unit),
    unitAt: () => unit,
    scoreAt: (node) => centre.sub(step.mean).div(width).add(unit.div(width).mul(node)),
    placeAt: (node) => shape!.knots.placeOf(x.value.add(near.stepAt(node))),
    knots: shape ? stride.div(shape.knots.spacingAt(x.value)) : lift(0),
    reach: lift(SECANT),
  };
  if (!shape) return near;
  const { knots, ends: [first, last] } = shape;
  const far: Variable = {
    stepAt: (node) => knots.xAt(far.placeAt(node)).sub(x.value),
    nodeOf: (place) => knots.placeOf(x.value.add(place)).sub(first).div(last - first).sub(0.5),
    unitAt: (place) => knots.spacingAt(x.value.add(place)).mul(last - first),
    scoreAt: (node) => far.stepAt(node).sub(step.mean).div(width),
    placeAt: (node) => node.add(0.5).mul(last - first).add(first),
    knots: lift(last - first),
    reach: lift(1 / (last - first)),
  };
  const either = (name: Exclude<keyof Variable, "knots" | "reach">) => (e: Expr): Expr =>
    ifEqual(x.measured, 0, far[name](e), near[name](e));
  return {
    stepAt: either("stepAt"),
    nodeOf: either("nodeOf"),
    unitAt: either("unitAt"),
    scoreAt: either("scoreAt"),
    placeAt: either("placeAt"),
    knots: ifEqual(x.measured, 0, far.knots, near.knots),
    reach: ifEqual(x.measured, 0, far.reach, near.reach),
  };
}

/** `needed` is 0 in a row whose result is not used. */
export function adaptively(
  given: Observation,
  values: Values,
  shape: Component["shape"],
  accuracy: Accuracy,
  needed: Expr = lift(1),
): Density {
  const { x, y } = given;
  const curve = values.curve.continued;
  const { width, z } = standardised(given);
  const variable = variableOf(given, shape);

  const noiseAt = (node: Expr): Gaussian => givenNode(given, z, node).latent.yNoise;
  const residual = (node: Expr): Expr =>
    curve.residual(y.value, variable.stepAt(node)).sub(noiseAt(node).mean);
  const own = held(noiseAt(lift(0)).variance);
  const variance = max(
    own,
    riseOf(residual, variable.reach).mul(variable.reach.div(SECANT).square()).mul(
      accuracy.leastShare,
    ),
  );
  const yNoise = given.latent.yNoise.plus(Gaussian.noise(variance.sub(own)));
  const seen = { ...given, latent: { ...given.latent, yNoise } };

  const atNode = (node: Expr): { density: Density; weight: Expr } => {
    const [step, score] = [variable.stepAt(node), variable.scoreAt(node)];
    const ofX = shape?.at(x.value.add(step), variable.placeAt(node));
    return {
      density: product(
        observeY(
          withScatterAt(givenNode(seen, z, score), values, step),
          curve.residual(y.value, step),
          lift(0),
        ),
        lengthAt({ ...values, curve }, step),
        fromLog(score.square().mul(-0.5).add(ofX?.exponent ?? 0)),
      ),
      weight: variable.unitAt(step).div(variable.unitAt(lift(0))).mul(ofX?.factor ?? 1),
    };
  };

  const usual = reachOf(residual, variance, accuracy.depth, variable.reach);
  const reach = shape ? ifEqual(x.measured, 0, 0.5, usual) : usual;
  const edge = edgeOf(given, values, variable);
  const [low, high] = edge ? [edge.start(reach.neg()), edge.end(reach)] : [reach.neg(), reach];
  const window = scan((node) => residual(node).div(variance.sqrt()), low, high, accuracy);

  // Of the guiding Gaussian and the density, then of y as well, each in steps per unit.
  const isSmooth = !edge && y.measured.is(1);
  const perKnot = isSmooth ? accuracy.stepsPerKnot : accuracy.panelsPerKnot * PANEL.steps;
  const gentle = max(1 / accuracy.step, variable.knots.mul(perKnot));
  const sharp = max(window.slope.square().add(1).sqrt().div(accuracy.step), gentle);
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
  return product(total, fromLog(variable.unitAt(lift(0)).div(width).log().sub(LOG_2PI / 2)));
}

/**
 * Where a limit on x, or the end of half a split error, cuts the integrand off: the zone in which it does,
 * and the range of nodes that is left.
 */
function edgeOf({ x }: Observation, { scatter2 }: Values, variable: Variable) {
  if (x.limit.is(0) && (x.side.is(0) || x.measured.is(0))) return undefined;
  // 1 where the true x lies below the edge, and −1 where above.
  const side = x.limit.add(x.side.mul(x.measured));
  const blur = held(x.error.mul(x.limit).square().add(scatter2.x).sqrt());
  const [inner, outer] = [-EDGE.within, EDGE.beyond].map((errors) =>
    variable.nodeOf(blur.mul(side).mul(errors))
  );
  return {
    zone: {
      low: min(inner, outer),
      high: max(inner, outer),
      precision: ifEqual(blur, 0, 0, variable.unitAt(lift(0)).div(blur)),
    },
    // An edge far out in the tail leaves a little beyond it.
    start: (low: Expr): Expr =>
      ifLess(
        side,
        0,
        max(low, outer),
        ifLess(0, side, min(low, outer.sub(variable.reach.div(2))), low),
      ),
    end: (high: Expr): Expr =>
      ifLess(
        0,
        side,
        min(high, outer),
        ifLess(side, 0, max(high, outer.add(variable.reach.div(2))), high),
      ),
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
