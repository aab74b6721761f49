import { apply, count, type Expr, input, scatterIn, sum } from "../expr.ts";
import { gatherLogarithms } from "../logs.ts";
import { Lowering, type Precision } from "../lower.ts";
import { keptBy, type Pass, passesOf, type Program, slotOf, transform } from "../program.ts";
import { stepsOf } from "../steps.ts";
import { nodesOf } from "../walk.ts";
import { type Code, FLOW, get, I32, i32, LANES, set, V128 } from "../../wasm/encode.ts";
import { Assembly } from "./assembly.ts";
import type { Kernel } from "./evaluator.ts";
import { BLOCK, logAccumulator, sumAccumulator, sumOfLanes } from "./reduction.ts";
import { Writer } from "./writer.ts";

/** `run` takes the addresses of the first point, of the last vector, and of the column outputs. */
const [FIRST, LAST, TARGET, POINTER, BLOCK_END, WRITE] = [0, 1, 2, 3, 4, 5];

/** For each sum of a scatter, the code that pushes an entry. */
type Scattered = Map<Expr, (entry: number) => Code>;

/**
 * Compiles a program to WebAssembly SIMD. The loops over the points run in `precision`; all that
 * is hoisted out of them runs in f64. One that `runsOnce` for a table has half the code, and slower loops.
 */
export function compileWasm(source: Program, precision: Precision, runsOnce = false): Kernel {
  const [inLoop, outside] = [new Lowering(precision, true), new Lowering("f64", true)];
  const lowered = transform(
    transform(source, withoutLogarithms),
    (node) => (node.perPoint ? inLoop : outside).lower(node),
  );
  // Memory: the last vector's lane mask; the count of points, then of lanes; scalars, positions,
  // outputs and constants.
  const scalars = 32;
  const positions = scalars + 8 * source.scalars.length;
  const outputs = positions + 8 * source.positions.length;
  const assembly = new Assembly(6, 16 * Math.ceil((outputs + 8 * source.outputs.length) / 16));
  const hoisted = new Writer(assembly, "f64");
  const scattered: Scattered = new Map();
  const load = (node: Expr): Code => {
    if (node.op === "entry") return scattered.get(node.args[0])!(node.args[1].value);
    const base = node.op === "scalar" ? scalars : positions;
    return [...i32(0), ...V128.loadSplat64(node === count ? 16 : base + 8 * slotOf(source, node))];
  };

  const passes = passesOf(lowered);
  const kept = keptBy(lowered, passes);
  passes.forEach((pass) => {
    hoisted.write(pass.hoisted, kept, load);
    if (pass.terms.length === 0) return;
    writeLoop(lowered, pass, hoisted, precision, scattered, runsOnce && source.columns.length > 0);
  });
  lowered.outputs.forEach((node, k) => {
    assembly.emit(i32(0), hoisted.value(node), LANES.f64.storeLane(outputs + 8 * k, 0));
  });

  return {
    ...assembly.finish(3),
    lanes: precision === "f32" ? 4 : 2,
    scalars: source.scalars.length,
    positions: source.positions.length,
    outputs: source.outputs.length,
    columns: source.columns.length,
    columnOutputs: source.columnOutputs.length,
  };
}

function withoutLogarithms(node: Expr): Expr | undefined {
  const parts = node.op === "sum" ? gatherLogarithms(node.args[0]) : undefined;
  if (!parts) return undefined;
  const logs = apply("sumLog", parts.product).mul(parts.coefficient);
  return sum(parts.rest).add(sum(parts.shared)).add(logs);
}

/** Points are stored a vector at a time: the lanes of each column in turn. */
function writeLoop(
  source: Program,
  pass: Pass,
  hoisted: Writer,
  precision: Precision,
  scattered: Scattered,
  runsOnce: boolean,
): void {
  const { assembly } = hoisted;
  const loop = new Writer(assembly, precision);
  const stride = 16 * source.columns.length;
  const narrowed = (node: Expr): Code[] => {
    if (node.op === "constant") return [loop.value(node)];
    if (precision === "f64") return [hoisted.value(node)];
    const narrow = assembly.hold(hoisted.value(node), V128.demote);
    return [narrow, narrow, V128.shuffle(0, 0, 0, 0)];
  };
  for (const node of pass.uniforms) {
    if (node.op === "array") loop.defineArray(node, narrowed);
    else if (node.op !== "constant") loop.define(node, ...narrowed(node));
  }
  for (const node of pass.reductions.filter(scatterIn)) {
    const totals = loop.clearTotals(scatterIn(node)!);
    scattered.set(node, (k) => sumOfLanes(loop, totals.load(i32(16 * k))).flat());
  }
  const reductions = pass.reductions.filter((node) => !scatterIn(node));
  const stored = pass.reductions.length > 0 ? [] : pass.terms;
  const steps = stepsOf(pass.terms, true);
  const accumulators = reductions.map((node) =>
    node.op === "sum"
      ? sumAccumulator(loop)
      : logAccumulator(loop, [...i32(0), ...V128.loadSplat64(24)], (value) =>
        writeLog(hoisted, value))
  );
  const terms = reductions.map((node) => node.args[0]);
  const advance = (local: number, by: number): Code[] => [get(local), i32(by), I32.add, set(local)];
  const body = (mask?: Code): void => {
    const column = (node: Expr): Code => [...get(POINTER), ...V128.load(16 * slotOf(source, node))];
    const isAddend = (k: number): boolean => !mask && reductions[k].op === "sum";
    const kept = [...terms.filter((_, k) => !isAddend(k)), ...stored];
    loop.mask = mask;
    loop.write(steps, kept, column, terms.filter((_, k) => isAddend(k)));
    accumulators.forEach((accumulator, k) => accumulator.add(terms[k], mask));
    stored.forEach((node, k) => assembly.emit(get(WRITE), loop.value(node), V128.store(16 * k)));
    assembly.emit(...advance(POINTER, stride));
    if (stored.length > 0) assembly.emit(...advance(WRITE, 16 * stored.length));
  };

  // The last vector may be part full. It has a body of its own, unless every vector takes a mask.
  const lastMask = [...i32(0), ...V128.load(0)];
  const end = runsOnce ? [...get(LAST), ...i32(stride), ...I32.add] : get(LAST);
  assembly.emit(get(FIRST), set(POINTER), get(TARGET), set(WRITE), FLOW.block, FLOW.loop);
  assembly.emit(get(POINTER), end, I32.atLeast, FLOW.leaveLoopIf);
  assembly.emit(get(POINTER), i32(BLOCK * stride), I32.add, set(BLOCK_END));
  assembly.emit(get(BLOCK_END), end, get(BLOCK_END), end, I32.lessThan, I32.select);
  assembly.emit(set(BLOCK_END), FLOW.loop);
  const isEarlier = [get(POINTER), get(LAST), I32.lessThan];
  const whole = runsOnce && assembly.vector(new Int32Array(4).fill(-1));
  body(whole ? assembly.hold(whole, lastMask, ...isEarlier, I32.select) : undefined);
  assembly.emit(get(POINTER), get(BLOCK_END), I32.lessThan, FLOW.repeatIf, FLOW.end);
  for (const accumulator of accumulators) accumulator.flush();
  assembly.emit(FLOW.repeat, FLOW.end, FLOW.end);
  if (!runsOnce) body(lastMask);
  accumulators.forEach((accumulator, k) => {
    accumulator.flush();
    hoisted.define(reductions[k], ...accumulator.result());
  });
}

function writeLog(hoisted: Writer, value: Code[]): Code {
  const logarithm = new Lowering("f64", true).log(input("scalar"));
  hoisted.write(nodesOf([logarithm]), [logarithm], () => value.flat());
  return hoisted.value(logarithm);
}
