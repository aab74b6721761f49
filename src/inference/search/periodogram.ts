/** A scan over a parameter that acts as a frequency, as a periodogram is, but with the whole formula. */
import { quantile } from "../../stats/ranks.ts";
import type { Candidate, Projection } from "./projection.ts";
import type { Proposer } from "./proposals.ts";
import { solveFor, type Structure, type Wave } from "./structure.ts";

/** A peak is one cycle across the data wide, and this many steps cannot miss it. */
const STEPS_PER_CYCLE = 4;
/** Rows × steps. */
const MOST_WORK = 1e7;
const PEAKS = 6;
/** The phases that are tried at a peak. */
const PHASES = 8;

/**
 * The most cycles across the data that are worth trying. On an even grid, higher frequencies only repeat
 * lower ones. Uneven rows can show a period as short as their closest tenth are apart.
 */
export function mostCycles(angles: Float64Array): number {
  const sorted = angles.toSorted();
  const span = sorted.at(-1)! - sorted[0];
  const gaps = sorted.subarray(1).map((angle, k) => angle - sorted[k]).filter((gap) =>
    gap > 1e-9 * span
  ).sort();
  if (gaps.length === 0) return 0;
  const median = quantile(gaps, 0.5);
  const isOn = (unit: number): boolean =>
    gaps.filter((gap) => Math.abs(gap / unit - Math.max(1, Math.round(gap / unit))) < 0.15).length >
      0.9 * gaps.length;
  const unit = [median, gaps[0]].find(isOn);
  const close = Math.max(quantile(gaps, 0.1), gaps.length < 20 ? span / gaps.length / 4 : 0);
  return span / (2 * Math.max(unit ?? close, close));
}

/** Starts at the highest peaks, for parameter `k` of this wave. The other parameters are as in `from`. */
export function scanFrequency(
  structure: Structure,
  proposer: Proposer,
  projection: Projection,
  { wave: { argument, phases }, k, range }: {
    wave: Wave;
    k: number;
    range: readonly [number, number];
  },
  from: Float64Array,
): Candidate[] {
  const [angle, parameters] = [structure.evaluator(argument), from.slice()];
  const [first, last] = proposer.endsOf(argument);
  const sweep = (
    value: number,
  ): number => (parameters[k] = value, angle(parameters, last) - angle(parameters, first));
  const valueFor = (cycles: number): number => {
    const found = [1, -1].map((sign) => solveFor(sweep, sign * 2 * Math.PI * cycles));
    return found.find((value) => value > 0 && value <= range[1]) ??
      found.find((value) => value < 0) ?? NaN;
  };
  const [atOne, atTen, atHundred] = [1, 10, 100].map(valueFor);
  const power = Math.log10(atTen / atOne);
  const isPower = Math.abs(atOne * 100 ** power / atHundred - 1) < 1e-6;
  if (Number.isNaN(atTen)) return [];

  parameters[k] = atTen;
  const angles = Float64Array.from(proposer.rows, (row) => angle(parameters, row));
  // With no phase to take it up, the angle at the far end must itself be followed.
  const lever = phases.length > 0 ? 1 : Math.max(1, Math.abs(angles[0]) / (20 * Math.PI));
  const step = 1 / (STEPS_PER_CYCLE * lever);
  const steps = Math.min(
    Math.ceil(mostCycles(angles) / step),
    Math.floor(MOST_WORK / angles.length),
  );
  const screen = projection.screen(phases);
  const grid = Array.from({ length: steps }, (_, j) => {
    const cycles = (j + 0.5) * step;
    const value = parameters[k] = isPower ? atOne * cycles ** power : valueFor(cycles);
    return {
      value,
      squares: value >= range[0] && value <= range[1] ? screen(parameters) : Infinity,
    };
  });

  return grid.filter(({ squares }, j) =>
    squares < (grid[j - 1]?.squares ?? Infinity) && !(grid[j + 1]?.squares < squares)
  )
    .sort((a, b) => a.squares - b.squares).slice(0, PEAKS).map(({ value }) => {
      const start = from.with(k, value);
      const [phase] = phases;
      if (phase === undefined) return projection.project(start);
      const turn = periodOf(structure, argument, phase, start, first);
      return Array.from(
        { length: PHASES },
        (_, j) => projection.project(start.with(phase, from[phase] + turn * j / PHASES)),
      )
        .reduce((a, b) => b.squares < a.squares ? b : a);
    });
}

/** The change in a phase that adds 2π to its wave's argument. */
export function periodOf(
  structure: Structure,
  argument: Wave["argument"],
  phase: number,
  parameters: Float64Array,
  row: readonly number[],
): number {
  const angle = structure.evaluator(argument);
  const step = Math.abs(parameters[phase]) || 1;
  return Math.abs(
    2 * Math.PI * step /
      (angle(parameters.with(phase, parameters[phase] + step), row) - angle(parameters, row)),
  );
}
