/** WGSL for rows of numbers of a length that is known only once the model is. */

export const vectorsIn = (values: number): number => Math.max(1, Math.ceil(values / 4));

export const each = (count: number, text: (index: number) => string, separator = ", "): string =>
  Array.from({ length: count }, (_, index) => text(index)).join(separator);

/** The values as vectors of four, padded with zeros. */
export const packed = (values: readonly string[]): string[] =>
  Array.from(
    { length: vectorsIn(values.length) },
    (_, k) => `vec4f(${each(4, (i) => values[4 * k + i] ?? "0.0")})`,
  );

/**
 * A struct of `length` numbers. It has named fields, because a private array with a run-time index
 * is spilled to memory. It takes the room of whole vectors of four, but its padding is never loaded.
 */
export class Row {
  readonly vectors: number;

  constructor(readonly name: string, private readonly length: number) {
    this.vectors = vectorsIn(length);
  }

  get declaration(): string {
    const fields = each(this.vectors, (k) => `v${k}: ${this.type(k)}`);
    return `struct ${this.name} { ${fields} }`;
  }

  /** Entry `index` of `row`. */
  entry(row: string, index: number): string {
    return `${row}.v${index >> 2}${this.width(index >> 2) > 1 ? `.${"xyzw"[index & 3]}` : ""}`;
  }

  /** A row of these values, and then zeros. */
  of(values: readonly string[]): string {
    return this.map((_, k) =>
      `${this.type(k)}(${each(this.width(k), (i) => values[4 * k + i] ?? "0.0")})`
    );
  }

  /** A row whose fields are `text`. */
  map(text: (field: string, k: number) => string): string {
    return `${this.name}(${each(this.vectors, (k) => text(`v${k}`, k))})`;
  }

  /** The inner product of two rows. */
  inner(a: string, b: string): string {
    return each(this.vectors, (k) => this.product(k, `${a}.v${k}`, `${b}.v${k}`), " + ");
  }

  /** The same for two values of field `k`. */
  product(k: number, a: string, b: string): string {
    return this.width(k) > 1 ? `dot(${a}, ${b})` : `${a} * ${b}`;
  }

  /** The first is whole, which aligns the struct. Deno's compiler ignores `@align` for that. */
  private width(k: number): number {
    return k === 0 ? 4 : Math.min(4, this.length - 4 * k);
  }

  private type(k: number): string {
    return this.width(k) > 1 ? `vec${this.width(k)}f` : "f32";
  }
}

/** The arithmetic of `Vec`, which holds a position, a momentum or the parameters. */
export function vecSource(vec: Row): string {
  const unit = Array.from({ length: 4 * vec.vectors }, (_, k) => `f32(i == ${k}u)`);
  return `${vec.declaration}
fn plus(a: Vec, b: Vec) -> Vec { return ${vec.map((v) => `a.${v} + b.${v}`)}; }
fn times(a: Vec, b: Vec) -> Vec { return ${vec.map((v) => `a.${v} * b.${v}`)}; }
fn add_scaled(a: Vec, s: f32, b: Vec) -> Vec { return ${vec.map((v) => `a.${v} + s * b.${v}`)}; }
fn inner(a: Vec, b: Vec) -> f32 { return ${vec.inner("a", "b")}; }
fn unit(i: u32) -> Vec { return ${vec.of(unit)}; }`;
}

/** Products with the factor of a slot's segment, unrolled so that `z` is never indexed at run time. */
export function factorSource(vec: Row, dimension: number): string {
  const columns = Array.from({ length: dimension }, (_, j) => `segments[slot].factor[${j}]`);
  const added = columns.map((column, j) =>
    `offset = add_scaled(offset, ${vec.entry("z", j)}, ${column});`
  );
  return `fn locate(z: Vec) -> Vec {
var offset = Vec();
${added.join("\n")}
return plus(segments[slot].centre, offset);
}
fn whiten_gradient(gradient: Vec) -> Vec {
return ${vec.of(columns.map((column) => `inner(${column}, gradient)`))};
}`;
}

/**
 * For nuts.wgsl: extends one span of the stack by a later one, which ends at the head, and says whether the
 * whole goes on without turning. It takes four coordinates at a time, so that no span is in registers at once.
 */
export function joinSource(vec: Row): string {
  const chunk = (k: number): string => {
    const [early, late] = ["early", "late"].map((span) => (field: string) =>
      `chains[me].stack[${span}].${field}.v${k}`
    );
    const products = (...pairs: string[][]): string =>
      `vec3f(${pairs.map(([a, b]) => vec.product(k, a, b)).join(", ")})`;
    return `{
let first = ${early("first")};
let last = ${early("last")};
let total = ${early("total")};
let next = ${late("first")};
let further = ${late("total")};
let head = working.head.momentum.v${k};
let whole = total + further;
at_start += ${
      products(["first", "whole"], ["first", "(total + next)"], ["last", "(further + last)"])
    };
at_end += ${products(["head", "whole"], ["next", "(total + next)"], ["head", "(further + last)"])};
${early("last")} = head;
${early("total")} = whole;
}`;
  };
  return `fn joins(early: u32, late: u32) -> bool {
var at_start = vec3f();
var at_end = vec3f();
${each(vec.vectors, chunk, "\n")}
return all(at_start > vec3f()) && all(at_end > vec3f());
}`;
}
