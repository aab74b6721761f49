import type { Expr } from "../../../graph/expr.ts";
import { type Pass, passesOf, type Program, slotOf } from "../../../graph/program.ts";
import { nodesOf } from "../../../graph/walk.ts";
import { lowerForWgsl, WgslWriter } from "../../../graph/wgsl.ts";
import type { Target } from "../../../model/target.ts";
import { each, packed, Row, vectorsIn } from "./vectors.ts";

/** With more sums than this per chain, a bundle would not fit a thread's registers. */
const MOST_BUNDLED_SUMS = 12;

/** A target's density as WGSL. It is cut in three: before, in and after the loop over the points. */
export class DensitySource {
  /** The chains that one thread of `gradient` serves. */
  readonly bundle: number;
  /** The first is 1 if a gradient is wanted, or 2 if that is outside the model's domain. */
  readonly hoisted: Row;
  /** The first counts the points. */
  readonly sums: Row;
  private readonly density: Program;
  private readonly pass: Pass;
  private readonly uniforms: Expr[];

  constructor(private readonly target: Target, private readonly vec: Row) {
    this.density = lowerForWgsl(target.density);
    [this.pass] = passesOf(this.density);
    this.uniforms = this.pass.uniforms.filter((node) => node.op !== "constant");
    this.hoisted = new Row("Hoisted", 1 + this.uniforms.length);
    this.sums = new Row("Sums", 1 + this.pass.reductions.length);
    this.bundle = this.pass.reductions.length > MOST_BUNDLED_SUMS ? 1 : 4;
  }

  /** The structs that the buffers hold. */
  types(): string {
    return `${this.hoisted.declaration}
${this.sums.declaration}
fn add_sums(a: Sums, b: Sums) -> Sums { return ${this.sums.map((v) => `a.${v} + b.${v}`)}; }`;
  }

  /** For the kernels with a thread per chain. */
  ends(): string {
    return `${this.request()}\n${this.finish()}`;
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
    const { density, pass, hoisted } = this;
    const writer = new WgslWriter();
    const point = new Row("Point", 4 * vectorsIn(density.columns.length));
    const loaded = this.uniforms.map((node, k) =>
      `let ${writer.name(node)} = ${hoisted.entry("given", k + 1)};`
    );
    const body = writer.statements(
      pass.body,
      (node) => point.entry("point", slotOf(density, node)),
    );
    const [first, ...rest] = pass.reductions.map((node) => writer.name(node.args[0]));
    const members = (text: (member: number) => string, separator = "\n"): string =>
      each(this.bundle, text, separator);
    const added = (m: number): string =>
      `(*bundle).sums${m} = add_sums((*bundle).sums${m}, terms((*bundle).given${m}, point));`;
    const stored = (m: number): string =>
      `if (first + ${m}u <= last) { partial[(first + ${m}u) * sizes.slices + slice] = (*bundle).sums${m}; }`;
    const wanted = members((m) => hoisted.entry(`given${m}`, 0), " + ");
    return `${point.declaration}
struct Bundle { wanted: bool, ${members((m) => `given${m}: Hoisted, sums${m}: Sums`, ", ")} }
fn terms(given: Hoisted, point: Point) -> Sums {
var outside = ${hoisted.entry("given", 0)} > 1.0;
${loaded.join("\n")}
${body}
return ${this.sums.of(first ? ["1.0", `select(${first}, POISON, outside)`, ...rest] : ["1.0"])};
}
fn load_bundle(first: u32, last: u32) -> Bundle {
${members((m) => `let given${m} = hoisted[min(first + ${m}u, last)];`)}
return Bundle(${wanted} > 0.0, ${members((m) => `given${m}, Sums()`, ", ")});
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
    const { uniforms, hoisted } = this;
    const writer = new WgslWriter();
    const statements = this.outside(this.density, writer, uniforms);
    const values = ["select(1.0, 2.0, outside)", ...uniforms.map((node) => writer.name(node))];
    return `fn request(chain: u32, position: Vec) {
let slot = chain / sizes.chains;
${statements}
hoisted[chain] = ${hoisted.of(values)};
}
fn withdraw(chain: u32) { ${hoisted.entry("hoisted[chain]", 0)} = 0.0; }`;
  }

  private finish(): string {
    const { density, pass: { reductions } } = this;
    const writer = new WgslWriter();
    const statements = this.outside(density, writer, density.outputs, reductions);
    const [log, ...gradient] = density.outputs.map((node) => writer.name(node));
    const checked = packed([log, ...gradient, ...reductions.map((node) => writer.name(node))]);
    // The scalar past the model's own is how many points were prepared.
    return `fn finish_density(slot: u32, position: Vec, sums: Sums) -> Density {
${statements}
let finite = !outside && ${checked.map((values) => `is_sound(${values})`).join(" && ")};
let counted = ${this.sums.entry("sums", 0)};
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
  ): string {
    const nodes = nodesOf(roots, (node) => sums.includes(node)).filter((node) =>
      !sums.includes(node)
    );
    const leaf = (node: Expr): string => {
      if (node.op === "count") return "f32(sizes.points)";
      const index = slotOf(source, node);
      return node.op === "position"
        ? this.vec.entry("position", index)
        : `scalars[slot * SCALARS + ${index}u]`;
    };
    const given = sums.map((node, k) =>
      `let ${writer.name(node)} = ${this.sums.entry("sums", k + 1)};`
    );
    return ["var outside = false;", ...given, writer.statements(nodes, leaf)].join("\n");
  }
}
