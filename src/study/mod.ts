/** The public jobs on many data sets. */
export { mock, type MockOptions, type Settings, type XDistribution } from "./mock.ts";
export type { Spread } from "./pulls.ts";
export { type Cell, simulate, type SimulateOptions, type StudyResult } from "./simulate.ts";
