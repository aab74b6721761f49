/** The stages that find the Gaussian at the posterior's mode: Newton's method, which backs off from a fall. */
import { allOf, isLess, max, when } from "../../graph/functions.ts";
import { DIFFERENCE } from "../cpu/surrogate/frame.ts";
import { type Context, repeated } from "./context.ts";
import {
  alongAxes,
  blend,
  changesOf,
  GaussianField,
  newtonStep,
  probe,
  standard,
} from "./gaussian.ts";
import { PHASE } from "./row.ts";
import type { Stage } from "./stage.ts";

const MOST_STEPS = 16;
/** In standard deviations: the longest step, and one that ends the climb unless a width changes by the factor `width`. */
const STEP = { longest: 10, settled: 1, width: 1.6 };
/** A width grows at most threefold in a step. Away from a mode, upward curvature counts as downward. */
const LEAST_CURVATURE = 0.1;
/** A smaller fall may be rounding. After a larger one, this share of the step is tried. */
const [HIDDEN_FALL, RETREAT] = [0.05, 0.35];
const LOWEST = -1e25;

export function climbStages(context: Context, mode: GaussianField): Stage[] {
  const { size } = mode;
  // The Gaussian about the highest place so far, and its height.
  const [best, bestHeight] = [new GaussianField(context, size), context.field(1)];
  const start = context.stage(PHASE.starting, 1, (io) => {
    mode.write(io, standard(size));
    best.write(io, standard(size));
    io.write(bestHeight, [LOWEST]);
    context.advance(io, PHASE.climbing);
  });
  const near = probe(
    context,
    PHASE.climbing,
    mode,
    alongAxes(size, [DIFFERENCE]),
    (io, position) => io.call(context.target.density, position),
    () => [1],
  );
  const step = context.stage(PHASE.climbing, 1, (io) => {
    const found = io.readAll(near.found);
    const [here, earlier, [height], [highest]] = [
      mode.read(io),
      best.read(io),
      found[0],
      io.read(bestHeight),
    ];
    const hasRisen = allOf([
      ...found.map((own) => own.at(-1)!),
      isLess(highest.sub(HIDDEN_FALL), height),
    ]);
    const next = newtonStep(here, found[0].slice(1, -1), changesOf(found), {
      mended: (pivot) => max(pivot.abs(), LEAST_CURVATURE),
      longest: STEP.longest,
    });
    const centre = earlier.centre.map((own, k) => own.add(here.centre[k].sub(own).mul(RETREAT)));
    mode.write(io, blend(hasRisen, next, { ...earlier, centre }));
    best.write(io, blend(hasRisen, here, earlier));
    io.write(bestHeight, [when(hasRisen, height, highest)]);
    context.spend(io, found.length);
    context.advance(
      io,
      PHASE.sampling,
      allOf([
        hasRisen,
        isLess(next.distance, STEP.settled),
        ...next.narrowing.map((own) => isLess(own.log().abs(), Math.log(STEP.width))),
      ]),
    );
  });
  return [start, ...repeated(MOST_STEPS, [{ ...near.stage, mayFail: true }, step])];
}
