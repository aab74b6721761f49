/** One parameter's prior as a density whose integral is 1. */
import { type Expr, input, lift } from "../../graph/expr.ts";
import { compileColumns } from "../../inference/curve_values.ts";
import { columnsOf } from "../../model/columns.ts";
import type { Dataset } from "../../model/data.ts";
import { type Interval, type Parameter, ROLES } from "../../model/parameter.ts";
import { logSumExp } from "../../stats/log_sum.ts";
import { standardise } from "../../stats/standardise.ts";

/** Where the prior is not 0, with any ends that are relative to the data worked out. */
export function endsOf(parameter: Parameter, { values }: Dataset): Interval {
  const { prior: { range, relative }, role, support, variable = 0 } = parameter;
  if (!relative) return range;
  const { mean, sd } = standardise(
    ROLES[role].axis === "y" ? values.y : values[columnsOf(variable).value]!,
  );
  const [low, high] = range.map((end, side) =>
    relative[side] && Number.isFinite(relative[side])
      ? (support[0] === 0 ? 0 : mean) + relative[side] * sd
      : end
  );
  return [low, high];
}

/** The logarithm of the density within those ends. An improper prior has the density 1. */
export function logPriorOf(parameter: Parameter, data: Dataset): (value: Expr) => Expr {
  const [low, high] = endsOf(parameter, data);
  const { distribution } = parameter.prior;
  if (distribution) {
    const mode = Math.max(low, Math.min(high, distribution.mode));
    const mass = logMass(distribution.logDensity, mode, [low, high]);
    return (value) => distribution.logDensity(value).sub(mass);
  }
  if (parameter.role === "nu") {
    return (value) => value.log().neg().sub(Math.log(Math.log(high / low)));
  }
  return () => lift(high - low < Infinity ? -Math.log(high - low) : 0);
}

/** The rule reaches distances of exp(±reach), whose squares f64 still holds. */
const RULE = { reach: 350, step: 0.1 };

/**
 * log ∫ exp(logDensity). On each side of the mode, this is the trapezoid rule in the logarithm of the
 * distance from it and from any end, which converges geometrically whatever the scale.
 */
function logMass(logDensity: (value: Expr) => Expr, mode: number, ends: Interval): number {
  const [places, logWeights]: number[][] = [[], []];
  for (const end of ends.filter((end) => end !== mode)) {
    const [side, length] = [Math.sign(end - mode), Math.abs(end - mode)];
    for (let k = -RULE.reach / RULE.step; k <= RULE.reach / RULE.step; k++) {
      const grown = Math.exp(k * RULE.step);
      const [near, far] = [1 / (1 / grown + 1 / length), length / (1 + grown / length)];
      places.push(near < far ? mode + side * near : end - side * far);
      logWeights.push(Math.log(near * RULE.step) - Math.log1p(grown / length));
    }
  }
  const value = input("column");
  const [logs] = compileColumns([value], [], [logDensity(value)])(Float64Array.from(places))([]);
  return logSumExp(logs.map((log, i) => Number.isFinite(log) ? log + logWeights[i] : -Infinity));
}
