/**
 * A fit as a fixed list of programs that read and write one record of numbers. The programs make all its
 * decisions, so a backend needs only to run them in order, on a CPU or with a thread for each copy on a GPU.
 */
import { type Expr, input, lift, type Operand } from "../../graph/expr.ts";
import { type Program, program, transform } from "../../graph/program.ts";
import { nodesOf } from "../../graph/walk.ts";

/** Some numbers of a record, with `width` of them for each copy. A table is the same for all fits. */
export interface Field {
  at: number;
  width: number;
  copies: number;
  isTable: boolean;
}

/** The numbers that one copy of a stage reads or writes: `length` of them, from at + stride × copy. */
export interface Span extends Pick<Field, "at" | "isTable"> {
  length: number;
  stride: number;
}

export interface Stage {
  /** It passes over a fit that is in any other phase. */
  phase: number;
  copies: number;
  /** Its columns and scalars are the density's. Its positions are what it `reads`, and its outputs what it `writes`. */
  program: Program;
  reads: Span[];
  writes: Span[];
  /** Whether it sums the points in f64, where there is f64. */
  isReference?: boolean;
  /** Whether a copy with an output that is not finite writes zeros. Otherwise the fit is refused. */
  mayFail?: boolean;
  chain?: Markov;
}

/**
 * Makes a stage a Markov chain. It is repeated, with each output taking the place of the position that
 * `feedback` names. Its last positions are `normals` fresh standard normals, and then a uniform number.
 */
export interface Markov {
  feedback: number[];
  normals: number;
  /** The places among the positions of the number of repeats, and of the number so far, which seeds the next. */
  length: number;
  elapsed: number;
}

/** The same numbers, shared among another number of copies. */
export const reshaped = (field: Field, copies: number): Field => ({
  ...field,
  copies,
  width: field.width * field.copies / copies,
});

/** Lays out a record, and writes its stages. */
export class StageBuilder {
  length = 0;
  readonly tables: number[] = [];

  constructor(private readonly inputs: Pick<Program, "columns" | "scalars">) {}

  /** A record starts as zeros. */
  field(width: number, copies = 1): Field {
    this.length += width * copies;
    return { at: this.length - width * copies, width, copies, isTable: false };
  }

  table(rows: readonly ArrayLike<number>[]): Field {
    const at = this.tables.length;
    for (const row of rows) for (let k = 0; k < row.length; k++) this.tables.push(row[k]);
    return { at, width: rows[0].length, copies: rows.length, isTable: true };
  }

  stage(phase: number, copies: number, write: (io: StageIo) => void): Stage {
    const io = new StageIo(this.inputs);
    write(io);
    return { phase, copies, ...io.finish() };
  }
}

const ownPart = ({ at, width, copies, isTable }: Field): Span => ({
  at,
  isTable,
  length: width,
  stride: copies > 1 ? width : 0,
});

/** One copy's view of the record. */
export class StageIo {
  private readonly columns: Expr[];
  private readonly scalars: Expr[];
  private readonly reads = new Map<Field, { span: Span; values: Expr[] }>();
  private readonly writes = new Map<Field, { span: Span; values: Expr[] }>();
  private markov?: { random: Expr[]; length: Expr; elapsed: Expr };

  /** Inputs of its own keep its arithmetic the same, whatever was compiled before it. */
  constructor({ columns, scalars }: Pick<Program, "columns" | "scalars">) {
    this.columns = columns.map(() => input("column"));
    this.scalars = scalars.map(() => input("scalar"));
  }

  /** This copy's part of a field, or the whole of one that has a single copy. */
  read(field: Field): Expr[] {
    if (!this.reads.has(field)) {
      const values = Array.from({ length: field.width }, () => input("position"));
      this.reads.set(field, { span: ownPart(field), values });
    }
    return this.reads.get(field)!.values;
  }

  /** Every copy's part. */
  readAll(field: Field): Expr[][] {
    const all = this.read(reshaped(field, 1));
    return Array.from(
      { length: field.copies },
      (_, copy) => all.slice(copy * field.width, (copy + 1) * field.width),
    );
  }

  /** Nothing is written until all has been read. */
  write(field: Field, values: readonly Operand[]): void {
    if (values.length !== field.width) throw new Error("a stage must write the whole of a field");
    this.writes.set(field, { span: ownPart(field), values: values.map(lift) });
  }

  /** The outputs of one of the target's programs. Any scalars beyond the density's are `further`. */
  call(called: Program, positions: readonly Expr[], further: readonly Expr[] = []): Expr[] {
    const paired = (from: readonly Expr[], to: readonly Expr[]): [Expr, Expr][] =>
      from.map((leaf, k) => [leaf, to[k]]);
    const given = new Map([
      ...paired(called.columns, this.columns),
      ...paired(called.scalars, [...this.scalars, ...further]),
      ...paired(called.positions, positions),
    ]);
    return [...transform(called, (node) => given.get(node)).outputs];
  }

  /** Makes the stage a Markov chain, and gives the random numbers of one transition. */
  repeat(length: Field, elapsed: Field, normals: number): { normals: Expr[]; uniform: Expr } {
    const random = Array.from({ length: normals + 1 }, () => input("position"));
    this.markov = { random, length: this.read(length)[0], elapsed: this.read(elapsed)[0] };
    this.write(elapsed, [this.markov.elapsed.add(1)]);
    return { normals: random.slice(0, -1), uniform: random.at(-1)! };
  }

  finish(): Omit<Stage, "phase" | "copies"> {
    const { markov, scalars } = this;
    const [reads, writes] = [this.reads, this.writes].map((parts) => [...parts.values()]);
    const positions = [...reads.flatMap(({ values }) => values), ...markov?.random ?? []];
    const outputs = writes.flatMap(({ values }) => values);
    const columns = nodesOf(outputs).some(({ perPoint }) => perPoint) ? this.columns : [];
    return {
      program: program({ columns, scalars, positions, outputs }),
      reads: reads.map(({ span }) => span),
      writes: writes.map(({ span }) => span),
      chain: markov && {
        feedback: [...this.writes.keys()].flatMap((field) => this.read(field))
          .map((value) => positions.indexOf(value)),
        normals: markov.random.length - 1,
        length: positions.indexOf(markov.length),
        elapsed: positions.indexOf(markov.elapsed),
      },
    };
  }
}
