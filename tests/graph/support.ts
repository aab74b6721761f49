import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { setupFor } from "../../src/backend/cpu/kernels.ts";
import { unwhitenedOutputs } from "../../src/sampler/whitened.ts";
import { KernelInstances } from "../../src/backend/cpu/instances.ts";
import { Engine } from "../../src/backend/engine.ts";
import { outputsAt, runOnce } from "../../src/graph/evaluator.ts";
import { input, lift, sum } from "../../src/graph/expr.ts";
import { referenceEvaluator } from "../../src/graph/reference.ts";
import { compileOverChains } from "../../src/graph/wasm/chain_vectorised.ts";
import { ChainEvaluator } from "../../src/graph/wasm/chain_evaluator.ts";
import { compileWasm } from "../../src/graph/wasm/compile.ts";
import { WasmEvaluator } from "../../src/graph/wasm/evaluator.ts";
import { compileTarget } from "../../src/backend/target.ts";
import { gpuTest } from "../support/backends.ts";

/** Σ term(q, x) as a batch, with each target as a function from (column, positions) to outputs. */
export function batchOf(term, count) {
  const [x, q] = [input("column"), input("position")];
  const posterior = {
    positions: [q],
    logDensity: sum(term(q, x)),
    offset: lift(0),
    parameters: new Map([["q", q]]),
  };
  return { target: compileTarget(posterior, { columns: [x], scalars: [] }), count };
}

const jobOf = (column) => ({ key: [0, 0, 0, 0], scalars: [], columns: [column] });

async function onBackend(backend, batch, column, at) {
  return (await backend.evaluate(batch, [jobOf(column)], [at.map((q) => Float64Array.of(q))]))[0];
}

const TARGETS = {
  reference: [1e-13, ({ target, count }, column, at) => {
    const prepared = runOnce(referenceEvaluator(target.prepare), {
      count,
      columns: [column],
      scalars: [],
    });
    return at.map((q) => runOnce(referenceEvaluator(target.density), prepared, [q]).scalars);
  }],
  f64x2: [1e-13, (...args) => onBackend(new CpuBackend(1, "f64"), ...args)],
  f32x4: [4e-6, (batch, column, at) => {
    const density = new WasmEvaluator(compileWasm(batch.target.density, "f32"));
    density.load(new KernelInstances(setupFor(batch)).prepare(jobOf(column)));
    return outputsAt(density, at.map((q) => [q]));
  }],
  overChains: [4e-6, (batch, column, at) => {
    const whitened = new ChainEvaluator(compileOverChains(batch.target.density));
    whitened.load(new KernelInstances(setupFor(batch)).prepare(jobOf(column)));
    return unwhitenedOutputs(whitened, at.map((q) => Float64Array.of(q)));
  }],
  wgsl: [4e-6, async (...args) => {
    const engine = await Engine.open({ backend: "gpu" }, 0, "f64");
    return await onBackend(engine.gpu, ...args).finally(() => engine.close());
  }],
};

export function targetTest(name, fn) {
  for (const [target, [tolerance, evaluate]] of Object.entries(TARGETS)) {
    (target === "wgsl" ? gpuTest : Deno.test)(`${name} [${target}]`, () => fn(evaluate, tolerance));
  }
}
