import type { Evaluator, Inputs } from "./evaluator.ts";
import type { Expr } from "./expr.ts";
import { definition, type Operation } from "./ops.ts";
import { passesOf, type Program, slotOf } from "./program.ts";

/** Points handled per sweep of the nodes. Summing block by block also limits rounding error. */
const BLOCK = 128;

/** Evaluates a program in plain f64, straight from the definitions: the yardstick for the rest. */
export function referenceEvaluator(source: Program): Evaluator {
  const passes = passesOf(source);
  const blocks = new Map<Expr, Float64Array>();
  const block = (node: Expr): Float64Array => {
    if (!blocks.has(node)) blocks.set(node, new Float64Array(BLOCK));
    return blocks.get(node)!;
  };
  const position = new Float64Array(source.positions.length);
  const outputs = new Float64Array(source.outputs.length);
  let inputs: Inputs = { count: 0, columns: [], scalars: [] };
  let written: Float64Array[] = [];

  /** A function that fills the first `size` values of the node's block, from point `start` on. */
  function step(node: Expr): (start: number, size: number) => void {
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
    const { op } = node;
    return (_, size) => sweep(op as Operation, out, a, b, c, d, size);
  }

  const plans = passes.map((pass) => ({
    ...pass,
    before: pass.hoisted.map(step),
    each: pass.body.map(step),
  }));

  function run(): void {
    written = source.columnOutputs.map(() => new Float64Array(inputs.count));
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
