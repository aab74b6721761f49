import type { Batch, Job } from "../backend/backend.ts";
import { setupFor } from "../backend/cpu/kernels.ts";
import { KernelInstances } from "../backend/cpu/instances.ts";
import { type ComputeOptions, Engine } from "../backend/engine.ts";
import { compileTarget } from "../backend/target.ts";
import { InputError } from "../errors.ts";
import { outputsAt } from "../graph/evaluator.ts";
import { input } from "../graph/expr.ts";
import { requireCpu, requireVariance } from "../inference/checks.ts";
import { GroupIntegral } from "../inference/group_integral.ts";
import { compileCurve, notFinite } from "../inference/curve_values.ts";
import { isAdaptive, refined, requireDefinedOnGrids } from "../inference/grid.ts";
import { refuseNearMisses } from "../keys.ts";
import { bindData, checkData, type Dataset } from "../model/data.ts";
import type { Purpose } from "../model/likelihood/adaptive.ts";
import { curveValuesFor, effectsOf, rowsByGroup } from "../model/groups.ts";
import { refuseDataAmong } from "../model/keys.ts";
import {
  isDense,
  type Method,
  type Model,
  type ModelOptions,
  resolveModel,
} from "../model/model.ts";
import { namedValues } from "../model/named.ts";
import {
  byName,
  freeParameters,
  type Named,
  namesOf,
  scatterOf,
  valuesFor,
  withRole,
} from "../model/parameter.ts";
import type { AnyData } from "../model/variables.ts";
import { argumentsOf, likelihoodAround } from "../reparam/neighbourhood.ts";
import { LOGLIKE_KEYS } from "./keys.ts";
import { gridWarnings } from "./warnings/grid.ts";
import { requirePositiveScatter } from "./warnings/structure.ts";

/** The options of {@link loglike}. */
export interface LoglikeOptions extends ModelOptions, ComputeOptions {
  /**
   * A value for every parameter that is not fixed. For `flex`, give `spline[1]`, `spline[2]` and so on,
   * or else `mu` and `w` for the exact integral over one Gaussian. Give each group's value of a parameter
   * that is free in each. Those of a pooled one are integrated out.
   */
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

/** The likelihood as a batch whose position 0 is `values`. */
function neighbourhood(
  model: Model,
  data: Dataset,
  values: Named,
  purpose: Purpose,
): { batch: Batch; job: Job; lengths: Float64Array; offset: number } {
  const { symbols, inputs, columns } = bindData(data);
  const names = argumentsOf(model);
  const scalars = names.map(() => input("scalar"));
  if (model.groups) {
    const rows = rowsByGroup(data.values.group!, model.groups.labels.length);
    inputs.push(input("column"));
    columns.push(data.values.group!.map((group) => 1 / rows[group].length));
  }
  const around = likelihoodAround(model, symbols, scalars, purpose, model.groups && inputs.at(-1));
  // The report gives the length of each axis in place of the parameter.
  const parameters = new Map(names.map((name, k) => [name, around.lengths[k]]));
  const target = compileTarget({ ...around, parameters }, { columns: inputs, scalars });
  const batch = { target, count: data.count };
  const job = { key: [0, 0, 0, 0] as const, columns, scalars: names.map((name) => values[name]) };

  const instances = new KernelInstances(setupFor(batch));
  const prepared = instances.prepare(job);
  const [lengths] = outputsAt(instances.report(prepared), [[]]);
  return { batch, job, lengths, offset: prepared.scalars[0] };
}

/** A GPU's sum may differ from f64 by this much per unit of its size before it is refused. */
const F32_AGREEMENT = 1e-4;

/** The log-likelihood of the data, and its gradient, at given values of the parameters. */
export async function loglike(data: AnyData, options: LoglikeOptions): Promise<LoglikeResult> {
  refuseNearMisses("loglike", options, LOGLIKE_KEYS);
  refuseDataAmong("loglike", options, data);
  options.signal?.throwIfAborted();
  if (String(options.gaussians) === "auto") {
    throw new InputError("loglike needs the number of Gaussians that its values are for, not auto");
  }
  const dataset = checkData(data);
  const gaussianX = !Object.keys(options.at ?? {}).some((name) => name.startsWith("spline["));
  let model = resolveModel({ ...options, gaussianX }, dataset);
  // Under splines, the mean and width are results and not arguments.
  const idle = model.basis ? withRole(model, "mean", "width") : [];
  const values = checkedValues(model, { ...byName(idle, idle.map(() => 1)), ...options.at });
  requireVariance(model, dataset, values[scatterOf(model).name] ?? 1);
  requirePositiveScatter(model, dataset, values);
  const curve = compileCurve(model)(dataset.values);
  const fault = notFinite(model, dataset, curve, curveValuesFor(model, values));
  if (fault) throw fault;
  requireDefinedOnGrids(model, dataset, values);
  requireCpu(model, options.backend);
  const purpose = options.backend === "gpu" ? "device" : "exact";
  for (let finer; (finer = refined(model, dataset, values, purpose));) model = finer;
  const [coarse] = model.nodes ? [] : gridWarnings(model, dataset, values);
  if (coarse) throw new InputError(coarse.message);
  const common = { format: 1, n: dataset.count, method: model.method } as const;
  if (isDense(model)) return { ...common, backend: "cpu", ...await dense(model, dataset, values) };

  const { batch, job, lengths, offset } = neighbourhood(model, dataset, values, purpose);
  const resultOf = (outputs: Float64Array) => ({
    logLikelihood: outputs[0] + offset,
    gradient: Object.fromEntries(
      argumentsOf(model).map((name, k) => [name, outputs[1 + k] / lengths[k]]),
    ),
  });
  const { shared, dimension } = batch.target;
  if (shared < dimension) {
    const { density } = new KernelInstances(setupFor(batch)).load(job);
    const blocks = { shared, groups: model.groups!.labels.length, firstIntegrated: 0 };
    const [outputs] = outputsAt(new GroupIntegral(density, blocks, isAdaptive(model)), [[]]);
    requireFiniteLikelihood(outputs);
    return { ...common, backend: "cpu", ...resultOf(outputs) };
  }
  const origin = [[new Float64Array(dimension)]];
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
    return { ...common, backend: engine.name, ...resultOf(outputs) };
  } finally {
    engine.close();
  }
}

async function dense(
  model: Model,
  data: Dataset,
  values: Named,
): Promise<Pick<LoglikeResult, "logLikelihood" | "gradient">> {
  const { denseLikelihood } = await import("../inference/dense/likelihood.ts");
  const free = freeParameters(model);
  const { logLikelihood, gradient } = denseLikelihood(model, data)(valuesFor(free, values));
  requireFiniteLikelihood([logLikelihood, ...gradient]);
  return { logLikelihood, gradient: byName(free, gradient) };
}

function requireFiniteLikelihood(outputs: Iterable<number>): void {
  if ([...outputs].every(Number.isFinite)) return;
  throw new InputError(
    "the likelihood is not finite at these values: a point has no variance, or a term overflows",
  );
}

/** Weights that were rounded for print may miss 1 by this much, and are rescaled. */
const ROUNDED_WEIGHTS = 0.01;

/** Every parameter's value. */
function checkedValues(model: Model, at: Named): Named {
  const [free, pooled] = [false, true].map((isPooled) =>
    effectsOf(model).filter(({ spread }) => Boolean(spread) === isPooled)
  );
  const parameters = [
    ...model.parameters.filter(({ each }) => !each),
    ...free.flatMap(({ parameter, names }) => names.map((name) => ({ ...parameter!, name }))),
  ];
  const given = namedValues("at", at, [
    ...namesOf(parameters),
    ...pooled.flatMap(({ names }) => names),
  ]);
  const missing = parameters.filter(({ name, fixed }) => fixed === undefined && !given.has(name));
  if (missing.length > 0) {
    throw new InputError(
      `at: ${model.method} also needs a value for ${namesOf(missing).join(", ")}`,
    );
  }
  const values = byName(
    parameters,
    parameters.map(({ name, role, fixed, support: [low, high] }) => {
      const value = given.get(name) ?? fixed!;
      const fault = value !== (fixed ?? value)
        ? `is fixed at ${fixed}`
        : value < low
        ? low === 0 ? "cannot be negative" : `cannot be below ${low}`
        : value > high && role !== "weight" &&
          (low === 0 ? "is a share, from 0 to 1" : `cannot be above ${high}`);
      if (fault) throw new InputError(`at: ${name} ${fault} (found ${value})`);
      return value;
    }),
  );
  // The checks of the curve need some value for each pooled group.
  for (const { parameter, names } of pooled) {
    for (const name of names) {
      values[name] = parameter ? values[parameter.name] : 0;
    }
  }
  const weights = valuesFor(withRole(model, "weight", "splineWeight"), values);
  const total = weights.reduce((a, b) => a + b, 0);
  if (weights.length > 0 && Math.abs(total - 1) > ROUNDED_WEIGHTS) {
    throw new InputError(`at: the weights must add up to 1 (found ${total})`);
  }
  return values;
}
