/** A scan over a parameter that acts as a frequency, as a periodogram is, but with the whole formula. */
import type { Interval } from "../../model/parameter.ts";
import { quantile } from "../../stats/ranks.ts";
import type { Candidate, Projection } from "./projection.ts";
import type { Proposer } from "./proposals.ts";
import { solveFor, type Structure, type Wave } from "./structure.ts";

/** A peak is one cycle across the data wide, and this many steps cannot miss it. */
const STEPS_PER_CYCLE = 4;
/** Uneven rows can show any period, so a scan ends only at this many `cycles`, or at this much `work` in rows × steps. */
const MOST = { cycles: 10_000, work: 1e7 };
/** With fewer `rows` some short period always fits by chance, so there are only this many cycles for each. */
const FEW = { rows: 15, cycles: 5 };
const PEAKS = 6;
/** The phases that are tried at a peak. */
const PHASES = 8;
/** Rows lie on a grid if they miss it by less than this share of its step, beyond their own errors. */
const JITTER = 0.005;

/** The step of the even grid on which these values lie, if there is one. `blur` is their typical error. */
export function gridStep(values: Float64Array, blur: number): number | undefined {
  const sorted = values.toSorted();
  const span = sorted.at(-1)! - sorted[0];
  const gaps = sorted.subarray(1).map((value, k) => value - sorted[k]).filter((gap) =>
    gap > 1e-9 * span
  ).sort();
  if (gaps.length === 0) return undefined;
  return [span / gaps.length, quantile(gaps, 0.5), gaps[0]].find((step) => {
    const slack = Math.min(0.25, JITTER + 3 * blur / step);
    return gaps.filter((gap) => Math.abs(gap / step - Math.max(1, Math.round(gap / step))) < slack)
      .length > 0.9 * gaps.length;
  });
}

/** A parameter that sets how fast a wave's argument runs. */
export class Frequency {
  private readonly angle: ReturnType<Structure["evaluator"]>;
  private readonly ends: number[][];

  constructor(
    structure: Structure,
    private readonly proposer: Proposer,
    readonly wave: Wave,
    readonly k: number,
    private readonly range: Interval,
  ) {
    this.angle = structure.evaluator(wave.argument);
    this.ends = proposer.endsOf(wave.argument);
  }

  /** Across the data, with a sign. */
  cyclesAt(parameters: Float64Array): number {
    return (this.angle(parameters, this.ends[1]) - this.angle(parameters, this.ends[0])) /
      (2 * Math.PI);
  }

  /** From a number of cycles to the parameter's value, or to NaN outside its range. The others are as in `from`. */
  valuesFrom(from: Float64Array): (cycles: number) => number {
    const [parameters, [low, high]] = [from.slice(), this.range];
    const sweep = (
      value: number,
    ): number => (parameters[this.k] = value, this.cyclesAt(parameters));
    const solved = (cycles: number): number => {
      const found = [cycles, -cycles].map((own) => solveFor(sweep, own));
      return found.find((value) => value > 0 === high > 0) ?? found[0];
    };
    const [atOne, atTen, atHundred] = [1, 10, 100].map(solved);
    const power = Math.log10(atTen / atOne);
    const isPower = Math.abs(atOne * 100 ** power / atHundred - 1) < 1e-6;
    return (cycles) => {
      const value = isPower ? atOne * cycles ** power : solved(cycles);
      return value >= low && value <= high ? value : NaN;
    };
  }

  /** The cycles to try, in even steps, if `scans` of them share the work. */
  gridFrom(from: Float64Array, scans: number): number[] {
    const { rows, blur } = this.proposer;
    const cycles = Math.abs(this.cyclesAt(from));
    const turns = Float64Array.from(rows, (row) => this.angle(from, row) / (2 * Math.PI * cycles));
    const ends = this.range.map((end) => Math.abs(this.cyclesAt(from.with(this.k, end))));
    const least = this.range[0] * this.range[1] > 0 ? Math.min(...ends) || 0 : 0;
    // On an even grid, higher frequencies only repeat lower ones. Errors in x wash out a wave that is as short.
    const step = gridStep(turns, blur);
    const most = step
      ? 1 / (2 * step)
      : Math.min(rows.length < FEW.rows ? FEW.cycles * rows.length : MOST.cycles, 1 / (4 * blur));
    // With no phase to take it up, the angle at the far end must itself be followed.
    const steps = STEPS_PER_CYCLE *
      (this.wave.phases.length > 0 ? 1 : Math.max(1, Math.abs(turns[0])));
    const length = Math.min(Math.ceil(most * steps), Math.floor(MOST.work / scans / rows.length)) ||
      0;
    return Array.from({ length }, (_, j) => least + (j + 0.5) / steps);
  }
}

export interface Scan {
  frequency: Frequency;
  /** The number of scans that share the work. */
  among: number;
  /** Another that moves with it, so that their sum or difference stays where one of two beating waves was found. */
  partner?: { frequency: Frequency; sign: number };
}

/** Starts at the highest peaks. The other parameters are as in `from`. */
export function scanFrequency(
  structure: Structure,
  projection: Projection,
  { frequency, among, partner }: Scan,
  from: Float64Array,
): Candidate[] {
  const moved = [frequency, ...partner ? [partner.frequency] : []];
  const [valueFor, partnerFor] = moved.map((one) => one.valuesFrom(from));
  const held = partner ? Math.abs(partner.frequency.cyclesAt(from)) : 0;
  const parameters = from.slice();
  const place = (cycles: number): Float64Array => {
    parameters[frequency.k] = valueFor(cycles);
    if (partner) parameters[partner.frequency.k] = partnerFor(held + partner.sign * cycles);
    return parameters;
  };
  const screen = projection.screen([...new Set(moved.flatMap(({ wave }) => wave.phases))]);
  const grid = frequency.gridFrom(from, among).filter((cycles) => !partner || cycles < held);
  const squares = grid.map((cycles) =>
    place(cycles).some(Number.isNaN) ? Infinity : screen(parameters)
  );

  const phases = moved.flatMap(({ wave: { argument, phases } }) =>
    phases.slice(0, 1).map((k) => ({ argument, k }))
  );
  const row = projection.sample.variables.map(([first]) => first);
  return [...grid.keys()].filter((j) =>
    squares[j] < (squares[j - 1] ?? Infinity) && !(squares[j + 1] < squares[j])
  )
    .sort((a, b) => squares[a] - squares[b]).slice(0, PEAKS).map((j) =>
      phases.reduce((starts, { argument, k }) => {
        const turn = periodOf(structure, argument, k, starts[0], row);
        return starts.flatMap((start) =>
          Array.from({ length: PHASES }, (_, n) => start.with(k, start[k] + turn * n / PHASES))
        );
      }, [place(grid[j]).slice()]).map((start) => projection.project(start)).reduce((a, b) =>
        b.squares < a.squares ? b : a
      )
    );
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
