/**
 * A study's fit from its prepared points to its row, for a posterior near a Gaussian. It has no branches but
 * its phase, so a GPU can run it with no help from the host. A fit that fails a check is made again by `schedule`.
 */
import { passesOf, type Program } from "../../graph/program.ts";
import { stepsOf, turnsIn } from "../../graph/steps.ts";
import { nodesOf } from "../../graph/walk.ts";
import type { Plan } from "../../sampler/plan.ts";
import { termCount } from "../../stats/polynomial.ts";
import { type Batch, MOST_TURNS } from "../backend.ts";
import { FEWEST_POINTS } from "../cpu/surrogate/kernels.ts";
import { TESTED_DRAWS } from "../cpu/draw_test.ts";
import { FEW_POINTS } from "../cpu/surrogate/surrogates.ts";
import { MOST_POINTS_IN_F32 } from "../precision.ts";
import { BURN_IN, CHAINS, Chains, KEPT } from "./chains.ts";
import { judgement, test } from "./checks.ts";
import { climbStages } from "./climb.ts";
import { GaussianField } from "./gaussian.ts";
import { Context, type Density, repeated } from "./context.ts";
import { polynomialStages } from "./polynomial.ts";
import { ESTIMATE_WIDTH, type RowShape } from "./row.ts";
import type { Stage } from "./stage.ts";

export interface StagedFit<S = Stage> {
  /** In the order in which they run. One stage may appear many times. */
  stages: S[];
  /** The numbers in a record. Its row comes first. */
  length: number;
  tables: Float64Array;
  row: RowShape;
  /** Where the draws can be watched as they are made. */
  parameters: Pick<Chains, "latest" | "origin" | "scale">;
}

/** What the chains of a staged fit run on. */
export interface Variant {
  /** That of the polynomial which guides them. With none, the exact density does. */
  degree?: number;
  /** Whether the polynomial only guides, and each draw is accepted or refused on the exact density. */
  corrected?: boolean;
  /** Those of a trajectory. A posterior that is further from a Gaussian needs more. */
  steps: number;
}

/** The most terms of a quartic and of a cubic: those of 8 and of 14 arguments. */
const MOST_TERMS = { 4: 500, 3: 700 };
/** The code of Newton's method grows as the cube of this. */
const MOST_DIMENSIONS = 16;
/** The draws before the first judgement, for each effective sample wanted; and the fewest in each chain. */
const FIRST_DRAWS = { perEss: 1.25, fewest: 96 };
const MOST_EXTENSIONS = 3;
/** Bounds the list of stages. */
const MOST_DISPATCHES = 8;
/** A bound on those before the chains start, and after they end. */
const MOST_OTHER_GRADIENTS = 1000;
/** A generous count of the turns that a transition's random numbers take, for each coordinate. */
const RANDOM_TURNS = 2;

/** The turns of a thread's loops in one evaluation. */
const turnsOf = (source: Program, points: number): number =>
  passesOf(source).reduce(
    (turns, { terms }) => turns + (terms.length && points * (1 + turnsIn(stepsOf(terms, false)))),
    0,
  );

/** The variants that a batch's jobs are given in turn, each until one passes its checks. */
export function variantsOf(batch: Batch, plan: Plan): Variant[] {
  const { target: { smooth, dimension, density, components }, count } = batch;
  const isUsual = plan.sampler === "nuts" && plan.chains === CHAINS && !plan.keepDraws &&
    !plan.length;
  // Three Gaussians or more start at a mode that was searched for, and the stages at the origin.
  if (components) return [];
  if (!isUsual || !smooth || smooth.splines > 0 || dimension > MOST_DIMENSIONS) return [];
  if (
    count < FEWEST_POINTS || count > MOST_POINTS_IN_F32 || turnsOf(density, count) > MOST_TURNS ||
    nodesOf(density.outputs).some(({ op }) => op === "scatter")
  ) return [];
  // At 1,000 points a cubic's error is often over the limit, and a quartic's seldom.
  const degree = ([4, 3] as const)
    .find((own) => termCount(smooth.likelihood.positions.length, own) <= MOST_TERMS[own]);
  // With many points, the exact density at each draw is summed faster by `Runner`.
  const variants: Variant[] = count <= FEW_POINTS
    ? [...degree ? [{ degree, corrected: true, steps: 3 }] : [], { steps: 4 }]
    : degree === 4
    ? [{ degree, steps: 2 }, { degree, steps: 4 }]
    : degree
    ? [{ degree, steps: 2 }]
    : [];
  return variants.filter((variant) => lengthsOf(batch, plan, variant));
}

/** With more coordinates, a chain's state does not fit a GPU thread's registers. */
const MOST_ON_GPU = 9;

/** A GPU runs only the first. */
export const gpuVariantOf = (batch: Batch, plan: Plan): Variant | undefined =>
  batch.target.dimension <= MOST_ON_GPU ? variantsOf(batch, plan)[0] : undefined;

/** Undefined if the chains would need too many dispatches, or could exceed the budget. */
function lengthsOf({ target, count }: Batch, plan: Plan, { degree, corrected, steps }: Variant) {
  const sums = degree ? Number(corrected ?? false) : steps;
  const perDraw = RANDOM_TURNS * (target.dimension + 1) + sums * turnsOf(target.density, count);
  const first = Math.max(FIRST_DRAWS.fewest, FIRST_DRAWS.perEss * plan.ess / CHAINS);
  const longest = Math.min(Math.floor(MOST_TURNS / perDraw), Math.ceil(first));
  // The dispatches between one tested draw and the next, and the transitions of each.
  const between = Math.ceil(first / KEPT / longest);
  const length = Math.ceil(first / KEPT / between);
  const half = KEPT / 2 * between * length;
  const dispatches = Math.ceil(first / longest);
  const gradients = steps + Number(corrected ?? false);
  const mostDraws = BURN_IN + 2 * half + MOST_EXTENSIONS * dispatches * longest;
  const isAffordable = gradients * CHAINS * mostDraws + MOST_OTHER_GRADIENTS <= plan.budget;
  if (longest < BURN_IN || between > MOST_DISPATCHES || !isAffordable) return undefined;
  return { ess: plan.ess, gradients, between, length, half, dispatches, longest };
}

export function stagedFit(batch: Batch, plan: Plan, variant: Variant): StagedFit {
  const [{ target }, { degree, corrected }] = [batch, variant];
  const { dimension, names } = target;
  const lengths = lengthsOf(batch, plan, variant)!;
  const context = new Context(target);
  const estimates = context.field(ESTIMATE_WIDTH * names.length);
  const draws = plan.keepsTestedDraws ? context.field(TESTED_DRAWS * names.length) : undefined;
  const row = {
    width: context.length,
    parameters: names.length,
    degree,
    corrected,
  };
  const gaussian = new GaussianField(context, dimension);
  const polynomial = degree ? polynomialStages(context, gaussian, degree) : undefined;
  const density: Density = polynomial?.density ??
    ((io, position) => io.call(target.density, position));
  const chains = new Chains(context, density, gaussian);
  const [run, pause] = [
    chains.transitions(variant.steps, corrected),
    chains.pause(lengths.length, lengths.half),
  ];
  const judge = judgement(context, chains, estimates, lengths);
  const stages = [
    ...climbStages(context, gaussian),
    ...polynomial?.stages ?? [],
    ...chains.tuning(),
    run,
    pause,
    ...repeated(KEPT, [...repeated(lengths.between, [run]), pause]),
    judge,
    ...repeated(MOST_EXTENSIONS, [...repeated(lengths.dispatches, [run]), pause, judge]),
    ...test(context, chains, lengths, variant, draws),
  ];
  const { latest, origin, scale } = chains;
  return {
    stages,
    length: context.length,
    tables: Float64Array.from(context.tables),
    row,
    parameters: { latest, origin, scale },
  };
}
