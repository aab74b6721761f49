import assert from "node:assert/strict";
import { derivative, gradient } from "../../src/graph/derivative.ts";
import { runOnce } from "../../src/graph/evaluator.ts";
import { apply, input, lift, sum } from "../../src/graph/expr.ts";
import { mean } from "../../src/graph/functions.ts";
import { passesOf, program } from "../../src/graph/program.ts";
import { referenceEvaluator } from "../../src/graph/reference.ts";
import { stepsOf } from "../../src/graph/steps.ts";
import { Assembly } from "../../src/graph/wasm/assembly.ts";
import { compileWasm } from "../../src/graph/wasm/compile.ts";
import { WasmEvaluator } from "../../src/graph/wasm/evaluator.ts";
import { keyFor, Random, threefry, uniformColumns } from "../../src/stats/random.ts";
import { assertNear } from "../support/assert.ts";
import { slowTest } from "../support/slow.ts";

Deno.test("constants fold and equal expressions are one node", () => {
  const [a, b] = [input("position"), input("column")];
  assert.ok(lift(2).add(3).mul(4).sqrt().is(Math.sqrt(20)));
  assert.ok(a.mul(b).add(1).exp() === lift(1).add(b.mul(a)).exp());
  assert.ok(a.mul(1).add(b.mul(0)) === a);
  assert.ok(a.neg().neg() === a);
});

Deno.test("what is the same for every point leaves the loop", () => {
  const [q, x] = [input("position"), input("column")];
  const [{ hoisted, terms }] = passesOf(
    program({ outputs: [sum(q.exp().sub(x).square().mul(q.sqrt()))] }),
  );
  assert.deepEqual(stepsOf(terms, true).map(({ op }) => op), ["column", "sub", "mul"]);
  assert.ok(hoisted.includes(q.exp()));
});

Deno.test("simplifying and differentiating random expressions keeps their values", () => {
  const random = new Random(keyFor(1, "expressions"));
  const pick = (items) => items[Math.floor(random.uniform() * items.length)];
  const xs = [0.3, -1.2, 0.8];
  for (let trial = 0; trial < 300; trial++) {
    const [p, q, x] = [input("position"), input("position"), input("column")];
    // Each entry is a graph beside the same arithmetic done directly.
    const pool = [
      [p, (v) => v.p],
      [q, (v) => v.q],
      [x, (v) => v.x],
      ...[-1, 2, -0.5, 3, 0].map((c) => [lift(c), () => c]),
    ];
    for (let i = 0; i < 9; i++) {
      const [[a, f], [b, g]] = [pick(pool.slice(-4)), pick(pool)];
      pool.push(pick([
        [a.add(b), (v) => f(v) + g(v)],
        [a.sub(b), (v) => f(v) - g(v)],
        [b.sub(a), (v) => g(v) - f(v)],
        [a.mul(b), (v) => f(v) * g(v)],
        [a.div(b.square().add(1)), (v) => f(v) / (g(v) ** 2 + 1)],
        [apply("chiSquare", a, b.square().add(1)), (v) => f(v) ** 2 / (g(v) ** 2 + 1)],
        [a.square().add(1).log().mul(-0.5), (v) => -Math.log(f(v) ** 2 + 1) / 2],
      ]));
    }
    const [term, direct] = pool.at(-1);
    const root = sum(term.add(x));
    const outputs = [root, ...gradient(root, [p, q]), derivative(root, p), derivative(root, q)];
    const source = program({ columns: [x], positions: [p, q], outputs });
    const at = (p, q) => xs.reduce((total, x) => total + direct({ p, q, x }) + x, 0);
    const h = 1e-6;
    const slopes = [
      (at(0.7 + h, -0.4) - at(0.7 - h, -0.4)) / (2 * h),
      (at(0.7, -0.4 + h) - at(0.7, -0.4 - h)) / (2 * h),
    ];
    const expected = [at(0.7, -0.4), ...slopes, ...slopes];
    for (
      const evaluator of [referenceEvaluator(source), new WasmEvaluator(compileWasm(source, "f64"))]
    ) {
      const { scalars } = runOnce(evaluator, {
        count: 3,
        columns: [Float64Array.from(xs)],
        scalars: [],
      }, [0.7, -0.4]);
      expected.forEach((value, k) =>
        assertNear(
          scalars[k],
          value,
          (k ? 1e-7 : 1e-12) * (1 + Math.abs(value) + Math.abs(expected[0])),
          `output ${k} of trial ${trial}`,
        )
      );
    }
  }
});

Deno.test("a sum can use an earlier sum, and a column can use both", () => {
  const x = input("column");
  const spread = mean(x.sub(mean(x)).square()).sqrt();
  const source = program({
    columns: [x],
    outputs: [spread],
    columnOutputs: [x.sub(mean(x)).div(spread)],
  });
  for (
    const evaluator of [referenceEvaluator(source), new WasmEvaluator(compileWasm(source, "f64"))]
  ) {
    const inputs = { count: 8, columns: [Float64Array.of(2, 4, 4, 4, 5, 5, 7, 9)], scalars: [] };
    const { scalars, columns } = runOnce(evaluator, inputs);
    assert.deepEqual([scalars[0], ...columns[0]], [2, -1.5, -0.5, -0.5, -0.5, 0, 0, 1, 2]);
  }
});

Deno.test("Threefry gives the known answers published with Random123", () => {
  const out = new Uint32Array(4);
  threefry([0, 0, 0, 0], 0, 0, 0, 0, out);
  assert.deepEqual([...out], [0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8]);
  threefry(
    [0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89],
    0x243f6a88,
    0x85a308d3,
    0x13198a2e,
    0x03707344,
    out,
  );
  assert.deepEqual([...out], [0x59cd1dbb, 0xb8879579, 0x86b5d00c, 0xac8b6d84]);
});

Deno.test("a random column depends on its place and key, not on how much is drawn", () => {
  const key = keyFor(7, "a");
  assert.deepEqual(uniformColumns(key, 5, 3)[4], uniformColumns(key, 9, 10)[4].slice(0, 3));
  const keys = [key, keyFor(8, "a"), keyFor(7, "b"), keyFor(7, "a", 1), keyFor(7 + 2 ** 32, "a")];
  assert.equal(new Set(keys.map((other) => uniformColumns(other, 1, 1)[0][0])).size, keys.length);
});

slowTest(
  "a program with more values than WebAssembly has locals runs, and a vast one is refused",
  () => {
    const nested = (depth) => {
      const [q, x] = [input("position"), input("column")];
      let term = q.mul(x);
      for (let k = 0; k < depth; k++) term = apply("sin", term);
      const root = sum(term);
      return program({ columns: [x], positions: [q], outputs: [root, ...gradient(root, [q])] });
    };
    const source = nested(600);
    const inputs = { count: 3, columns: [Float64Array.of(0.1, 0.2, 0.3)], scalars: [] };
    const [found, expected] = [
      new WasmEvaluator(compileWasm(source, "f64")),
      referenceEvaluator(source),
    ]
      .map((evaluator) => runOnce(evaluator, inputs, [0.7]).scalars);
    expected.forEach((value, k) => assertNear(found[k], value, 1e-13));

    const assembly = new Assembly(0, 0);
    assembly.emit(new Array(8e6).fill(1));
    assert.throws(() => assembly.finish(0), {
      name: "InputError",
      message: /use a shorter formula/,
    });
  },
);
