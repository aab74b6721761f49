import { simulate } from "../../src/study/simulate.ts";

const STUDY = { points: 100, ess: 200 };
/** A study grows until it takes this long, so that start-up is a small part of it. */
const SECONDS = 1;
const [FEWEST_MOCKS, MOST_MOCKS, GROWTH] = [8, 32768, 4];

export const BENCHMARK = `Straight lines of ${STUDY.points} points, to an ESS of ${STUDY.ess}.`;

/** How fast a backend fits mocks, start-up included. */
export async function benchmark(
  backend: "cpu" | "gpu",
): Promise<{ fits: number; seconds: number }> {
  for (let mocks = FEWEST_MOCKS;; mocks *= GROWTH) {
    const started = performance.now();
    const workers = navigator.hardwareConcurrency;
    const { fits } = await simulate({ ...STUDY, mocks, backend, workers });
    const seconds = (performance.now() - started) / 1000;
    if (seconds >= SECONDS || mocks >= MOST_MOCKS) return { fits, seconds };
  }
}
