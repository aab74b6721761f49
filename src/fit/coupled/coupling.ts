/** Joins the full-covariance likelihood to a model's curve and coordinates. */
import { derivative } from "../../graph/derivative.ts";
import { covarianceLikelihood } from "../../model/covariance/likelihood.ts";
import type { Dataset } from "../../model/data.ts";
import { symbolicCurve } from "../../model/frame.ts";
import type { Model } from "../../model/model.ts";
import { dot } from "../../stats/linalg.ts";
import { compileColumns, compileCurve } from "../curve_values.ts";
import type { Coupling } from "../problem.ts";
import { jointResponse, type Response } from "./joint_curve.ts";

/** The curve and its slopes at the observed x, for values of `model.free`. */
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

/** The log-likelihood and its gradient. Both follow `model.names`, less those that are fixed. */
export function coupledLikelihood(
  model: Model,
  data: Dataset,
): (values: readonly number[]) => { logLikelihood: number; gradient: number[] } {
  const names = model.names.filter((name) => !model.fixed.has(name));
  const response = responseOf(model, data);
  const likelihood = covarianceLikelihood({
    method: model.method as "mnr" | "unif" | "prof",
    x: data.values.x,
    y: data.values.y,
    covariance: covarianceOf(data),
    priorCovariance: data.priorCovariance,
  });
  return (values) => {
    const [sig, mu, w] = ["sig", "mu", "w"].map((name) =>
      model.fixed.get(name) ?? values[names.indexOf(name)]
    );
    const { value, slope, jacobian, slopeJacobian } = response(values.slice(0, model.free.length));
    const { logLikelihood, gradient: by } = likelihood({ f: value, slope, sig, mu, w });
    const gradient = names.map((name, k) =>
      k < model.free.length
        ? dot(by.f, jacobian[k]) + dot(by.slope, slopeJacobian[k])
        : by[name as "sig" | "mu" | "w"]
    );
    return { logLikelihood, gradient };
  };
}

export function couplingOf(model: Model, data: Dataset): Coupling {
  const likelihood = coupledLikelihood(model, data);
  return {
    standIn(curve) {
      if (!model.curve.joint) return data;
      // To the graph a joint model is the constant 0, so the points become their residuals.
      const { value } = compileCurve(model)(data.values.x)(curve);
      return { ...data, values: { ...data.values, y: data.values.y.map((y, i) => y - value[i]) } };
    },
    density(chart, dimension) {
      const [position, outputs] = [new Float64Array(dimension), new Float64Array(1 + dimension)];
      const run = (): void => {
        const { logPrior, parameters } = chart.at(position);
        const { logLikelihood, gradient } = likelihood(parameters.map(({ value }) => value));
        outputs.set([logPrior.value + logLikelihood, ...logPrior.gradient]);
        parameters.forEach((parameter, k) => {
          // A width of exactly 0 has no derivative, and the likelihood has no slope in it there.
          if (gradient[k] === 0) return;
          parameter.gradient.forEach((slope, j) => outputs[1 + j] += gradient[k] * slope);
        });
      };
      return { position, outputs, run };
    },
  };
}
