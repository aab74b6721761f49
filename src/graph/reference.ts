import { cached } from "../cached.ts";
import type { Evaluator, Inputs } from "./evaluator.ts";
import { type Expr, scatterIn } from "./expr.ts";
import { definition, entryAt, type Operation } from "./ops.ts";
import { passesOf, type Program, slotOf } from "./program.ts";
import { isLoop, type Loop, type Step, stepsOf } from "./steps.ts";

/** Points handled per sweep of the nodes. Summing block by block also limits rounding error. */
const BLOCK = 128;

/** Fills the first `size` values of a block, from point `start` on. */
type Fill = (start: number, size: number) => void;

/** Evaluates a program in plain f64, straight from the definitions: the yardstick for the rest. */
export function referenceEvaluator(source: Program): Evaluator {
  const passes = passesOf(source);
  const blocks = new Map<Expr, Float64Array>();
  const block = (node: Expr): Float64Array => cached(blocks, node, () => new Float64Array(BLOCK));
  const scattered = new Map<Expr, Float64Array>();
  const totalsOf = (scatter: Expr): Float64Array =>
    cached(scattered, scatter, () => new Float64Array(scatter.args[0].value));
  const position = new Float64Array(source.positions.length);
  const outputs = new Float64Array(source.outputs.length);
  let inputs: Inputs = { count: 0, columns: [], scalars: [] };
  let written: Float64Array[] = [];

  function step(node: Step): Fill {
    if (isLoop(node)) return loop(node);
    const out = block(node);
    if (node.op === "constant") return () => out[0] = node.value;
    if (node.op === "count") return () => out[0] = inputs.count;
    if (node.args.length === 0) {
      const slot = slotOf(source, node);
      if (node.op === "position") return () => out[0] = position[slot];
      if (node.op === "scalar") return () => out[0] = inputs.scalars[slot];
      return (start, size) => out.set(inputs.columns[slot].subarray(start, start + size));
    }
    const [a, b = a, c = a, d = a] = node.args.map(block);
    const { op, args: [array] } = node;
    if (op === "array") return () => {};
    if (op === "entry") return () => out[0] = totalsOf(scatterIn(array)!)[b[0]];
    if (op === "gather") {
      const entries = array.args.map(block);
      return (_, size) => {
        for (let i = 0; i < size; i++) out[i] = entries[entryAt(b[i], entries.length)][0];
      };
    }
    if (op === "scatter") {
      const totals = totalsOf(node);
      return (_, size) => {
        for (let i = 0; i < size; i++) totals[entryAt(b[i], totals.length)] += c[i];
      };
    }
    return (_, size) => sweep(op as Operation, out, a, b, c, d, size);
  }

  /** It makes every turn, where the other targets may skip those that no point needs. */
  function loop({ index, steps, reductions }: Loop): Fill {
    const each = steps.map(step);
    return (start, size) => {
      for (let turn = 0; turn < index.value; turn++) {
        block(index).fill(turn);
        for (const evaluate of each) evaluate(start, size);
        for (const node of reductions) {
          const [out, term] = [block(node), block(node.args[1])];
          if (turn === 0) out.set(term);
          else if (node.op === "sumOver") sweep("add", out, out, term, term, term, size);
          else for (let i = 0; i < size; i++) out[i] = Math.max(out[i], term[i]);
        }
      }
    };
  }

  const plans = passes.map((pass) => ({
    ...pass,
    before: pass.hoisted.map(step),
    each: stepsOf(pass.terms, false).map(step),
  }));

  function run(): void {
    written = source.columnOutputs.map(() => new Float64Array(inputs.count));
    for (const totals of scattered.values()) totals.fill(0);
    for (const { before, each, uniforms, reductions } of plans) {
      for (const evaluate of before) evaluate(0, 1);
      for (const node of uniforms) block(node).fill(block(node)[0]);
      for (const node of reductions) block(node)[0] = 0;
      if (reductions.length + written.length === 0) break;
      for (let start = 0; start < inputs.count; start += BLOCK) {
        const size = Math.min(BLOCK, inputs.count - start);
        for (const evaluate of each) evaluate(start, size);
        for (const node of reductions) {
          const terms = block(node.args[0]);
          let partial = 0;
          for (let i = 0; i < size; i++) {
            partial += node.op === "sum" ? terms[i] : Math.log(terms[i]);
          }
          block(node)[0] += partial;
        }
        if (reductions.length > 0) continue;
        source.columnOutputs.forEach((node, k) =>
          written[k].set(block(node).subarray(0, size), start)
        );
      }
    }
    source.outputs.forEach((node, k) => outputs[k] = block(node)[0]);
  }

  return { position, outputs, run, load: (given) => void (inputs = given), columns: () => written };
}

function sweep(
  op: Operation,
  out: Float64Array,
  a: Float64Array,
  b: Float64Array,
  c: Float64Array,
  d: Float64Array,
  size: number,
): void {
  // The three commonest operations get loops of their own: a call per value costs ten times more.
  if (op === "mul") { for (let i = 0; i < size; i++) out[i] = a[i] * b[i]; }
  else if (op === "add") { for (let i = 0; i < size; i++) out[i] = a[i] + b[i]; }
  else if (op === "sub") { for (let i = 0; i < size; i++) out[i] = a[i] - b[i]; }
  else {
    const operation = definition(op);
    for (let i = 0; i < size; i++) out[i] = operation(a[i], b[i], c[i], d[i]);
  }
}
