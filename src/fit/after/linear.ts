/** Carries the errors of an optimum into any quantity, to first order. */
import { InputError } from "../../errors.ts";
import type { Named } from "../../model/parameter.ts";
import { symmetricEigen } from "../../stats/linalg.ts";
import { norm } from "../../stats/qr.ts";
import { noSuchParameter, type SavedOptimum } from "./saved.ts";

export function valueAt({ parameters, fixed }: SavedOptimum, name: string): number {
  if (Object.hasOwn(parameters, name)) return parameters[name].value;
  if (Object.hasOwn(fixed, name)) return fixed[name];
  throw noSuchParameter(name, Object.keys({ ...parameters, ...fixed }));
}

/** Gives the error of a quantity that has these derivatives. A parameter on a bound is held there. */
export function propagator(result: SavedOptimum): (gradient: Named) => number {
  const { parameters, correlation, each = [], pool = [] } = result;
  const loadings = result.loadings ?? fromCorrelation(result);
  const shared = loadings[Object.keys(correlation)[0]]?.length ?? 0;
  const groupOf = (name: string): string => {
    const stem = [...each, ...pool].find((stem) => name.startsWith(`${stem}[`));
    return name.slice(stem?.length);
  };
  return (gradient) => {
    const parts = new Map<string, number>();
    for (const [name, slope] of Object.entries(gradient)) {
      if (slope === 0 || !Object.hasOwn(parameters, name) || parameters[name].bound) continue;
      // JSON writes NaN as null.
      if (Number.isNaN(parameters[name].sd ?? NaN)) return NaN;
      if (!loadings[name]) {
        throw new InputError(`this optimum lacks the correlations of ${name}: run optimise again`);
      }
      loadings[name].forEach((loading, k) => {
        const key = k < shared ? `${k}` : `${k} ${groupOf(name)}`;
        parts.set(key, (parts.get(key) ?? 0) + slope * loading);
      });
    }
    const all = Float64Array.from(parts.values());
    return all.some(Number.isNaN) ? NaN : norm(all);
  };
}

/** For a result that was saved without its loadings. */
function fromCorrelation({ parameters, correlation }: SavedOptimum): Record<string, number[]> {
  const names = Object.keys(correlation), n = names.length;
  const { values, vectors } = symmetricEigen(
    Float64Array.from(names.flatMap((a) => names.map((b) => correlation[a][b] || 0))),
    n,
  );
  return Object.fromEntries(names.map((name, i) => [
    name,
    Array.from(
      values,
      (value, k) => parameters[name].sd * Math.sqrt(Math.max(0, value)) * vectors[i * n + k],
    ),
  ]));
}
