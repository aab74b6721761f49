/**
 * A density for four chains at once, one in each f32 lane. The usual kernel gives its lanes to the
 * points, and wastes them on all that is hoisted; with few points, that is most of its time.
 */
import { count, type Expr, input, scatterIn } from "../expr.ts";
import { total } from "../functions.ts";
import { mergeLogarithms } from "../logs.ts";
import { Lowering } from "../lower.ts";
import { keptBy, passesOf, type Program, slotOf, transform } from "../program.ts";
import { stepsOf } from "../steps.ts";
import type { VectorArray } from "./arrays.ts";
import { Assembly } from "./assembly.ts";
import { type ChainKernel, layoutOf } from "./chain_evaluator.ts";
import { type Code, FLOW, get, I32, i32, LANES, set, V128 } from "../../wasm/encode.ts";
import { Writer } from "./writer.ts";

/** `run` takes the address of the end of the last point. */
const [END, POINTER] = [0, 1];

/** `density` gives a value and then its gradient. */
export function compileOverChains(density: Program): ChainKernel {
  const source = whitened(density);
  const sizes = {
    dimension: density.positions.length,
    scalars: density.scalars.length,
    columns: density.columns.length,
  };
  const layout = layoutOf(sizes);
  const assembly = new Assembly(2, layout.end);
  const leaf = (node: Expr): Code => {
    if (node === count) return [...i32(0), ...V128.loadSplat32(layout.count)];
    const slot = slotOf(source, node);
    if (node.op === "scalar") return [...i32(0), ...V128.loadSplat32(layout.scalars + 4 * slot)];
    return [...i32(0), ...V128.load(layout.z + 16 * slot)];
  };
  const points = [leaf(count), LANES.f32.truncate, V128.extract32(0)].flat();
  const first = [get(END), points, i32(-4 * sizes.columns), I32.mul, I32.add].flat();
  writeOverChains(assembly, source, leaf, { first, end: get(END), pointer: POINTER })
    .forEach((value, k) => assembly.emit(i32(0), value, V128.store(layout.outputs + 16 * k)));
  return { ...sizes, ...assembly.finish(1) };
}

/**
 * Writes a program, and gives the code that pushes each output. `leaf` pushes any input but a column. The
 * points lie one after another, between the addresses that `first` and `end` push; `pointer` is a spare local.
 */
export function writeOverChains(
  assembly: Assembly,
  given: Program,
  leaf: (node: Expr) => Code,
  { first, end, pointer }: { first: Code; end: Code; pointer: number },
): Code[] {
  const lowering = new Lowering("f32", true);
  const source = transform(mergeLogarithms(given), (node) => lowering.lower(node));
  const writer = new Writer(assembly, "f32");
  const scattered = new Map<Expr, VectorArray>();
  const load = (node: Expr): Code => {
    if (node.op === "entry") return scattered.get(node.args[0])!.load(i32(16 * node.args[1].value));
    if (node.op !== "column") return leaf(node);
    return [...get(pointer), ...V128.loadSplat32(4 * slotOf(source, node))];
  };

  const passes = passesOf(source);
  const kept = keptBy(source, passes);
  passes.forEach((pass) => {
    writer.write(pass.hoisted, kept, load);
    if (pass.reductions.length === 0) return;
    for (const array of pass.uniforms.filter(({ op }) => op === "array")) {
      writer.defineArray(array, (entry) => [writer.value(entry)]);
    }
    for (const node of pass.reductions.filter(scatterIn)) {
      scattered.set(node, writer.clearTotals(scatterIn(node)!));
    }
    const reductions = pass.reductions.filter((node) => !scattered.has(node));
    const terms = reductions.map((node) => node.args[0]);
    const sums = terms.map(() => assembly.keep(writer.constant(0)));
    assembly.emit(first, set(pointer), FLOW.loop);
    writer.write(stepsOf(pass.terms, true), [], load, terms);
    sums.forEach((sum, k) => assembly.emit(...writer.plus(get(sum), terms[k]), set(sum)));
    assembly.emit(get(pointer), i32(4 * source.columns.length), I32.add, set(pointer));
    assembly.emit(get(pointer), end, I32.lessThan, FLOW.repeatIf, FLOW.end);
    reductions.forEach((node, k) => writer.define(node, get(sums[k])));
  });
  return source.outputs.map((node) => writer.value(node));
}

/** The density at centre + factor · z. The centre and then the factor's rows join its scalars. */
function whitened(density: Program): Program {
  const z = density.positions.map(() => input("position"));
  const centre = z.map(() => input("scalar"));
  const factor = z.map((_, i) => Array.from({ length: i + 1 }, () => input("scalar")));
  const positions = new Map(density.positions.map((position, i) => [
    position,
    total(factor[i].map((entry, j) => entry.mul(z[j]))).add(centre[i]),
  ]));
  const [value, ...slopes] = transform(density, (node) => positions.get(node)).outputs;
  const gradient = z.map((_, j) => total(slopes.slice(j).map((e, i) => e.mul(factor[j + i][j]))));
  return {
    ...density,
    positions: z,
    scalars: [...density.scalars, ...centre, ...factor.flat()],
    outputs: [value, ...gradient],
  };
}
