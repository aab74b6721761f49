import type { Batch, Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { Station } from "../backend/cpu/station.ts";
import { outputsAt } from "../graph/evaluator.ts";
import { type ComputeOptions, Engine } from "../backend/engine.ts";
import { InputError } from "../errors.ts";
import { derivative } from "../graph/derivative.ts";
import { input } from "../graph/expr.ts";
import { refuseNearMisses } from "../keys.ts";
import { bindData, checkData, type Data, type Dataset } from "../model/data.ts";
import { alignedFrame } from "../model/frame.ts";
import { type Method, type Model, type ModelOptions, resolveModel } from "../model/model.ts";
import { namedValues } from "../model/named.ts";
import { buildPosterior } from "../model/posterior.ts";
import { compileTarget } from "../model/target.ts";
import { requireCpu, requireVariance } from "./checks.ts";
import { compileCurve } from "./curve_values.ts";
import { LOGLIKE_KEYS } from "./keys.ts";
import { notFinite } from "./search.ts";
import { requireDefinedOnGrid } from "./warnings/grid.ts";

/** The options of {@link loglike}. */
export interface LoglikeOptions extends ModelOptions, ComputeOptions {
  /** A value for every parameter that is not fixed. */
  at: Record<string, number>;
}

/** A log-likelihood, with every constant. */
export interface LoglikeResult {
  /** The version of this shape. */
  format: 1;
  /** The number of points. */
  n: number;
  /** The likelihood. */
  method: Method;
  /** Where it was computed: in f64 on the CPU, in f32 on a GPU. */
  backend: "cpu" | "gpu";
  /** The natural logarithm. */
  logLikelihood: number;
  /** Its derivative by each parameter that is not fixed. */
  gradient: Record<string, number>;
}

/** The likelihood around given values, where position 0 is those values. */
export interface Neighbourhood {
  batch: Batch;
  job: Job;
  /** For each free parameter, its coordinate and the change in it for one unit of that. */
  axes: { name: string; coordinate: number; length: number }[];
  /** The log-likelihood less the log-density. */
  offset: number;
}

export function neighbourhood(
  model: Model,
  data: Dataset,
  values: Map<string, number>,
): Neighbourhood {
  const { symbols, inputs, columns } = bindData(data);
  const free = model.names.filter((name) => !model.fixed.has(name));
  const at = Object.fromEntries(free.map((name) => [name, input("scalar")]));
  const frame = alignedFrame(model, symbols.x, model.free.map((name) => at[name]));
  const posterior = buildPosterior(model, symbols, frame, { at });
  const slopes = free.map((name) =>
    posterior.positions.map((q) => derivative(posterior.parameters.get(name)!, q))
  );
  const coordinates = slopes.map((row) => row.findIndex((slope) => !slope.is(0)));
  // The report gives the length of each axis in place of the parameter.
  const parameters = new Map(free.map((name, k) => [name, slopes[k][coordinates[k]]]));
  const source = { columns: inputs, scalars: free.map((name) => at[name]) };
  const batch = {
    target: compileTarget({ ...posterior, parameters, ridge: undefined }, source),
    count: data.count,
  };
  const job = {
    key: [0, 0, 0, 0] as const,
    columns,
    scalars: free.map((name) => values.get(name)!),
  };

  const station = new Station(setupFor(batch));
  const prepared = station.prepare(job);
  const [lengths] = outputsAt(station.report(prepared), [[]]);
  const axes = free.map((name, k) => ({ name, coordinate: coordinates[k], length: lengths[k] }));
  return { batch, job, axes, offset: prepared.scalars[0] };
}

/** A GPU's sum may differ from f64 by this much per unit of its size before it is refused. */
const F32_AGREEMENT = 1e-4;

/** The log-likelihood of the data, and its gradient, at given values of the parameters. */
export async function loglike(data: Data, options: LoglikeOptions): Promise<LoglikeResult> {
  refuseNearMisses("loglike", options, LOGLIKE_KEYS);
  options.signal?.throwIfAborted();
  if (String(options.gaussians) === "auto") {
    throw new InputError("loglike needs the number of Gaussians that its values are for, not auto");
  }
  const dataset = checkData(data);
  const model = resolveModel(options, dataset);
  const values = valuesFor(model, options.at);
  requireVariance(model, dataset, values.get("sig")!);
  const fault = notFinite(
    model,
    dataset,
    compileCurve(model)(dataset.values.x),
    model.free.map((name) => values.get(name)!),
  );
  if (fault) throw fault;
  requireDefinedOnGrid(model, dataset, model.free.map((name) => values.get(name)!));
  requireCpu(model, options.backend);
  const common = { format: 1, n: dataset.count, method: model.method } as const;
  if (model.coupled) return { ...common, backend: "cpu", ...await coupled(model, dataset, values) };

  const { batch, job, axes, offset } = neighbourhood(model, dataset, values);
  const origin = [[new Float64Array(batch.target.dimension)]];
  const engine = await Engine.open(options, 0, "f64");
  try {
    const [[exact]] = await engine.cpu.evaluate(batch, [job], origin);
    requireFiniteLikelihood(exact);
    const [[outputs]] = engine.gpu ? await engine.gpu.evaluate(batch, [job], origin) : [[exact]];
    if (
      !(Math.abs(outputs[0] - exact[0]) <= F32_AGREEMENT * (dataset.count + Math.abs(exact[0])))
    ) {
      throw new InputError(
        "the GPU's f32 arithmetic is too coarse for this likelihood; use the auto or cpu backend",
      );
    }
    return {
      ...common,
      backend: engine.name,
      logLikelihood: outputs[0] + offset,
      gradient: Object.fromEntries(
        axes.map(({ name, coordinate, length }) => [name, outputs[1 + coordinate] / length]),
      ),
    };
  } finally {
    engine.close();
  }
}

async function coupled(
  model: Model,
  data: Dataset,
  values: Map<string, number>,
): Promise<Pick<LoglikeResult, "logLikelihood" | "gradient">> {
  const { coupledLikelihood } = await import("./coupled/coupling.ts");
  const free = model.names.filter((name) => !model.fixed.has(name));
  const { logLikelihood, gradient } = coupledLikelihood(model, data)(
    free.map((name) => values.get(name)!),
  );
  requireFiniteLikelihood([logLikelihood, ...gradient]);
  return {
    logLikelihood,
    gradient: Object.fromEntries(free.map((name, k) => [name, gradient[k]])),
  };
}

function requireFiniteLikelihood(outputs: Iterable<number>): void {
  if ([...outputs].every(Number.isFinite)) return;
  throw new InputError(
    "the likelihood is not finite at these values: a point has no variance, or a term overflows",
  );
}

/** Every parameter's value, checked. */
function valuesFor(model: Model, at: Record<string, number>): Map<string, number> {
  const values = namedValues("at", at, model.names);
  for (const [name, held] of model.fixed) {
    if ((values.get(name) ?? held) !== held) {
      throw new InputError(`at: ${name} is fixed at ${held} (found ${values.get(name)})`);
    }
    values.set(name, held);
  }
  const missing = model.names.filter((name) => !values.has(name));
  if (missing.length > 0) {
    throw new InputError(`at: ${model.method} also needs a value for ${missing.join(", ")}`);
  }
  const own = model.names.slice(model.curve.names.length);
  const negative = own.find((name) => !name.startsWith("mu") && values.get(name)! < 0);
  if (negative) {
    throw new InputError(`at: ${negative} cannot be negative (found ${values.get(negative)})`);
  }
  if (own.includes("f_out") && values.get("f_out")! > 1) {
    throw new InputError(`at: f_out is a share, from 0 to 1 (found ${values.get("f_out")})`);
  }
  const weights = own.filter((name) => name.startsWith("weight[")).map((name) => values.get(name)!);
  const total = weights.reduce((a, b) => a + b, 0);
  // Weights rounded for print are accepted, and rescaled.
  if (weights.length > 0 && Math.abs(total - 1) > 0.01) {
    throw new InputError(`at: the weights must add up to 1 (found ${total})`);
  }
  return values;
}
