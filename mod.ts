/**
 * Plumb fits curves to data with errors on both x and y, by Marginalised Normal Regression
 * (Bartlett & Desmond 2023). The library needs no permissions.
 *
 * ```ts
 * import { fit, mock } from "./mod.ts";
 *
 * const { parameters } = await fit(mock({ slope: 5 }));
 * console.log(`slope ${parameters.A.mean} ± ${parameters.A.sd}`);
 * ```
 *
 * @module
 */
export * from "./src/fit/mod.ts";
export * from "./src/study/mod.ts";
export { type Devices, devices } from "./src/devices/devices.ts";
export type { ComputeOptions } from "./src/backend/engine.ts";
export type { Approximation } from "./src/backend/backend.ts";
export type { AdapterOptions } from "./src/backend/gpu/adapters.ts";
export { type AdapterInfo, DeviceError } from "./src/backend/gpu/device.ts";
export { InputError } from "./src/errors.ts";
export type { Traced } from "./src/graph/expr.ts";
export type { FunctionName } from "./src/graph/parse.ts";
export type { ModelFunction, TracedMath } from "./src/model/curve.ts";
export type { Data } from "./src/model/data.ts";
export type { PriorOption, PriorRange } from "./src/model/priors.ts";
export type { AnyData, NamedData, Variable, VariableField } from "./src/model/variables.ts";
export type { Method, MixturePrior, ModelOptions, ScatterDirection } from "./src/model/model.ts";
export type { SamplerOptions } from "./src/sampler/options.ts";
export type { Sampler } from "./src/sampler/plan.ts";
export type { Summary } from "./src/stats/diagnostics.ts";
export type { Warning } from "./src/warning.ts";
export type { DeviceCheck } from "./src/devices/check.ts";
export type { Status } from "./src/sampler/plan.ts";
