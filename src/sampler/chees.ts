import { MAX_DEPTH, RECORD, SHALLOW_DEPTH, STAT, totalOf } from "./segment.ts";
import { Window } from "./metric.ts";
import type { Tuner } from "./warmup.ts";

/** Iterations between updates. On a device, each update costs a read-back. */
const STRIDE = 2;
/** The Robbins–Monro gain of the log step size. It is larger while the step may be far from right. */
const STEP_GAIN = { rough: 3, fine: 1.5 };
/** The gain falls as 1/√(1 + iterations/this), so that the step size settles within a window. */
const GAIN_DECAY_ITERATIONS = 8;
/** RMSProp's learning rate, and the weights of the old and the new in its mean square. */
const RMSPROP = { rate: 0.1, old: 0.7, latest: 0.3 };
/** Below this many steps there is no jitter left, and a fixed length can be a whole period. */
const FEWEST_STEPS = 2;
/** Bounds an iteration's cost. In whitened coordinates it is about five periods of a Gaussian. */
const LONGEST_PATH = 30;

/**
 * Ensemble HMC (Hoffman, Radul & Sountsov 2021). The whole ensemble shares one step size, moved
 * toward the target acceptance, and one path length, moved up the gradient of the change in the
 * estimator of the expected square (ChEES) by RMSProp.
 */
export function cheesTuner(): Tuner {
  let meanSquare = 0;
  let updates = 0;
  return function* (run, iterations, rough) {
    const window = new Window(run.shape);
    const maxDepth = rough ? SHALLOW_DEPTH : MAX_DEPTH;
    for (let done = 0; done < iterations && !run.stopped; done += STRIDE) {
      const length = Math.min(STRIDE, iterations - done);
      const { chainStats } = yield* run.segment(RECORD.window, length, 0, maxDepth);
      window.add(chainStats);
      const accepted = totalOf(chainStats, STAT.accept);
      const accept = accepted / (length * chainStats.length);
      const gain = (rough ? STEP_GAIN.rough : STEP_GAIN.fine) /
        Math.sqrt(1 + done / GAIN_DECAY_ITERATIONS);
      run.stepSize *= Math.exp(gain * (accept - run.targetAccept));

      const slope = totalOf(chainStats, STAT.pathGradient) / accepted;
      if (Number.isFinite(slope) && slope !== 0) {
        meanSquare = RMSPROP.old * meanSquare + RMSPROP.latest * slope ** 2;
        const size = Math.sqrt(meanSquare / (1 - RMSPROP.old ** ++updates));
        run.pathLength *= Math.exp(RMSPROP.rate * slope / size);
      }
      run.pathLength = Math.min(
        Math.max(run.pathLength, FEWEST_STEPS * run.stepSize),
        LONGEST_PATH,
      );
    }
    return window;
  };
}
