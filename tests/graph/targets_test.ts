import assert from "node:assert/strict";
import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { setupFor } from "../../src/backend/cpu/kernels.ts";
import { unwhitenedOutputs } from "../../src/backend/cpu/fast_paths.ts";
import { KernelInstances } from "../../src/backend/cpu/instances.ts";
import { Engine } from "../../src/backend/engine.ts";
import { outputsAt, runOnce } from "../../src/graph/evaluator.ts";
import { apply, input, lift, sum } from "../../src/graph/expr.ts";
import { expm1, FUNCTIONS, log1p, softplus } from "../../src/graph/functions.ts";
import { referenceEvaluator } from "../../src/graph/reference.ts";
import { compileOverChains } from "../../src/graph/wasm/chain_vectorised.ts";
import { ChainEvaluator } from "../../src/graph/wasm/chain_evaluator.ts";
import { compileWasm } from "../../src/graph/wasm/compile.ts";
import { WasmEvaluator } from "../../src/graph/wasm/evaluator.ts";
import { compileTarget } from "../../src/model/target.ts";
import { logNormalCdf } from "../../src/stats/normal.ts";
import { assertNear } from "../support/assert.ts";
import { gpuTest } from "../support/backends.ts";

/** Σ term(q, x) as a batch, with each target as a function from (column, positions) to outputs. */
function batchOf(term, count) {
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

function targetTest(name, fn) {
  for (const [target, [tolerance, evaluate]] of Object.entries(TARGETS)) {
    (target === "wgsl" ? gpuTest : Deno.test)(`${name} [${target}]`, () => fn(evaluate, tolerance));
  }
}

// Every argument is exact in f32, so that an error is the function's own.
const ANY = [-20, -3, -0.75, -0.25, -(2 ** -12), 0, 2 ** -12, 0.3125, 1, 2.5, 20];
const POSITIVE = [2 ** -40, 2 ** -12, 0.3125, 0.75, 1, 1.25, 1.5, 7, 2 ** 40];
const UNIT = [-0.9375, -0.25, 0, 2 ** -12, 0.5, 0.9375];
const density = (z) => Math.exp(-z * z / 2 - logNormalCdf(z)) / Math.sqrt(2 * Math.PI);

/** Each function, with its value and derivative by the textbook, and where to try it. */
const CASES = {
  log: [FUNCTIONS.log, Math.log, (a) => 1 / a, POSITIVE],
  log10: [FUNCTIONS.log10, Math.log10, (a) => Math.LOG10E / a, POSITIVE],
  exp: [FUNCTIONS.exp, Math.exp, Math.exp, ANY],
  sqrt: [FUNCTIONS.sqrt, Math.sqrt, (a) => 0.5 / Math.sqrt(a), POSITIVE],
  abs: [FUNCTIONS.abs, Math.abs, Math.sign, [-2, 3]],
  sin: [FUNCTIONS.sin, Math.sin, Math.cos, [...ANY, 100]],
  cos: [FUNCTIONS.cos, Math.cos, (a) => -Math.sin(a), [...ANY, 100]],
  tan: [FUNCTIONS.tan, Math.tan, (a) => Math.cos(a) ** -2, ANY],
  asin: [FUNCTIONS.asin, Math.asin, (a) => (1 - a * a) ** -0.5, UNIT],
  acos: [FUNCTIONS.acos, Math.acos, (a) => -((1 - a * a) ** -0.5), UNIT],
  atan: [FUNCTIONS.atan, Math.atan, (a) => 1 / (1 + a * a), ANY],
  sinh: [FUNCTIONS.sinh, Math.sinh, Math.cosh, ANY],
  cosh: [FUNCTIONS.cosh, Math.cosh, Math.sinh, ANY],
  tanh: [FUNCTIONS.tanh, Math.tanh, (a) => Math.cosh(a) ** -2, [...ANY, -500, 500]],
  asinh: [FUNCTIONS.asinh, Math.asinh, (a) => (1 + a * a) ** -0.5, ANY],
  acosh: [FUNCTIONS.acosh, Math.acosh, (a) => (a * a - 1) ** -0.5, [1.25, 3, 20]],
  atanh: [FUNCTIONS.atanh, Math.atanh, (a) => 1 / (1 - a * a), UNIT],
  min: [
    (a) => FUNCTIONS.min(a, lift(2), a.square()),
    (a) => Math.min(a, 2, a * a),
    (a) => a > 2 ? 0 : a > 0 && a < 1 ? 2 * a : 1,
    [-3, 0.25, 1.5, 3],
  ],
  max: [(a) => FUNCTIONS.max(a, lift(2)), (a) => Math.max(a, 2), (a) => +(a > 2), ANY],
  cube: [(a) => a.pow(3), (a) => a ** 3, (a) => 3 * a * a, ANY],
  inverseSquare: [(a) => a.pow(-2), (a) => a ** -2, (a) => -2 / a ** 3, [-3, 0.25]],
  power: [(a) => a.pow(1.25), (a) => a ** 1.25, (a) => 1.25 * a ** 0.25, [0, 0.3125, 7]],
  selfPower: [(a) => a.pow(a), (a) => a ** a, (a) => a ** a * (1 + Math.log(a)), [0.3125, 2.5]],
  expm1: [expm1, Math.expm1, Math.exp, ANY],
  log1p: [log1p, Math.log1p, (a) => 1 / (1 + a), UNIT],
  softplus: [softplus, (a) => Math.log1p(Math.exp(a)), (a) => 1 / (1 + Math.exp(-a)), ANY],
  logNormalCdf: [(a) => apply("logNormalCdf", a), logNormalCdf, density, [
    -1000,
    -30,
    -8,
    -1,
    0,
    0.25,
    2.5,
  ]],
};

targetTest("every function and its derivative match the textbook", async (evaluate, tolerance) => {
  for (const [name, [build, value, slope, at]] of Object.entries(CASES)) {
    const outputs = await evaluate(batchOf((q, x) => build(q.mul(x)), 1), Float64Array.of(1), at);
    at.forEach((a, k) => {
      assertNear(outputs[k][0], value(a), tolerance * Math.abs(value(a)), `${name}(${a})`);
      // The oracle for the tail loses digits as a², and a derivative may be a difference near 1.
      const scale = Math.max(1, Math.abs(slope(a))) *
        (name === "logNormalCdf" && tolerance < 1e-9 ? 1 + a * a : 1);
      assertNear(outputs[k][1], slope(a), tolerance * scale, `${name}'(${a})`);
    });
  }
});

targetTest(
  "a sum with logarithms is right for any number of points",
  async (evaluate, tolerance) => {
    for (const count of [1, 2, 3, 4, 5, 127, 128, 129, 256, 257, 261, 3001]) {
      const x = Float64Array.from(
        { length: count },
        (_, i) => 2 ** ((i * 7) % 41 - 10) * (1 + i % 13 / 16),
      );
      const batch = batchOf((q, x) => x.add(q).log().mul(-0.5).add(q.div(x.add(1))), count);
      const [[value, slope]] = await evaluate(batch, x, [0.5]);
      const total = (term) => x.reduce((total, x) => total + term(x), 0);
      assertNear(
        value,
        total((x) => 0.5 / (x + 1) - Math.log(x + 0.5) / 2),
        4 * tolerance * count,
        `the sum of ${count}`,
      );
      assertNear(
        slope,
        total((x) => 1 / (x + 1) - 0.5 / (x + 0.5)),
        tolerance * count,
        `the slope of ${count}`,
      );
    }
  },
);

targetTest("one point outside a function's domain makes the sum not finite", async (evaluate) => {
  for (
    const build of [
      FUNCTIONS.log,
      FUNCTIONS.sqrt,
      (a) => a.pow(0.3),
      (a) => FUNCTIONS.max(lift(0), a.sqrt()),
    ]
  ) {
    // Two negative factors must not cancel in a product of logarithms' arguments.
    for (const bad of [[0], [5, 9], [299]]) {
      const x = Float64Array.from({ length: 300 }, (_, i) => bad.includes(i) ? 1 : 3);
      const [inside, outside] = await evaluate(batchOf((q, x) => build(x.sub(q)), 300), x, [0, 2]);
      assert.ok(inside.every(Number.isFinite));
      assert.ok(!Number.isFinite(outside[0]), `rows ${bad} gave ${outside[0]}`);
    }
  }
});
