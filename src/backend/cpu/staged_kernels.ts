/** A staged fit as WebAssembly. */
import { cached } from "../../cached.ts";
import { count, type Expr } from "../../graph/expr.ts";
import { type Program, slotOf } from "../../graph/program.ts";
import { Assembly } from "../../graph/wasm/assembly.ts";
import { writeOverChains } from "../../graph/wasm/chain_vectorised.ts";
import { compileWasm } from "../../graph/wasm/compile.ts";
import { Machine } from "../../graph/wasm/machine.ts";
import { writeNormals, writeUniform } from "../../sampler/compiled_random.ts";
import { type Code, FLOW, get, I32, i32, set } from "../../wasm/encode.ts";
import type { Plan } from "../../sampler/plan.ts";
import type { Batch } from "../backend.ts";
import { remembered } from "./kernels.ts";
import { type StagedFit, stagedFit, type Variant } from "../staged/fit.ts";
import type { Markov, Stage } from "../staged/stage.ts";
import type { CompiledStage, MarkovKernel } from "./staged_runner.ts";

/** A variant of a batch's staged fit, compiled once. */
export const stagedKernels = (
  batch: Batch,
  plan: Plan,
  variant: Variant,
): StagedFit<CompiledStage> =>
  remembered(
    batch.target,
    JSON.stringify([batch.count, plan, variant]),
    () => compileStages(stagedFit(batch, plan, variant)),
  );

export function compileStages(fit: StagedFit): StagedFit<CompiledStage> {
  const compiled = new Map<Stage, CompiledStage>();
  const compile = ({ program, chain, isReference, ...rest }: Stage): CompiledStage => ({
    ...rest,
    kernel: chain
      ? compileChain(program, chain)
      : compileWasm(program, isReference ? "f64" : "f32"),
  });
  return {
    ...fit,
    stages: fit.stages.map((stage) => cached(compiled, stage, () => compile(stage))),
  };
}

/** `run` takes the number of transitions, and the addresses at which the points start and end. */
const [LEFT, FIRST, END, POINTER] = [0, 1, 2, 3];

/** With a chain in each lane. Memory starts with a vector for each position and scalar, the count, and the generator's state. */
function compileChain(source: Program, chain: Markov): MarkovKernel {
  const assembly = new Assembly(4, 0);
  const machine = new Machine(assembly);
  const [positions, scalars, [points], generator, [active]] = [
    source.positions.length,
    source.scalars.length,
    1,
    4,
    1,
  ].map((length) => machine.allocate(length));
  const uniform = (flag: Expr, into: Expr): void => writeUniform(machine, generator, flag, into);
  const leaf = (node: Expr): Code =>
    machine.load(
      node === count ? points : (node.op === "scalar" ? scalars : positions)[slotOf(source, node)],
    );

  machine.assign([active, 1]);
  assembly.emit(FLOW.loop);
  writeNormals(machine, uniform, active, positions.slice(-1 - chain.normals, -1));
  uniform(active, positions.at(-1)!);
  writeOverChains(assembly, source, leaf, { first: get(FIRST), end: get(END), pointer: POINTER })
    .forEach((value, k) => machine.store(positions[chain.feedback[k]], value));
  assembly.emit(get(LEFT), i32(-1), I32.add, set(LEFT), get(LEFT), FLOW.repeatIf, FLOW.end);
  const sizes = { positions: positions.length, columns: source.columns.length };
  return { ...assembly.finish(3), ...chain, ...sizes };
}
