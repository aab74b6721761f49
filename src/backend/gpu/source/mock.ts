import type { Expr } from "../../../graph/expr.ts";
import { passesOf, type Program, slotOf } from "../../../graph/program.ts";
import { stepsOf } from "../../../graph/steps.ts";
import { lowerForWgsl, WgslWriter } from "../../../graph/wgsl.ts";
import { packed, Row, vectorsIn } from "./vectors.ts";

/** The generated part of mock.wgsl. The first `given` columns of `generate` come from a buffer. */
export function mockSource(generate: Program, prepare: Program, given: number): string {
  const raw = new Row("Raw", prepare.columns.length);
  return `${raw.declaration}
${generateSource(lowerForWgsl(generate), given, raw)}
${prepareSource(lowerForWgsl(prepare), raw)}`;
}

const setting = (source: Program, node: Expr): string =>
  node.op === "count"
    ? "f32(sizes.points)"
    : `mock_requests[mock].scalars[${slotOf(source, node)}]`;

function generateSource(generate: Program, given: number, raw: Row): string {
  const writer = new WgslWriter();
  const [pass, ...more] = passesOf(generate);
  if (more.length > 0) throw new Error("a mock's points must not depend on one another");
  const uniforms = new Row("Uniforms", 4 * vectorsIn(generate.columns.length - given));
  const column = (node: Expr): string => {
    const index = slotOf(generate, node);
    return index < given
      ? `columns[${index}u * sizes.points + point]`
      : uniforms.entry("random", index - given);
  };
  return `${uniforms.declaration}
fn write_mock_point(mock: u32, point: u32) {
var outside = false;
let random = ${uniforms.map((_, k) => `mock_uniforms(mock, point, ${k}u)`)};
${writer.statements(pass.hoisted, (node) => setting(generate, node))}
${writer.statements(stepsOf(pass.terms, false), column)}
raw[mock * sizes.points + point] = ${
    raw.of(generate.columnOutputs.map((node) => writer.name(node)))
  };
}`;
}

function prepareSource(prepare: Program, raw: Row): string {
  const writer = new WgslWriter();
  const names = (nodes: readonly Expr[]): string[] => nodes.map((node) => writer.name(node));
  const passes = passesOf(prepare).map((pass, level) => {
    const { hoisted, reductions } = pass;
    const body = stepsOf(pass.terms, false);
    const before = writer.statements(hoisted, (node) => setting(prepare, node));
    const inside = writer.statements(body, (node) => raw.entry("given", slotOf(prepare, node)));
    // The last loop writes the points, and counts them to prove that no loop was cut short.
    const last = reductions.length === 0;
    const terms = packed(last ? ["1.0"] : names(reductions.map((node) => node.args[0])));
    const stores = !last
      ? []
      : packed(names(prepare.columnOutputs)).map((values, k) =>
        `points[(slot * sizes.points + point) * POINT_VECTORS + ${k}u] = ${values};`
      );
    const total = (k: number): string => `total${level}_${k}`;
    return [
      before,
      ...terms.map((_, k) => `var ${total(k)} = vec4f();`),
      "for (var point = lane; point < sizes.points; point += WORKGROUP) {",
      "let given = raw[mock * sizes.points + point];",
      inside,
      ...terms.map((values, k) => `${total(k)} += ${values};`),
      ...stores,
      "}",
      ...terms.map((_, k) => `${total(k)} = reduce(lane, ${total(k)});`),
      ...names(reductions).map((name, k) => `let ${name} = ${total(k >> 2)}.${"xyzw"[k & 3]};`),
    ].join("\n");
  });
  const scalars = [...names(prepare.outputs), `total${passes.length - 1}_0.x`];
  return `fn prepare_mock(mock: u32, lane: u32) {
let slot = mock_requests[mock].slot;
var outside = false;
${passes.join("\n")}
if (lane == 0u) {
${scalars.map((name, k) => `scalars[slot * SCALARS + ${k}u] = ${name};`).join("\n")}
}
}`;
}
