/** Parameters that give one curve, as a flipped sign or a whole turn of phase does, and which of them to show. */
import type { Parameter } from "../../model/parameter.ts";
import type { CurveAt } from "../curve_values.ts";
import { periodOf } from "./periodogram.ts";
import type { Structure } from "./structure.ts";

/** χ² between two curves. */
export const squaresBetween = (a: Float64Array, b: Float64Array, error: Float64Array): number =>
  a.reduce((sum, value, i) => sum + ((value - b[i]) / error[i]) ** 2, 0);

/** Exact copies differ by rounding alone. */
const COPY = 1e-6;

export interface Copying {
  structure: Structure;
  parameters: readonly Parameter[];
  curve: CurveAt;
  error: Float64Array;
  /** Any row's variables. */
  row: readonly number[];
}

/**
 * The copy with the fewest signs that differ from those of the starts, and its phases nearest to theirs.
 * A parameter with no start counts as one of +0.
 */
export function plainestCopy(
  { structure, parameters, curve, error, row }: Copying,
  found: Float64Array,
): Float64Array {
  const { value } = curve(found);
  const phases = structure.waves.flatMap(({ argument, phases }) =>
    phases.slice(0, 1).map((k) => ({ argument, k }))
  );
  const isCopy = (other: Float64Array): boolean =>
    parameters.every(({ prior: { range, distribution } }, k) =>
      other[k] === found[k] || (!distribution && other[k] >= range[0] && other[k] <= range[1])
    ) && squaresBetween(value, curve(other).value, error) < COPY;
  const signed = [...found.keys()].filter((k) => !phases.some((phase) => phase.k === k));
  const isOdd = (values: Float64Array, k: number): boolean =>
    values[k] * (parameters[k].init || 1) < 0;
  // A width or a frequency should be positive before an amplitude is.
  const oddness = (values: Float64Array): number =>
    signed.reduce(
      (sum, k) => sum + (isOdd(values, k) ? structure.linear.includes(k) ? 1 : 3 : 0),
      0,
    );

  let best = found;
  for (const k of [...structure.nonlinear, ...structure.linear].filter((k) => signed.includes(k))) {
    if (!isOdd(best, k)) continue;
    const flipped = best.with(k, -best[k]);
    const pairs = [flipped, ...signed.filter((j) => j !== k).map((j) => flipped.with(j, -best[j]))];
    const turned = phases.flatMap(({ argument, k: phase }) =>
      pairs.flatMap((one) => {
        const half = periodOf(structure, argument, phase, one, row) / 2;
        return [one[phase] + half, -one[phase], half - one[phase]].map((angle) =>
          one.with(phase, angle)
        );
      })
    );
    best = [...pairs, ...turned].filter((one) => oddness(one) < oddness(best))
      .sort((a, b) => oddness(a) - oddness(b)).find(isCopy) ?? best;
  }
  for (const { argument, k } of phases) {
    const turn = periodOf(structure, argument, k, best, row);
    const angle = structure.evaluator(argument);
    // An epoch, as in (x − t0)/P, belongs among the data, and an angle near 0.
    const isEpoch = Math.abs(turn - 2 * Math.PI) > 1e-6 && Math.abs(turn - 1) > 1e-6 &&
      Math.abs(turn - 360) > 1e-6;
    const turns = (parameters[k].init === undefined && isEpoch)
      ? angle(best, row) / (2 * Math.PI) *
        Math.sign(angle(best.with(k, best[k] + turn), row) - angle(best, row))
      : (best[k] - (parameters[k].init ?? 0)) / turn;
    // The square of a sine repeats in half a turn.
    const shifts = [Math.round(2 * turns) / 2, Math.round(turns)];
    best = shifts.map((shift) => best.with(k, best[k] - shift * turn)).find(isCopy) ?? best;
  }
  return best;
}
