/** Coordinates for a model's values, in which a Gaussian can follow its posterior. */
import type { Dataset } from "../../model/data.ts";
import { effectsOf } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import {
  freeParameters,
  type Interval,
  type Named,
  ofVariable,
  type Parameter,
  valuesFor,
  withRole,
} from "../../model/parameter.ts";
import { cholesky, identity } from "../../stats/linalg.ts";
import { normalCdf, normalQuantile } from "../../stats/normal.ts";
import { endsOf } from "./prior_density.ts";

export class Unconstrained {
  /** A curve's parameters are left as they are, since a map of each would bend the narrow ridge between them. */
  private readonly axes: { name: string; ends: Interval; isMapped: boolean }[];
  /** A mixture's weights. The last follows from the others. */
  private readonly weights: Parameter[];

  constructor(private readonly model: Model, data: Dataset) {
    this.weights = freeParameters(model).filter(({ role }) => role === "weight");
    this.axes = [
      ...freeParameters(model).filter((one) => one !== this.weights.at(-1))
        .map((one) => ({
          name: one.name,
          ends: endsOf(one, data),
          isMapped: one.role !== "curve" && one.role !== "scatterTerm",
        })),
      ...effectsOf(model).flatMap(({ parameter, spread, names }) => {
        const ends: Interval = spread ? [-Infinity, Infinity] : endsOf(parameter!, data);
        return names.map((name) => ({ name, ends, isMapped: parameter?.role !== "curve" }));
      }),
    ];
  }

  pointOf(values: Named): Float64Array {
    return Float64Array.from(this.axes, ({ name, ends: [low, high], isMapped }) => {
      if (!isMapped) return values[name];
      // A draw may have been rounded onto an end.
      const [above, below] = [values[name] - low, high - values[name]]
        .map((gap) => Math.max(gap, Number.EPSILON * Math.abs(values[name]), Number.MIN_VALUE));
      if (high - low < Infinity) {
        return above < below
          ? normalQuantile(above / (high - low))
          : -normalQuantile(below / (high - low));
      }
      return Math.min(above, below) < Infinity ? Math.log(Math.min(above, below)) : values[name];
    });
  }

  valuesAt(point: Float64Array): { values: Named; logJacobian: number } {
    let logJacobian = 0;
    const values = Object.fromEntries(this.axes.map(({ name, ends: [low, high], isMapped }, k) => {
      const [z, length] = [point[k], high - low];
      if (!isMapped) return [name, z];
      if (length < Infinity) {
        logJacobian += Math.log(length) - (z * z + Math.log(2 * Math.PI)) / 2;
        return [name, z < 0 ? low + length * normalCdf(z) : high - length * normalCdf(-z)];
      }
      if (low === -Infinity && high === Infinity) return [name, z];
      logJacobian += z;
      return [name, low > -Infinity ? low + Math.exp(z) : high - Math.exp(z)];
    }));
    if (this.weights.length > 0) {
      values[this.weights.at(-1)!.name] = valuesFor(this.weights.slice(0, -1), values)
        .reduce((left, weight) => left - weight, 1);
    }
    return { values, logJacobian };
  }

  /** Whether values are within their ends, with a mixture in order and each covariance valid. */
  allows(values: Named): boolean {
    const { model, axes, weights } = this;
    const means = valuesFor(ofVariable(model, "mean"), values);
    return axes.every(({ name, ends: [low, high] }) =>
      values[name] >= low && values[name] <= high
    ) &&
      valuesFor(weights, values).every((weight) => weight > 0) &&
      means.every((mean, k) => !(mean < means[k - 1]) && this.isValid(k, means.length, values));
  }

  private isValid(component: number, components: number, values: Named): boolean {
    const n = this.model.modelled;
    if (n < 3) return true;
    const matrix = identity(n);
    withRole(this.model, "correlation").forEach(({ name, variable: i, against: j }, k) => {
      if (k % components === component) matrix[i! * n + j!] = matrix[j! * n + i!] = values[name];
    });
    return Boolean(cholesky(matrix, n));
  }
}
