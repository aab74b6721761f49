/**
 * The stages that fit a metric to the posterior and sample it, by split HMC (Shahbaba et al. 2014). The
 * metric's own Gaussian is integrated exactly, as a rotation, and only what the density adds to it gives kicks.
 * Each trajectory is a quarter of a period, so that on a Gaussian it is always accepted and the draws are independent.
 */
import type { Expr } from "../../graph/expr.ts";
import { ifLess, inner, isLess, max, reciprocal, total, when } from "../../graph/functions.ts";
import { TESTED_DRAWS } from "../cpu/draw_test.ts";
import { type Context, type Density, repeated } from "./context.ts";
import {
  aboutNodes,
  type GaussianField,
  located,
  momentsOf,
  newtonStep,
  probe,
  whitened,
} from "./gaussian.ts";
import { PHASE } from "./row.ts";
import { type Field, reshaped, type Stage } from "./stage.ts";

export const CHAINS = 4;
/** The products of a draw with this many of those before it are summed, and its square. */
export const LAGS = 3;
/** The draws of each chain that are tested against the exact density, beside its farthest. */
export const KEPT = TESTED_DRAWS / CHAINS;
/** A chain forgets its start in each accepted transition, so few are needed. */
export const BURN_IN = 12;
/** The chains start this many times as widely as the metric, so that R-hat can see one that sticks. */
const DISPERSION = 1.5;

/** Each step of the metric goes this share of the way, since whole ones can swing about a wall. */
const TUNING = { steps: 3, share: 0.5, leastCurvature: 0.25, longest: 1 };
/** A parameter that varies less than this is beyond f32, and fails a later check. */
const LEAST_SPREAD = 1e-25;

/** Parameters are summed as (value − origin) × scale, which suits f32 in any units. */
export class Chains {
  readonly origin: Field;
  readonly scale: Field;
  /** The transitions of the next dispatch, and those so far, burn-in included. */
  readonly length: Field;
  readonly elapsed: Field;
  /** For each parameter: its sum, then its products at each lag from 0. Last, the sum of squared errors in energy. */
  readonly sums: Field;
  /** The same over the first half of the draws that were first planned. */
  readonly earlySums: Field;
  /** The draws that are tested, each laid out as `state` is. */
  readonly tested: Field;
  /** For each parameter: its value at the present draw, and at those before it. */
  readonly latest: Field;
  /** For the present draw and for the farthest: z, then the log-density that its chain saw. */

  private readonly state: Field;
  private readonly farthest: Field;

  /** The metric starts as the Gaussian at the mode. */
  constructor(
    private readonly context: Context,
    readonly density: Density,
    readonly metric: GaussianField,
  ) {
    const { dimension, names } = context.target;
    const ofChains = (width: number): Field => context.field(width, CHAINS);
    [this.origin, this.scale] = [0, 1].map(() => context.field(names.length));
    [this.length, this.elapsed] = [ofChains(1), ofChains(1)];
    [this.sums, this.earlySums] = [0, 1].map(() => ofChains((2 + LAGS) * names.length + 1));
    [this.state, this.farthest] = [0, 1].map(() => ofChains(dimension + 1));
    this.latest = ofChains(LAGS * names.length);
    this.tested = context.field(dimension + 1, CHAINS * (KEPT + 1));
  }

  /** Moves the metric toward the Gaussian that has the posterior's mean gradient and curvature, as variational inference does. */
  tuning(): Stage[] {
    const { context, metric, density } = this;
    const { dimension, names, report } = context.target;
    const { stage, found } = probe(
      context,
      PHASE.sampling,
      metric,
      aboutNodes(dimension),
      density,
      (io, position) => io.call(report, position).slice(0, -1),
    );
    const step = context.stage(PHASE.sampling, 1, (io) => {
      const { means, slopes } = momentsOf(io.readAll(found).map((own) => own.slice(1)));
      const { share, leastCurvature, longest } = TUNING;
      const next = newtonStep(
        metric.read(io),
        means.slice(0, dimension).map((own) => own.mul(share)),
        slopes.map((row, i) => row.map((own, j) => own.mul(share).sub(i === j ? 1 - share : 0))),
        { mended: (pivot) => max(pivot, leastCurvature), longest },
      );
      const spreads = names.map((_, j) => total(slopes.map((own) => own[dimension + j].abs())));
      metric.write(io, next);
      io.write(this.origin, means.slice(dimension));
      io.write(this.scale, spreads.map((spread) => reciprocal(max(spread, LEAST_SPREAD))));
      io.write(reshaped(this.length, 1), repeated(CHAINS, [BURN_IN]));
      context.spend(io, found.copies);
    });
    return repeated(TUNING.steps, [stage, step]);
  }

  /** Transitions of this many steps. If `corrected`, the energy at their ends is that of the exact density. */
  transitions(steps: number, corrected = false): Stage {
    const { context, latest } = this;
    const { dimension, report } = context.target;
    const kicks = context.field(dimension, CHAINS);
    const angle = Math.PI / 2 / steps;
    const added = (a: readonly Expr[], b: readonly Expr[], times: number): Expr[] =>
      a.map((own, k) => own.add(b[k].mul(times)));
    const rotated = (a: readonly Expr[], b: readonly Expr[], by: number): Expr[] =>
      added(a.map((own) => own.mul(Math.cos(by))), b, Math.sin(by));
    const chosen = (flag: Expr, yes: readonly Expr[], no: readonly Expr[]): Expr[] =>
      no.map((own, k) => when(flag, yes[k], own));

    return context.stage(PHASE.sampling, CHAINS, (io) => {
      const { normals, uniform } = io.repeat(this.length, this.elapsed, dimension);
      const [gaussian, before] = [this.metric.read(io), io.read(this.state)];
      // A chain's first transition is its start, and is always accepted.
      const isFirst = isLess(io.read(this.elapsed)[0], 0.5);
      let [z, height, kick] = [before.slice(0, -1), before.at(-1)!, io.read(kicks)];
      let momentum = normals.map((own) => own.mul(when(isFirst, DISPERSION, 1)));
      const energy = (): Expr => inner(momentum, momentum).mul(0.5).sub(height);
      const firstEnergy = energy();
      for (let step = 0; step < steps; step++) {
        momentum = added(momentum, kick, angle / 2);
        [z, momentum] = [rotated(z, momentum, angle), rotated(momentum, z, -angle)];
        const [value, ...gradient] = this.density(io, located(gaussian, z));
        [height, kick] = [value, added(whitened(gaussian, gradient), z, 1)];
        momentum = added(momentum, kick, angle / 2);
      }
      if (corrected) height = context.heightAt(io, located(gaussian, z));
      const fall = when(isFirst, 0, firstEnergy.sub(energy()));
      const accepts = when(isFirst, 1, isLess(uniform.log(), fall));
      const state = chosen(accepts, [...z, height], before);
      io.write(this.state, state);
      io.write(kicks, chosen(accepts, kick, io.read(kicks)));

      const farthest = io.read(this.farthest);
      const [radius2, most] = [state, farthest].map((own) => inner(own.slice(0, -1), own));
      io.write(this.farthest, chosen(isLess(most, radius2), state, farthest));

      const [origin, scale, earlier] = [this.origin, this.scale, latest].map((own) => io.read(own));
      const histories = io.call(report, located(gaussian, z)).slice(0, -1).map((value, k) => {
        const own = earlier.slice(k * LAGS, (k + 1) * LAGS);
        return [when(accepts, value.sub(origin[k]).mul(scale[k]), own[0]), ...own];
      });
      const terms = histories.flatMap((own) => [own[0], ...own.map((other) => other.mul(own[0]))]);
      io.write(latest, histories.flatMap((own) => own.slice(0, LAGS)));
      io.write(this.sums, added(io.read(this.sums), [...terms, fall.square()], 1));
    });
  }

  /** Between runs of transitions: ends burn-in, notes the first half's sums, and keeps the present draw for the test. */
  pause(length: number, half: number): Stage {
    const tested = reshaped(this.tested, CHAINS);
    return this.context.stage(PHASE.sampling, CHAINS, (io) => {
      const draws = io.read(this.elapsed)[0].sub(BURN_IN);
      const [sums, farthest] = [this.sums, this.farthest].map((field) =>
        io.read(field).map((own) => ifLess(0.5, draws, own, 0))
      );
      const early = io.read(this.earlySums);
      const kept = [...io.read(this.state), ...io.read(tested)].slice(0, KEPT * farthest.length);
      io.write(this.sums, sums);
      io.write(this.earlySums, sums.map((own, k) => ifLess(draws, half + 0.5, own, early[k])));
      io.write(this.farthest, farthest);
      io.write(tested, [...kept, ...farthest]);
      io.write(this.length, [length]);
    });
  }
}
