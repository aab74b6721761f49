import { MAX_DEPTH, RECORD, STAT, totalOf } from "./segment.ts";
import { Window } from "./metric.ts";
import type { Tuner } from "./warmup.ts";

/** Iterations between updates. On a device, each update costs a read-back. */
const STRIDE = 2;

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
    const maxDepth = rough ? 6 : MAX_DEPTH;
    for (let done = 0; done < iterations && !run.stopped; done += STRIDE) {
      const length = Math.min(STRIDE, iterations - done);
      const { chainStats } = yield* run.segment(RECORD.window, length, 0, maxDepth);
      window.add(chainStats);
      const accepted = totalOf(chainStats, STAT.accept);
      const accept = accepted / (length * chainStats.length);
      const gain = (rough ? 3 : 1.5) / Math.sqrt(1 + done / 8);
      run.stepSize *= Math.exp(gain * (accept - run.targetAccept));

      const slope = totalOf(chainStats, STAT.pathGradient) / accepted;
      if (Number.isFinite(slope) && slope !== 0) {
        meanSquare = 0.7 * meanSquare + 0.3 * slope ** 2;
        const size = Math.sqrt(meanSquare / (1 - 0.7 ** ++updates));
        run.pathLength *= Math.exp(0.1 * slope / size);
      }
      // Below two steps there is no jitter left, and a fixed length can be a whole period.
      run.pathLength = Math.min(Math.max(run.pathLength, 2 * run.stepSize), 30);
    }
    return window;
  };
}
