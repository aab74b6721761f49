import { type Expr, scatterIn } from "../../../graph/expr.ts";
import { type Pass, passesOf, type Program, slotOf } from "../../../graph/program.ts";
import { type Step, stepsOf, turnsIn } from "../../../graph/steps.ts";
import { nodesOf } from "../../../graph/walk.ts";
import { lowerForWgsl, WgslWriter } from "../../../graph/wgsl.ts";
import type { Target } from "../../target.ts";
import { recomputing } from "./recompute.ts";
import { BufferRecord } from "./record.ts";
import { each, packed, Row, vectorsIn } from "./vectors.ts";

/** With more sums than this per chain, a bundle would not fit a thread's registers. */
const MOST_BUNDLED_SUMS = 12;

/** The totals of arrays are added up only as they are used, since they may be hundreds. */
const SUMMED_ENTRY = `fn summed_entry(chain: u32, entry: u32) -> f32 {
var total = 0.0;
for (var part = 0u; part < sizes.folds; part++) { total += partial[chain * sizes.slices + part].entries[entry]; }
return total;
}`;

/** With more coordinates, one kernel for both may need more than AMD's 256 registers. */
const MOST_NARROW = 8;

/** A target's density as WGSL. It is cut in three: before, in and after the loop over the points. */
export class DensitySource {
  /** The chains that one thread of `gradient` serves. */
  readonly bundle: number;
  /** The first is 1 if a gradient is wanted, or 2 if that is outside the model's domain. */
  readonly hoisted: BufferRecord;
  /** The first counts the points. */
  readonly sums: BufferRecord;
  /** The most turns of loops that one point takes. */
  readonly turns: number;
  /** Whether its positions and its gradient are too many to share a kernel with the sampler. */
  readonly isWide: boolean;
  private readonly density: Program;
  private readonly pass: Pass;
  private readonly steps: Step[];
  /** What the loop reads: single values, arrays that are hoisted, and arrays of constants. */
  private readonly uniforms: Expr[];
  private readonly arrays: Expr[];
  private readonly tables: Expr[];
  /** The reductions that are no scatters. */
  private readonly totals: Expr[];

  constructor(private readonly target: Target, private readonly vec: Row) {
    this.density = lowerForWgsl(target.density);
    this.isWide = target.dimension > MOST_NARROW;
    [this.pass] = passesOf(this.density);
    const { uniforms, reductions, terms } = this.pass;
    this.steps = stepsOf(terms, false);
    this.turns = turnsIn(this.steps);
    const arrays = uniforms.filter(({ op }) => op === "array");
    this.uniforms = uniforms.filter(({ op }) => op !== "constant" && op !== "array");
    this.tables = arrays.filter(({ args }) => args.every(({ op }) => op === "constant"));
    this.arrays = arrays.filter((array) => !this.tables.includes(array));
    this.totals = reductions.filter((node) => !scatterIn(node));
    const scatters = reductions.flatMap((node) => scatterIn(node) ?? []);
    this.hoisted = new BufferRecord(
      "Hoisted",
      1 + this.uniforms.length,
      this.arrays.map((e) => [e, e.args.length]),
    );
    this.sums = new BufferRecord(
      "Sums",
      1 + this.totals.length,
      scatters.map((e) => [e, e.args[0].value]),
    );
    // A bundle saves loads of the points, which count for little beside loops and arrays.
    const light = this.turns + arrays.length === 0 && reductions.length <= MOST_BUNDLED_SUMS;
    this.bundle = light ? 4 : 1;
  }

  /** The structs that the buffers hold. */
  types(): string {
    return `${this.hoisted.declaration}
${this.sums.declaration}
fn add_values(a: SumsValues, b: SumsValues) -> SumsValues { return ${
      this.sums.values.map((v) => `a.${v} + b.${v}`)
    }; }
fn add_sums(a: Sums, b: Sums) -> Sums { return Sums(add_values(a.values, b.values)${
      this.sums.addedEntries("a", "b")
    }); }`;
  }

  /** For the kernels with a thread per chain. */
  ends(): string {
    const entries = this.sums.entries > 0 ? SUMMED_ENTRY : "";
    return `${entries}\n${this.request()}\n${this.finish()}`;
  }

  /** For record.wgsl. */
  report(): string {
    const report = lowerForWgsl(this.target.report);
    const writer = new WgslWriter();
    const statements = this.outside(report, writer, report.outputs);
    const names = report.outputs.map((node) => writer.name(node));
    return `fn report(slot: u32, position: Vec) -> Report {
${statements}
return Report(${this.vec.of(names.slice(0, -1))}, ${names.at(-1)});
}`;
  }

  /** For gradient.wgsl. */
  loop(): string {
    const { density, hoisted: { values: given }, sums: { values: sums } } = this;
    const writer: WgslWriter = new WgslWriter((array, place) =>
      this.hoisted.element("hoisted[chain]", array, place) ??
        this.sums.element("partial[own]", array, place) ?? `${writer.name(array)}[${place}]`
    );
    const point = new Row("Point", 4 * vectorsIn(density.columns.length));
    const loaded = this.uniforms.map((node, k) =>
      `let ${writer.name(node)} = ${given.entry("given", k + 1)};`
    );
    const body = writer.statements(
      [...this.tables, ...this.steps],
      (node) => point.entry("point", slotOf(density, node)),
    );
    const [first, ...rest] = this.totals.map((node) => writer.name(node.args[0]));
    const members = (text: (member: number) => string, separator = "\n"): string =>
      each(this.bundle, text, separator);
    const added = (m: number): string =>
      `let terms${m} = terms((*bundle).given${m}, point, (*bundle).first, (*bundle).own);
(*bundle).sums${m} = ${sums.map((v) => `(*bundle).sums${m}.${v} + terms${m}.${v}`)};`;
    const stored = (m: number): string =>
      `if (first + ${m}u <= last) { partial[(first + ${m}u) * sizes.slices + slice].values = (*bundle).sums${m}; }`;
    const wanted = members((m) => given.entry(`given${m}`, 0), " + ");
    // Only a bundle of one chain has arrays: `chain` is that one, and `own` the place of its sums.
    return `${point.declaration}
struct Bundle { wanted: bool, first: u32, own: u32, ${
      members((m) => `given${m}: ${given.name}, sums${m}: ${sums.name}`, ", ")
    } }
fn terms(given: ${given.name}, point: Point, chain: u32, own: u32) -> ${sums.name} {
var outside = ${given.entry("given", 0)} > 1.0;
${loaded.join("\n")}
${body}
return ${sums.of(first ? ["1.0", `select(${first}, POISON, outside)`, ...rest] : ["1.0"])};
}
fn load_bundle(first: u32, last: u32, slice: u32) -> Bundle {
${members((m) => `let given${m} = hoisted[min(first + ${m}u, last)].values;`)}
let own = first * sizes.slices + slice;
${this.sums.entries > 0 ? "partial[own] = Sums();" : ""}
return Bundle(${wanted} > 0.0, first, own, ${members((m) => `given${m}, ${sums.name}()`, ", ")});
}
fn add_point(bundle: ptr<function, Bundle>, at: u32) {
let point = ${point.map((_, k) => `points[at + ${k}u]`)};
${members(added)}
}
fn store_bundle(bundle: ptr<function, Bundle>, first: u32, last: u32, slice: u32) {
${members(stored)}
}`;
  }

  private request(): string {
    const { uniforms, arrays, hoisted } = this;
    const writer = new WgslWriter();
    const roots = [...uniforms, ...arrays.flatMap(({ args }) => args)];
    const statements = this.outside(this.density, writer, roots);
    const values = ["select(1.0, 2.0, outside)", ...uniforms.map((node) => writer.name(node))];
    const entries = arrays.flatMap((array) =>
      array.args.map((entry, k) =>
        `${hoisted.element("hoisted[chain]", array, `${k}u`)} = ${writer.name(entry)};`
      )
    );
    return `fn request(chain: u32, position: Vec) {
let slot = chain / sizes.chains;
${statements}
hoisted[chain].values = ${hoisted.values.of(values)};
${entries.join("\n")}
}
fn withdraw(chain: u32) { ${hoisted.values.entry("hoisted[chain].values", 0)} = 0.0; }`;
  }

  private finish(): string {
    const { density, totals } = this;
    const writer = new WgslWriter();
    const statements = this.outside(density, writer, density.outputs, totals, this.isWide);
    const [log, ...gradient] = density.outputs.map((node) => writer.name(node));
    const checked = packed([log, ...gradient, ...totals.map((node) => writer.name(node))]);
    // The scalar past the model's own is how many points were prepared.
    return `fn finish_density(chain: u32, position: Vec, sums: SumsValues) -> Density {
let slot = chain / sizes.chains;
${statements}
let finite = !outside && ${checked.map((values) => `is_sound(${values})`).join(" && ")};
let counted = ${this.sums.values.entry("sums", 0)};
let complete = counted == f32(sizes.points) && scalars[(slot + 1u) * SCALARS - 1u] == counted;
return Density(${log}, ${this.vec.of(gradient)}, finite, complete);
}`;
  }

  /** Statements for what `roots` need outside the loop, given `slot`, `position` and any `sums`. */
  private outside(
    source: Program,
    writer: WgslWriter,
    roots: readonly Expr[],
    sums: readonly Expr[] = [],
    recomputes = false,
  ): string {
    const nodes = nodesOf(roots, (node) => sums.includes(node) || node.op === "entry")
      .filter((node) => !sums.includes(node));
    const leaf = (node: Expr): string => {
      if (node.op === "entry") {
        return `summed_entry(chain, ${
          this.sums.startOf(scatterIn(node.args[0])!) + node.args[1].value
        }u)`;
      }
      if (node.op === "count") return "f32(sizes.points)";
      const index = slotOf(source, node);
      return node.op === "position"
        ? this.vec.entry("position", index)
        : `scalars[slot * SCALARS + ${index}u]`;
    };
    const given = sums.map((node, k) =>
      `let ${writer.name(node)} = ${this.sums.values.entry("sums", k + 1)};`
    );
    const forward = (): Expr[] => nodesOf([roots[0]], (node) => node.op === "entry");
    const body = recomputes
      ? recomputing(writer, nodes, roots, forward(), leaf)
      : writer.statements(nodes, leaf);
    return ["var outside = false;", ...given, body].join("\n");
  }
}
