/** The stages that judge the chains, and then test the density that they saw against the exact one. */
import { type Expr, lift } from "../../graph/expr.ts";
import { allOf, ceil, clamp, inner, isLess, max, min, total, when } from "../../graph/functions.ts";
import { RHAT_LIMIT } from "../../sampler/plan.ts";
import { LIMITS } from "../cpu/draw_test.ts";
import { F32_EPSILON } from "../precision.ts";
import { BURN_IN, CHAINS, type Chains, KEPT, LAGS } from "./chains.ts";
import { type Context, repeated } from "./context.ts";
import type { Variant } from "./fit.ts";
import { located } from "./gaussian.ts";
import { PHASE } from "./row.ts";
import { type Field, reshaped, type Stage } from "./stage.ts";

/** How long the chains run. The lengths are for each chain. */
export interface Lengths {
  ess: number;
  /** Gradients for each draw. */
  gradients: number;
  /** The draws of the first half. */
  half: number;
  /** An extension is this many dispatches, each of at most `longest` draws. */
  dispatches: number;
  longest: number;
}

/** Larger errors in energy, as a root mean square, mark a posterior that has places which these steps cannot enter. */
const MOST_ENERGY_ERROR = 1;
/** Below this ESS for each draw, correlations outlast the lags that are summed. */
const LEAST_EFFICIENCY = 0.25;
/** With this many values of f32 to a standard deviation, rounding moves a mean by under a thousandth of one. */
const FEWEST_VALUES_PER_SD = 500;
/** Scaled parameters have a variance of at least 1/dimension. Far less means that they did not move. */
const LEAST_VARIANCE = 1e-3;
/** An extension aims this far past the target, and adds at least these shares of the draws so far. */
const EXTENSION = { overshoot: 1.06, least: 0.05, forRhat: 0.5 };

const averageOf = (values: readonly Expr[]): Expr => total(values).div(values.length);

/** From one parameter's sums in each chain, over all `draws` and over the first `half`. */
function diagnose(
  sums: readonly Expr[][],
  early: readonly Expr[][],
  draws: Expr,
  half: number,
): Record<"mean" | "variance" | "ess" | "rhat", Expr> {
  const count = draws.mul(CHAINS);
  const [mean, ...products] = sums[0].map((_, k) => total(sums.map((own) => own[k])).div(count));
  const [spread, ...covariances] = products.map((own) => own.sub(mean.square()));
  const variance = max(spread, LEAST_VARIANCE / 2);
  const [first, second, third] = covariances.map((own) => own.div(variance));
  // Geyer's initial positive sequence, which goes on geometrically from its second term.
  const [near, far] = [max(first.add(1), 0.5), max(second.add(third), 0)];
  const time = near.add(far.div(max(lift(1).sub(far.div(near)), 0.1))).mul(2).sub(1);

  const halves = sums.flatMap(([sum, squares], chain) => {
    const [earlySum, earlySquares] = early[chain];
    return [
      [lift(half), earlySum, earlySquares],
      [draws.sub(half), sum.sub(earlySum), squares.sub(earlySquares)],
    ];
  });
  const within = averageOf(
    halves.map(([n, sum, squares]) => squares.sub(sum.square().div(n)).div(n.sub(1))),
  );
  const between = total(halves.map(([n, sum]) => sum.div(n).sub(mean).square()))
    .div(halves.length - 1);
  const ratio = between.div(max(within, LEAST_VARIANCE / 2));
  return {
    mean,
    variance: variance.mul(count).div(count.sub(1)),
    ess: count.div(max(time, 0.5)),
    rhat: ratio.add(1).sub(lift(halves.length).div(count)).sqrt(),
  };
}

/** Writes the estimates. A fit that meets its targets goes on to its test, and a sound one that does not is extended. */
export function judgement(
  context: Context,
  chains: Chains,
  estimates: Field,
  { ess, half, dispatches, longest }: Lengths,
): Stage {
  return context.stage(PHASE.sampling, 1, (io) => {
    const [sums, early] = [io.readAll(chains.sums), io.readAll(chains.earlySums)];
    const draws = io.readAll(chains.elapsed)[0][0].sub(BURN_IN);
    const count = draws.mul(CHAINS);
    const found = io.read(chains.origin).map((origin, k) => {
      const own = (all: Expr[]): Expr[] => all.slice(k * (2 + LAGS), (k + 1) * (2 + LAGS));
      const { mean, variance, ...mixing } = diagnose(sums.map(own), early.map(own), draws, half);
      const scale = io.read(chains.scale)[k];
      return {
        ...mixing,
        variance,
        mean: mean.div(scale).add(origin),
        sd: variance.sqrt().div(scale),
      };
    });
    const leastEss = found.map((own) => own.ess).reduce((a, b) => min(a, b));
    const hasMixed = allOf(found.map(({ rhat }) => isLess(rhat, RHAT_LIMIT)));
    const isSound = allOf([
      isLess(total(sums.map((own) => own.at(-1)!)).div(count), MOST_ENERGY_ERROR ** 2),
      isLess(count.mul(LEAST_EFFICIENCY), leastEss),
      ...found.flatMap(({ mean, sd, variance }) => [
        isLess(LEAST_VARIANCE, variance),
        isLess(mean.abs().mul(F32_EPSILON * FEWEST_VALUES_PER_SD), sd),
      ]),
    ]);
    const growth = max(
      lift(EXTENSION.overshoot * ess).div(leastEss).sub(1),
      when(hasMixed, EXTENSION.least, EXTENSION.forRhat),
    );
    const length = clamp(ceil(growth.mul(draws).div(dispatches)), 1, longest);
    const next = when(hasMixed.mul(isLess(ess, leastEss)), PHASE.testing, PHASE.sampling);
    io.write(estimates, found.flatMap(({ mean, sd, ess, rhat }) => [mean, sd, ess, rhat]));
    io.write(context.row.iterations, [count]);
    io.write(reshaped(chains.length, 1), repeated(CHAINS, [length]));
    context.advance(io, when(isSound, next, PHASE.refused));
  });
}

/** Each chain's last tested draw is its farthest. These are the others. */
const usualOf = <T>(all: readonly T[]): T[] => all.filter((_, k) => k % (KEPT + 1) < KEPT);

/** The sd of an error over the posterior, as `Surrogates` measures it, and whether it is within these limits. */
function measured(
  errors: readonly Expr[],
  iterations: Expr,
  limit: typeof LIMITS.plain,
): { sd: Expr; holds: Expr } {
  const offset = averageOf(usualOf(errors));
  const centred = errors.map((own) => own.sub(offset));
  const usual = usualOf(centred);
  const farthest = centred.map((own) => own.abs()).reduce((a, b) => max(a, b));
  const sd = inner(usual, usual).div(usual.length - 1).add(farthest.square().div(iterations))
    .sqrt();
  return { sd, holds: allOf([isLess(sd, limit.sd), isLess(farthest, limit.farthest)]) };
}

/** Compares with the exact density the one on which draws were accepted, and any that only guided. Each tested draw must also be clear of an improper ridge. */
export function test(
  context: Context,
  chains: Chains,
  { gradients }: Lengths,
  { degree, corrected }: Variant,
  draws?: Field,
): Stage[] {
  const { report, hasRidge } = context.target;
  const { tested } = chains;
  const found = context.field(4, tested.copies);
  const reported = draws && context.field(report.outputs.length - 1, tested.copies);
  const measure = context.stage(PHASE.testing, tested.copies, (io) => {
    const draw = io.read(tested);
    const position = located(chains.metric.read(io), draw);
    const [exact, seen] = [context.heightAt(io, position), draw.at(-1)!];
    const guide = corrected ? chains.density(io, position)[0] : seen;
    const values = io.call(report, position);
    const margin = hasRidge ? exact.sub(values.at(-1)!) : 1;
    io.write(found, [exact, seen.sub(exact), guide.sub(exact), margin]);
    if (reported) io.write(reported, values.slice(0, -1));
  });
  const verdict = context.stage(PHASE.testing, 1, (io) => {
    const all = io.readAll(found);
    const [heights, ofSeen, ofGuide, margins] = all[0].map((_, k) => all.map((own) => own[k]));
    const [iterations] = io.read(context.row.iterations);
    const seen = measured(ofSeen, iterations, LIMITS.plain);
    const guide = measured(ofGuide, iterations, LIMITS.corrected);
    const isClear = margins.map((margin) => isLess(0, margin));
    io.write(context.row.error, [guide.sd]);
    io.write(context.row.logDensity, [averageOf(usualOf(heights))]);
    if (draws) io.write(draws, usualOf(io.readAll(reported!)).flat());
    context.spend(io, iterations.add(CHAINS * BURN_IN).mul(gradients).add(tested.copies));
    context.advance(io, PHASE.done, allOf([seen.holds, guide.holds, ...isClear]));
  });
  // The rounding of an f32 sum is noise that no polynomial follows, so it shows in a polynomial's error.
  // Draws that were accepted on such a sum share that noise.
  return [{ ...measure, isReference: corrected || !degree }, verdict];
}
