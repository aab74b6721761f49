import { refuseNearMisses } from "../keys.ts";
import { SIMULATE_KEYS } from "./keys.ts";
import { studyOf } from "./like.ts";
import type { StudyResult } from "./result.ts";
import type { Row } from "./row.ts";
import { type RunOptions, Session } from "./session.ts";
import type { StudyOptions } from "./study.ts";

/** The options of {@link simulate}. */
export interface SimulateOptions extends StudyOptions, RunOptions {
  /** Called with each fit as it ends, in no fixed order. */
  onFit?(row: Row): void;
}

/**
 * Fits many mocks, and reports how far the estimates fall from the truth.
 *
 * ```ts
 * import { simulate } from "../../mod.ts";
 *
 * const { cells } = await simulate({ xerr: [1, 2], method: ["mnr", "unif"], mocks: 20 });
 * for (const { xerr, method, pulls } of cells) console.log(xerr, method, pulls.A.median);
 * ```
 */
export async function simulate(options: SimulateOptions = {}): Promise<StudyResult> {
  refuseNearMisses("simulate", options, SIMULATE_KEYS);
  using session = await Session.open(await studyOf(options), options);
  await session.run(options.onFit);
  return session.accumulator.result(session.effort);
}
