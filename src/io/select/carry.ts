/** Carries the errors and limits of columns through a variable's expression, to first order. */
import { InputError } from "../../errors.ts";
import { type Column, quote } from "../table/table.ts";
import type { Link } from "./correlation.ts";
import { flagOf } from "./expression.ts";
import type { Rows } from "./rows.ts";
import { Differentiable, valuesAt } from "./slopes.ts";
import type { Source, Variable } from "./variable.ts";

/** What one source adds to a variable's error, in each row. */
export interface Term {
  source: Source;
  /** The source's own standard errors, below and above; one array if they are the same. */
  bars: [Float64Array, Float64Array];
  /** The variable's derivative by the source; absent where the two are the same. */
  slope?: Float64Array;
}

/** A variable in the rows that are kept. */
export class Carried {
  readonly terms: Term[];
  /** The lengths of its error bars, below and above; one array if they are the same. */
  readonly bars?: [Float64Array, Float64Array];
  /** 1 where the table's limits make it an upper limit, −1 a lower, and NaN where they conflict. */
  readonly sides?: Float64Array;
  private graph?: Differentiable;

  constructor(readonly variable: Variable, readonly kept: Rows, links: Link[]) {
    this.sides = this.carryLimits();
    this.terms = variable.sources.map((source) => this.termOf(source));
    if (this.terms.length > 0) this.bars = this.carryBars(links);
  }

  get values(): Float64Array {
    return this.kept.values.get(this.variable.expression)!;
  }

  /** It is built only for a variable that is more than a column. */
  get differentiable(): Differentiable {
    return this.graph ??= new Differentiable(this.variable.expression, this.kept.rows);
  }

  slope(column?: Column): Float64Array | undefined {
    return column && !this.variable.expression.bare ? this.differentiable.slope(column) : undefined;
  }

  private termOf(source: Source): Term {
    const { rows, values } = this.kept;
    const [lower, upper = lower] = source.bars.sides.map(({ cells, conversion }) => {
      const stated = values.get(cells)!;
      const negative = stated.findIndex((error) => error < 0);
      if (negative >= 0) {
        const advice = cells.operands.has(source.column!)
          ? `for a share of a negative value, write abs(${cells.text})`
          : "if it stands for no value, give --missing";
        throw new InputError(
          `${cells.place(rows[negative])}: an error bar cannot be negative ` +
            `(found ${stated[negative]}); ${advice}`,
        );
      }
      const { factor, scale } = conversion;
      if (scale === "absolute") return factor === 1 ? stated : stated.map((e) => e * factor);
      const centre = source.column ? valuesAt(source.column, rows) : this.values;
      return stated.map((error, i) => error * factor * Math.abs(centre[i]));
    });
    const slope = this.slope(source.column)?.map((slope, i) => {
      if (lower[i] + upper[i] === 0) return 0;
      if (Number.isFinite(slope)) return slope;
      const { expression, keys } = this.variable;
      throw new InputError(
        `${expression.place(rows[i])}: ${expression.flag} ${
          quote(expression.text)
        } has no finite ` +
          `slope where ${quote(source.column!.name)} is ${
            source.column!.values[rows[i]]
          }, so its ` +
          `error cannot be carried; leave such rows out with --where, or give ${
            flagOf(keys.errors[0])
          }`,
      );
    });
    return { source, bars: [lower, upper], slope };
  }

  /** Each side adds in quadrature. Under a falling function a source's bars change places. */
  private carryBars(links: Link[]): [Float64Array, Float64Array] {
    const { terms } = this;
    const covariance = covarianceOf(terms, terms, links, this.kept);
    const steps = new Float64Array(terms.length);
    const barsOn = (side: number): Float64Array =>
      terms.length === 1 && !terms[0].slope ? terms[0].bars[side] : this.values.map((_, i) => {
        // In units of the largest step, so that no square overflows.
        let largest = 0;
        terms.forEach(({ bars, slope }, k) => {
          steps[k] = (slope?.[i] ?? 1) * bars[slope && slope[i] < 0 ? 1 - side : side][i];
          largest = Math.max(largest, Math.abs(steps[k]));
        });
        if (largest === 0) return 0;
        for (let k = 0; k < steps.length; k++) steps[k] /= largest;
        const variance = covariance(steps, steps, i);
        if (variance > -ROUNDING) return largest * Math.sqrt(Math.max(0, variance));
        throw impossible(this.variable.expression.place(this.kept.rows[i]));
      });
    const lower = barsOn(0);
    const upper = terms.every(({ bars }) => bars[0] === bars[1]) ? lower : barsOn(1);
    return [lower, lower.every((bar, i) => bar === upper[i]) ? lower : upper];
  }

  private carryLimits(): Float64Array | undefined {
    const { rows } = this.kept;
    let sides: Float64Array | undefined;
    for (const [column, { side }] of this.variable.limits) {
      if (!rows.some(side)) continue;
      const slope = this.slope(column);
      sides = (sides ?? new Float64Array(rows.length)).map((earlier, i) => {
        const own = side(rows[i]) && side(rows[i]) * Math.sign(slope?.[i] ?? 1);
        return own === 0 ? earlier : earlier === 0 || earlier === own ? own : NaN;
      });
    }
    return sides;
  }
}

const ROUNDING = 1e-9;

const impossible = (place: string): InputError =>
  new InputError(`${place}: the correlations of this row's errors make no valid covariance`);

/** Σ ρ a b over the pairs of two lists of terms, given the step that each term makes in row i. */
function covarianceOf(first: Term[], second: Term[], links: Link[], { values }: Rows) {
  const pairs = first.flatMap((a, j) =>
    second.flatMap((b, k): { j: number; k: number; rho?: Float64Array }[] => {
      const [one, other] = [a.source.column, b.source.column];
      if (a === b || one && one === other) return [{ j, k }];
      const link = links.find(({ pair }) => pair?.includes(one!) && pair.includes(other!));
      return link ? [{ j, k, rho: values.get(link.cells) }] : [];
    })
  );
  return (a: Float64Array, b: Float64Array, i: number): number => {
    let sum = 0;
    for (const { j, k, rho } of pairs) sum += (rho?.[i] ?? 1) * a[j] * b[k];
    return sum;
  };
}

/** The correlation of two variables' errors, from the columns that they share or that are linked. */
export function correlationOf(a: Carried, b: Carried, links: Link[]): Float64Array {
  const covariance = covarianceOf(a.terms, b.terms, links, a.kept);
  const [ofA, ofB] = [a, b].map(({ terms, bars }) => {
    const steps = new Float64Array(terms.length);
    return (i: number): Float64Array => {
      const whole = bars![0][i] + bars![1][i];
      terms.forEach(({ bars, slope }, k) =>
        steps[k] = whole && (slope?.[i] ?? 1) * (bars[0][i] + bars[1][i]) / whole
      );
      return steps;
    };
  });
  const symmetric = [a, b].every(({ terms }) => terms.every(({ bars }) => bars[0] === bars[1]));
  return a.values.map((_, i) => {
    const rho = covariance(ofA(i), ofB(i), i);
    if (symmetric && Math.abs(rho) > 1 + ROUNDING) {
      throw impossible(a.variable.expression.place(a.kept.rows[i]));
    }
    return Math.max(-1, Math.min(1, rho));
  });
}
