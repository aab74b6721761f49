import type { Engine } from "../backend/engine.ts";
import { Session } from "../study/session.ts";
import { defineStudy, type StudyOptions } from "../study/study.ts";

/** One study, from making its mocks to the row of each fit. */
export interface Speed {
  fits: number;
  converged: number;
  seconds: number;
  fitsPerSecond: number;
}

/** How many times larger a study may be than the last, and must be to be worth running. */
const GROWTH = { most: 16, least: 1.5 };
const MOST_MOCKS = 2 ** 20;
/** The share of the time left that the next study is sized to take. */
const AIM = 0.7;
/** However like the first a study's time is, this much of it is taken to grow with the mocks. */
const LEAST_GROWING = 0.25;

/** A study is stopped at this multiple of the time allowed. */
const OVERRUN = 1.3;

/** The fastest of ever larger studies that fit in about `seconds`. A GPU needs thousands of mocks to fill it. */
export async function speedOf(
  study: StudyOptions,
  engine: Engine,
  fewestMocks: number,
  seconds: number,
): Promise<Speed> {
  // This one starts the workers and compiles the kernels, which may take longer than all the rest.
  let best = await timed(study, engine, fewestMocks);
  const deadline = performance.now() + 1000 * seconds;
  const secondsLeft = (): number => (deadline - performance.now()) / 1000;
  const signal = AbortSignal.timeout(Math.ceil(1000 * OVERRUN * seconds));
  for (let mocks = fewestMocks, fixed = 0; secondsLeft() > 0;) {
    const last = await timed(study, engine, mocks, signal);
    if (last.fitsPerSecond > best.fitsPerSecond) best = last;
    fixed ||= last.seconds;
    const growing = Math.max(last.seconds - fixed, LEAST_GROWING * last.seconds);
    const growth = Math.min(GROWTH.most, AIM * secondsLeft() / growing, MOST_MOCKS / mocks);
    if (growth < GROWTH.least) break;
    mocks = Math.round(mocks * growth);
  }
  return best;
}

/** A study that is stopped counts the fits that had ended, which may be none. */
async function timed(
  study: StudyOptions,
  engine: Engine,
  mocks: number,
  signal?: AbortSignal,
): Promise<Speed> {
  const session = Session.on(engine, defineStudy({ ...study, mocks }), signal);
  let [fits, converged] = [0, 0];
  await session.run(({ status }) => {
    fits++;
    if (status === "converged") converged++;
  }).catch((error) => {
    if (!signal?.aborted || error !== signal.reason) throw error;
  });
  const { seconds } = session.effort;
  return { fits, converged, seconds, fitsPerSecond: fits / seconds };
}
