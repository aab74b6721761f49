/** The public jobs on many data sets. */
export type { Axes, OneOrMany } from "./axes.ts";
export {
  type AsymptoticBias,
  asymptoticBias,
  type ClosedFormEstimate,
  closedFormEstimate,
  type ClosedFormMethod,
  type EqualErrorData,
  type LinePopulation,
} from "./closed_form.ts";
export { mock, type MockData, type MockOptions } from "./mock.ts";
export type { PresetName } from "./presets.ts";
export type { Spread } from "./pulls.ts";
export type { Approximations, BicChoice, Cell, Extreme, StudyResult, Tally } from "./result.ts";
export type { Row } from "./row.ts";
export type { RunOptions, StudyProgress } from "./session.ts";
export type { SettingName, Settings, TableX, XDistribution } from "./settings.ts";
export type { Shard } from "./shard.ts";
export { simulate, type SimulateOptions } from "./simulate.ts";
export type { Design, FitSettings, StudyOptions } from "./study.ts";
