/** Joins the full-covariance likelihood to a model's curve and coordinates. */
import { derivative } from "../../graph/derivative.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import {
  byName,
  freeParameters,
  type Parameter,
  ROLES,
  valuesFor,
  withRole,
} from "../../model/parameter.ts";
import { symbolicCurve } from "../../model/symbolic.ts";
import { dot } from "../../stats/linalg.ts";
import { standardise } from "../../stats/standardise.ts";
import { compileColumns, compileCurve } from "../curve_values.ts";
import type { InitialEstimate } from "../initial/estimate.ts";
import type { Dense } from "../problem.ts";
import { jointResponse, type Response } from "./joint_curve.ts";
import { ThreadedLikelihood } from "./threads.ts";

/** The curve and its slopes at the observed x, for values of `model.curveParameters`. */
export function responseOf(
  model: Model,
  { values }: Dataset,
): (parameters: ArrayLike<number>) => Response {
  const { x, parameters, value, slope } = symbolicCurve(model);
  const outputs = [value, slope].flatMap((e) => [e, ...parameters.map((p) => derivative(e, p))]);
  if (model.curve.joint) {
    const response = jointResponse(model, values.x);
    return (position) => withoutExact(response(position), values.xerr);
  }
  const at = compileColumns([x], parameters, outputs)(values.x);
  return (position) => {
    const [value, ...jacobian] = at(position);
    const [slope, ...slopeJacobian] = jacobian.splice(parameters.length);
    return withoutExact({ value, slope, jacobian, slopeJacobian }, values.xerr);
  };
}

/** The slope by an exact x does not matter, and may be infinite. */
function withoutExact(response: Response, xerr: Float64Array): Response {
  const n = xerr.length;
  for (let j = xerr.indexOf(0); j >= 0; j = xerr.indexOf(0, j + 1)) {
    for (const slopes of [response.slope, ...response.slopeJacobian]) {
      for (let at = j; at < slopes.length; at += n) slopes[at] = 0;
    }
  }
  return response;
}

/** The 2N × 2N covariance that was given, or that the error bars make. */
export function covarianceOf({ covariance, count: n, values }: Dataset): Float64Array {
  if (covariance) return covariance;
  const matrix = new Float64Array(4 * n * n);
  values.xerr.forEach((xerr, i) => {
    const [j, yerr] = [n + i, values.yerr[i]];
    matrix[i * 2 * n + i] = xerr * xerr;
    matrix[j * 2 * n + j] = yerr * yerr;
    matrix[i * 2 * n + j] = matrix[j * 2 * n + i] = values.rho[i] * xerr * yerr;
  });
  return matrix;
}

type Values = readonly number[];
type Found = { logLikelihood: number; gradient: number[] };

const threadedLikelihood = (model: Model, data: Dataset): ThreadedLikelihood =>
  new ThreadedLikelihood({
    method: model.method as "mnr" | "unif" | "prof",
    x: data.values.x,
    y: data.values.y,
    covariance: covarianceOf(data),
    priorCovariance: data.priorCovariance,
  });

/** The log-likelihood and its gradient. Both follow the free parameters. */
export function denseLikelihood(model: Model, data: Dataset): (values: Values) => Found {
  const atEach = byParameters(model, data, threadedLikelihood(model, data));
  return (values) => atEach([values])[0];
}

function byParameters(
  model: Model,
  data: Dataset,
  likelihood: ThreadedLikelihood,
): (all: readonly Values[]) => Found[] {
  const free = freeParameters(model);
  const response = responseOf(model, data);
  return (all) => {
    const responses = all.map((values) => response(values.slice(0, model.curveParameters.length)));
    const points = responses.map(({ value, slope }, k) => {
      const [sig, mu, w] = valuesFor(
        withRole(model, "scatter", "mean", "width"),
        byName(free, all[k]),
      );
      return { f: value, slope, sig, mu, w };
    });
    return likelihood.at(points).map(({ logLikelihood, gradient: by }, at) => {
      const { jacobian, slopeJacobian } = responses[at];
      const gradient = free.map(({ role }, k) =>
        role === "curve"
          ? dot(by.f, jacobian[k]) + dot(by.slope, slopeJacobian[k])
          : role === "scatter"
          ? by.sig
          : role === "mean"
          ? by.mu
          : by.w
      );
      return { logLikelihood, gradient };
    });
  };
}

/**
 * The dense log-density, and a model and independent points that resemble it near the initial estimate.
 * The graph takes only its coordinates from those.
 */
export function withStandIn(
  model: Model,
  data: Dataset,
  estimate: InitialEstimate,
): Dense & { data: Dataset } {
  const likelihood = threadedLikelihood(model, data);
  const atEach = byParameters(model, data, likelihood);
  const { x, y } = data.values;
  // To the graph a joint model is the constant 0, so the points become their residuals.
  const curve = model.curve.joint &&
    compileCurve(model)(x)(valuesFor(model.curveParameters, estimate.values));
  const { support } = ROLES.width;
  const width: Parameter = {
    name: "",
    role: "width",
    support,
    prior: { range: support, listed: false },
    exchangeable: false,
    fixed: standardise(x).sd || 1,
  };
  return {
    model: data.priorCovariance ? { ...model, parameters: [...model.parameters, width] } : model,
    data: curve
      ? { ...data, values: { ...data.values, y: y.map((value, i) => value - curve.value[i]) } }
      : data,
    likelihood,
    density(transform) {
      const outputsAt = (positions: readonly ArrayLike<number>[]): Float64Array[] => {
        const mapped = positions.map((position) => transform.at(position));
        const found = atEach(mapped.map(({ parameters }) => parameters.map(({ value }) => value)));
        return mapped.map(({ logPrior, parameters }, at) => {
          const { logLikelihood, gradient } = found[at];
          const outputs = Float64Array.of(logPrior.value + logLikelihood, ...logPrior.gradient);
          parameters.forEach((parameter, k) => {
            // A width of exactly 0 has no derivative, and the likelihood has no slope in it there.
            if (gradient[k] === 0) return;
            parameter.gradient.forEach((slope, j) => outputs[1 + j] += gradient[k] * slope);
          });
          return outputs;
        });
      };
      const position = new Float64Array(transform.dimension);
      const outputs = new Float64Array(1 + transform.dimension);
      return {
        position,
        outputs,
        run: () => outputs.set(outputsAt([position])[0]),
        get together() {
          return likelihood.threads > 1 ? { most: likelihood.threads, outputsAt } : undefined;
        },
      };
    },
  };
}
