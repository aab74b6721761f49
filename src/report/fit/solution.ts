/** A posterior or a maximum, as the figures of the data see it. */
import { predict } from "../../fit/after/predict.ts";
import { drawsOf, modelOf } from "../../fit/after/saved.ts";
import { normalisedResiduals } from "../../fit/after/residuals.ts";
import type { FitResult } from "../../fit/fit.ts";
import type { OptimiseResult } from "../../fit/optimise.ts";
import { compileCurve, scatterInY } from "../../inference/curve_values.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { byName, type Named, namesOf, scatterOf, withRole } from "../../model/parameter.ts";
import { normalQuantile } from "../../stats/normal.ts";
import { type Look, lookOf } from "../colours.ts";

export interface Curve {
  centre: number[];
  /** The edge of the curve's band, this many σ above the centre. NaN where it is unknown. */
  edge(sigmas: number): number[];
  /** The 1σ edges for a new object, which has the intrinsic scatter too. */
  scattered: [number[], number[]];
}

export interface Solution {
  label: string;
  look: Look;
  converged: boolean;
  sampled: boolean;
  model: Model;
  /** Up to `most` sets of values for every parameter: spread over the draws, or the one maximum. */
  values(most: number): Named[];
  curve(x: number[]): Curve;
}

export const labelOf = ({ method, gaussians }: Pick<FitResult, "method" | "gaussians">): string =>
  gaussians ? `${method}, ${gaussians} Gaussian${gaussians > 1 ? "s" : ""}` : method;

const common = (result: FitResult | OptimiseResult, data: Dataset) => ({
  label: labelOf(result),
  look: lookOf(result.method),
  converged: result.converged,
  model: modelOf(result, {}, data),
});

const [INNER, OUTER] = [0.84, 0.975].map(normalQuantile);

export function fromPosterior(result: FitResult, data: Dataset): Solution {
  const base = common(result, data);
  return {
    ...base,
    sampled: true,
    values: (most) => drawsOf(result, base.model.parameters, most),
    curve(x) {
      const rows = predict(result, x);
      // Few draws lie beyond 3σ, so each side is carried on from its 68% and 95% quantiles.
      const edge = (sigmas: number): number[] =>
        rows.map(({ curve: { q025, q16, q84, q975 } }) => {
          const [near, far] = sigmas > 0 ? [q84, q975] : [q16, q025];
          return near + (far - near) * (Math.abs(sigmas) - INNER) / (OUTER - INNER);
        });
      const objects = rows.map(({ withScatter }) => withScatter);
      return {
        centre: rows.map(({ curve }) => curve.median),
        edge,
        scattered: [objects.map(({ q16 }) => q16), objects.map(({ q84 }) => q84)],
      };
    },
  };
}

export function fromMaximum(result: OptimiseResult, data: Dataset): Solution {
  const base = common(result, data);
  const { parameters, correlation, fixed } = result;
  const best: Named = { ...fixed };
  for (const [name, { value }] of Object.entries(parameters)) best[name] = value;
  Object.assign(best, byName(withRole(base.model, "splineWeight"), result.density?.weights ?? []));
  const free = namesOf(base.model.curveParameters);
  // A parameter on a bound has no error, and the others' errors hold it there.
  const loose = free.filter((name) => !parameters[name].bound);
  return {
    ...base,
    sampled: false,
    values: () => [best],
    curve(x) {
      const at = compileCurve(base.model)(Float64Array.from(x))(free.map((name) => best[name]));
      const shift = (name: string, k: number): number =>
        at.jacobian[free.indexOf(name)][k] * parameters[name].sd;
      const sd = x.map((_, k) =>
        Math.sqrt(
          loose.flatMap((a) => loose.map((b) => shift(a, k) * correlation[a][b] * shift(b, k)))
            .reduce((a, b) => a + b, 0),
        )
      );
      const sig = best[scatterOf(base.model).name];
      const beside = (offset: (sd: number, scatter: number) => number): number[] =>
        sd.map((error, k) => at.value[k] + offset(error, scatterInY(base.model, sig, at.slope[k])));
      return {
        centre: [...at.value],
        edge: (sigmas) => beside((error) => sigmas * error),
        scattered: [
          beside((error, scatter) => -Math.hypot(error, scatter)),
          beside((error, scatter) => Math.hypot(error, scatter)),
        ],
      };
    },
  };
}

/** Each point's normalised residual, averaged over draws. Many points leave the draws all alike. */
export function residualsOf({ model, values }: Solution, data: Dataset): Float64Array {
  const draws = values(Math.max(1, Math.min(64, Math.floor(3e5 / data.count))));
  const mean = new Float64Array(data.count);
  const residualsAt = normalisedResiduals(model, data);
  for (const draw of draws) {
    residualsAt(draw).forEach((score, k) => mean[k] += score / draws.length);
  }
  return mean;
}
