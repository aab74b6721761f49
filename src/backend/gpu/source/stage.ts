/** A stage of a staged fit as the `work` of stage.wgsl. */
import type { Expr } from "../../../graph/expr.ts";
import { type Pass, passesOf, type Program, slotOf } from "../../../graph/program.ts";
import { stepsOf } from "../../../graph/steps.ts";
import { literal, lowerForWgsl, WgslWriter } from "../../../graph/wgsl.ts";
import type { Markov, Span, Stage } from "../../staged/stage.ts";
import { opaqueZero, REGISTER_LIFE } from "./recompute.ts";
import { each, packed, Row, vectorsIn } from "./vectors.ts";

/** Points are summed in blocks of this many, since longer f32 sums lose digits. */
const BLOCK = 64;

/** The records that are interleaved. */
export const TILE = 16;

const placesOf = (spans: readonly Span[], rowWidth: number): string[] =>
  spans.flatMap(({ at, length, stride, isTable }) =>
    Array.from({ length }, (_, k) => {
      const offset = (unit: number): string =>
        `${stride > 0 ? `${unit * stride}u * copy + ` : ""}${unit * (at + k)}u`;
      if (isTable) return `tables[${offset(1)}]`;
      return at < rowWidth ? `records[row + ${offset(1)}]` : `records[base + ${offset(TILE)}]`;
    })
  );

export function stageSource(stage: Stage, rowWidth: number): string {
  const { program, reads, writes, chain, mayFail } = stage;
  const body = new BodyWriter(lowerForWgsl(program), placesOf(reads, rowWidth));
  const results = chain ? body.repeated(chain) : body.once();
  const sound = packed(results).map((values) => `is_sound(${values})`);
  const stores = placesOf(writes, rowWidth).map((place, k) =>
    `${place} = ${mayFail ? `select(0.0, ${results[k]}, finite)` : results[k]};`
  );
  return `${body.point.declaration}
fn work() -> Ending {
var outside = false;
var turns_left = 0u;
${body.lines.join("\n")}
let finite = !outside & ${sound.join(" & ")};
${stores.join("\n")}
return Ending(${mayFail ? "true" : "finite"}, turns_left == 0u);
}`;
}

/** Every loop adds its length to `turns_left`, and counts it down again, which proves that it finished. */
class BodyWriter {
  readonly lines: string[] = [];
  readonly point: Row;
  private readonly writer = new WgslWriter();
  /** The line that last used each input that is loaded. One that is a variable never expires. */
  private readonly used = new Map<Expr, number>();

  /** Only a chain's many inputs need `disguiseBase`. */
  private disguisedAt = Infinity;

  constructor(private readonly source: Program, private readonly places: readonly string[]) {
    this.point = new Row("Point", 4 * vectorsIn(source.columns.length));
  }

  /** Writes the program, and gives the names of its outputs. */
  once(): string[] {
    const { source, writer, lines } = this;
    for (const pass of passesOf(source)) {
      for (const node of pass.hoisted.filter(({ args }) => args.length > 0)) {
        this.load(node.args);
        lines.push(writer.statements([node], () => ""));
      }
      if (pass.reductions.length > 0) this.sum(pass);
    }
    return source.outputs.map((node, k) => {
      this.load([node]);
      lines.push(`let output${k} = ${writer.name(node)};`);
      return `output${k}`;
    });
  }

  /** The same for a Markov chain, whose state stays in registers from one transition to the next. */
  repeated({ feedback, normals, length, elapsed }: Markov): string[] {
    const { source: { positions }, places, lines } = this;
    const hold = (position: Expr, name: string): string => {
      this.writer.rename(position, name);
      this.used.set(position, Infinity);
      return name;
    };
    const state = feedback.map((at) => hold(positions[at], `state${at}`));
    positions.slice(-1 - normals, -1).forEach((own, k) =>
      hold(own, `pair${k >> 1}.${"xy"[k & 1]}`)
    );
    lines.push(
      ...feedback.map((at) => `var state${at} = ${places[at]};`),
      `var random = threefry(jobs.keys[slot], vec4u(copy, 1u + u32(state${elapsed}), FOR_CHAIN, 0u));`,
      `let transitions = u32(${places[length]});`,
      "turns_left += transitions;",
      "let own_base = base;",
      "for (var transition = 0u; transition < transitions; transition++) {",
      each(Math.ceil(normals / 2), (k) => `let pair${k} = normal_pair(&random);`, "\n"),
      `let ${hold(positions.at(-1)!, "chance")} = next_uniform(&random);`,
    );
    this.disguisedAt = -Infinity;
    const outputs = this.once();
    lines.push(...state.map((name, k) => `${name} = ${outputs[k]};`), "turns_left--;", "}");
    return state;
  }

  private load(nodes: readonly Expr[]): void {
    const { source, lines, used } = this;
    for (const node of nodes.filter(({ op, args }) => args.length === 0 && op !== "constant")) {
      const last = used.get(node) ?? -Infinity;
      if (last < lines.length - REGISTER_LIFE) {
        this.disguiseBase();
        const text = node.op === "count"
          ? "f32(sizes.points)"
          : node.op === "scalar"
          ? `scalars[slot * SCALARS + ${slotOf(source, node)}u]`
          : this.places[slotOf(source, node)];
        lines.push(`let ${this.writer.rename(node, `input${lines.length}`)} = ${text};`);
      }
      used.set(node, Math.max(last, lines.length));
    }
  }

  /** A compiler would merge the loads of one input again, and then spill. */
  private disguiseBase(): void {
    const { lines } = this;
    if (lines.length < this.disguisedAt + REGISTER_LIFE) return;
    this.disguisedAt = lines.push(`base = own_base + ${opaqueZero("transition", lines.length)};`);
  }

  private sum({ uniforms, terms, reductions }: Pass): void {
    const { source, writer, point, lines } = this;
    this.load(uniforms);
    const totals = reductions.map((node) => writer.name(node));
    const column = (node: Expr): string => point.entry("point", slotOf(source, node));
    lines.push(
      ...totals.map((total) => `var ${total} = ${literal(0)};`),
      "turns_left += sizes.points;",
      `for (var first = 0u; first < sizes.points; first += ${BLOCK}u) {`,
      ...totals.map((total) => `var ${total}_block = ${literal(0)};`),
      `for (var at = first; at < min(first + ${BLOCK}u, sizes.points); at++) {`,
      `let point = ${
        point.map((_, k) => `points[(slot * sizes.points + at) * POINT_VECTORS + ${k}u]`)
      };`,
      writer.statements(stepsOf(terms, false), column),
      ...totals.map((total, k) => `${total}_block += ${writer.name(terms[k])};`),
      "turns_left--;",
      "}",
      ...totals.map((total) => `${total} += ${total}_block;`),
      "}",
    );
  }
}
