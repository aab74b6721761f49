/** A new object under a posterior: each draw of the parameters has its own draw of all else. */
import { cached } from "../../cached.ts";
import type { Model } from "../../model/model.ts";
import { withRole } from "../../model/parameter.ts";
import { normalQuantile } from "../../stats/normal.ts";
import { factorColumns } from "../../stats/qr.ts";
import { keyFor, Random } from "../../stats/random.ts";
import { standardise } from "../../stats/standardise.ts";
import { studentDraw } from "../../stats/student.ts";
import { Relation } from "./relation.ts";
import { columnOf, type SavedFit, shapeOf } from "./saved.ts";

const MOST_DRAWS = 8000;

/** The steps of sequences that fill a cube evenly: the golden ratio, and the roots of other primes. */
function stepOf(stream: number): number {
  if (stream === 0) return (Math.sqrt(5) - 1) / 2;
  const primes: number[] = [];
  for (let n = 2; primes.length <= stream; n++) if (primes.every((p) => n % p)) primes.push(n);
  return Math.sqrt(primes.filter((p) => p !== 5)[stream - 1]) % 1;
}

/** Evenly spread normals add less noise to quantiles than random ones would. Streams are independent. */
export function evenNormals(stream: number, count: number): Float64Array {
  const step = stepOf(stream);
  return new Float64Array(count).map((_, d) => normalQuantile((0.5 + d * step) % 1));
}

export class SampledObject {
  readonly count: number;
  /** The intrinsic scatter, in units of its width. */
  readonly deviates: Float64Array;
  private readonly relation: Relation;
  private readonly streams = new Map<string, Float64Array>();
  private last?: { group?: string; columns: Float64Array[] };

  constructor(private readonly fit: SavedFit, model: Model) {
    this.relation = new Relation(model, false);
    const { chains, length } = shapeOf(fit);
    this.count = Math.min(MOST_DRAWS, chains * length);
    const [nu] = withRole(model, "nu");
    const random = new Random(keyFor(0, "predict"));
    this.deviates = nu
      ? columnOf(fit, nu.name, this.count).map((own) => studentDraw(own, random))
      : this.normals("scatter");
  }

  /** Each name has its own. */
  normals(name: string): Float64Array {
    return cached(this.streams, name, () => evenNormals(this.streams.size, this.count));
  }

  /** The true value behind a reading, for each draw. */
  around(name: string, value: number, error: number): Float64Array {
    return error === 0
      ? new Float64Array(this.count).fill(value)
      : this.normals(`error of ${name}`).map((z) => value + error * z);
  }

  /** The curve and its scatter, for each draw. */
  at(variables: Float64Array[], group?: string): { value: Float64Array; scatter: Float64Array } {
    return this.relation.at(variables, this.parametersFor(group));
  }

  /** The standard deviation of a new object's y. */
  errorAt(variables: number[], group?: string): number {
    const { value, scatter } = this.at(
      variables.map((one) => new Float64Array(this.count).fill(one)),
      group,
    );
    return Math.hypot(standardise(value).sd, scatter.toSorted()[this.count >> 1]);
  }

  /** Gives the curve at many places, for the draw that is nearest the posterior's mean. */
  typicalCurve(group?: string): (variables: Float64Array[]) => Float64Array {
    const columns = this.parametersFor(group);
    const { basis } = factorColumns(columns.map((column) => standardise(column).scores));
    const distances = this.deviates.map((_, d) =>
      basis.reduce((sum, unit) => sum + unit[d] ** 2, 0)
    );
    const draw = distances.indexOf(Math.min(...distances));
    return (variables) =>
      this.relation.at(variables, columns.map((column) => variables[0].map(() => column[draw])))
        .value;
  }

  private parametersFor(group?: string): Float64Array[] {
    if (this.last && this.last.group === group) return this.last.columns;
    const columns = this.relation.sourcesFor(group).map(({ name, spread }) => {
      const own = columnOf(this.fit, name, this.count);
      if (!spread) return own;
      const [widths, z] = [columnOf(this.fit, spread, this.count), this.normals(spread)];
      return own.map((mean, d) => mean + widths[d] * z[d]);
    });
    this.last = { group, columns };
    return columns;
  }
}
