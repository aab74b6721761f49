import type { Expr } from "../../../graph/expr.ts";
import { type Pass, passesOf, type Program, slotOf } from "../../../graph/program.ts";
import { nodesOf } from "../../../graph/walk.ts";
import { lowerForWgsl, WgslWriter } from "../../../graph/wgsl.ts";
import type { Target } from "../../../model/target.ts";
import { each, entry, packed, rowStruct, vectorsIn } from "./vectors.ts";

/** A target's density as WGSL. It is cut in three: before, in and after the loop over the points. */
export interface DensitySource {
  /** The chains that one thread of `gradient` serves. */
  bundle: number;
  hoistedVectors: number;
  sumVectors: number;
  /** The structs that the buffers hold. */
  types: string;
  /** For gradient.wgsl. */
  loop: string;
  /** For the kernels with a thread per chain. */
  ends: string;
}

/** With more sums than this per chain, a bundle would not fit a thread's registers. */
const MOST_BUNDLED_SUMS = 12;

export function densitySource(target: Target, vectors: number): DensitySource {
  const density = lowerForWgsl(target.density);
  const [pass] = passesOf(density);
  const uniforms = pass.uniforms.filter((node) => node.op !== "constant");
  // The first hoisted value is 1 if a gradient is wanted, or 2 if that is outside the model's
  // domain. The first sum counts the points.
  const hoistedVectors = vectorsIn(1 + uniforms.length);
  const sumVectors = vectorsIn(1 + pass.reductions.length);
  const bundle = pass.reductions.length > MOST_BUNDLED_SUMS ? 1 : 4;
  const types = `${rowStruct("Hoisted", hoistedVectors)}
${rowStruct("Sums", sumVectors)}
fn add_sums(a: Sums, b: Sums) -> Sums { return Sums(${
    each(sumVectors, (k) => `a.v${k} + b.v${k}`)
  }); }`;
  const ends = [
    requestSource(density, uniforms),
    finishSource(density, pass, vectors),
    reportSource(lowerForWgsl(target.report), vectors),
  ].join("\n");
  return {
    bundle,
    hoistedVectors,
    sumVectors,
    types,
    ends,
    loop: loopSource(density, pass, uniforms, bundle),
  };
}

/** Statements for what `roots` need outside the loop, given `slot`, `position` and any `sums`. */
function outerStatements(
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
      ? entry("position", index)
      : `scalars[slot * SCALARS + ${index}u]`;
  };
  return `var outside = false;
${sums.map((node, k) => `let ${writer.name(node)} = ${entry("sums", k + 1)};`).join("\n")}
${writer.statements(nodes, leaf)}`;
}

function requestSource(density: Program, uniforms: Expr[]): string {
  const writer = new WgslWriter();
  return `fn request(chain: u32, position: Vec) {
let slot = chain / sizes.chains;
${outerStatements(density, writer, uniforms)}
hoisted[chain] = Hoisted(${
    packed(["select(1.0, 2.0, outside)", ...uniforms.map((node) => writer.name(node))])
  });
}
fn withdraw(chain: u32) { hoisted[chain].v0.x = 0.0; }`;
}

function finishSource(density: Program, pass: Pass, vectors: number): string {
  const writer = new WgslWriter();
  const statements = outerStatements(density, writer, density.outputs, pass.reductions);
  const [log, ...gradient] = density.outputs.map((node) => writer.name(node));
  const checked = [
    ...packed([log, ...gradient]),
    ...Array.from({ length: vectorsIn(1 + pass.reductions.length) }, (_, k) => `sums.v${k}`),
  ];
  // The scalar past the model's own is how many points were prepared.
  return `fn finish_density(slot: u32, position: Vec, sums: Sums) -> Density {
${statements}
let finite = !outside && ${checked.map((values) => `is_sound(${values})`).join(" && ")};
let complete = sums.v0.x == f32(sizes.points) && scalars[(slot + 1u) * SCALARS - 1u] == sums.v0.x;
return Density(${log}, Vec(${packed(gradient, vectors)}), finite, complete);
}`;
}

function reportSource(report: Program, vectors: number): string {
  const writer = new WgslWriter();
  const statements = outerStatements(report, writer, report.outputs);
  const names = report.outputs.map((node) => writer.name(node));
  return `fn report(slot: u32, position: Vec) -> Report {
${statements}
return Report(Vec(${packed(names.slice(0, -1), vectors)}), ${names.at(-1)});
}`;
}

function loopSource(density: Program, pass: Pass, uniforms: Expr[], bundle: number): string {
  const writer = new WgslWriter();
  const pointVectors = vectorsIn(density.columns.length);
  const loaded = uniforms.map((node, k) => `let ${writer.name(node)} = ${entry("given", k + 1)};`);
  const body = writer.statements(pass.body, (node) => entry("point", slotOf(density, node)));
  const [first, ...rest] = pass.reductions.map((node) => writer.name(node.args[0]));
  const members = (text: (member: number) => string, separator = "\n"): string =>
    each(bundle, text, separator);
  return `${rowStruct("Point", pointVectors)}
struct Bundle { wanted: bool, ${members((m) => `given${m}: Hoisted, sums${m}: Sums`, ", ")} }
fn terms(given: Hoisted, point: Point) -> Sums {
var outside = given.v0.x > 1.0;
${loaded.join("\n")}
${body}
return Sums(${packed(first ? ["1.0", `select(${first}, POISON, outside)`, ...rest] : ["1.0"])});
}
fn load_bundle(first: u32, last: u32) -> Bundle {
${members((m) => `let given${m} = hoisted[min(first + ${m}u, last)];`)}
return Bundle(${members((m) => `given${m}.v0.x`, " + ")} > 0.0, ${
    members((m) => `given${m}, Sums()`, ", ")
  });
}
fn add_point(bundle: ptr<function, Bundle>, at: u32) {
let point = Point(${each(pointVectors, (k) => `points[at + ${k}u]`)});
${
    members((m) =>
      `(*bundle).sums${m} = add_sums((*bundle).sums${m}, terms((*bundle).given${m}, point));`
    )
  }
}
fn store_bundle(bundle: ptr<function, Bundle>, first: u32, last: u32, slice: u32) {
${
    members((m) =>
      `if (first + ${m}u <= last) { partial[(first + ${m}u) * sizes.slices + slice] = (*bundle).sums${m}; }`
    )
  }
}`;
}
