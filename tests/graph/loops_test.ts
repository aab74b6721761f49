import assert from "node:assert/strict";
import { derivative } from "../../src/graph/derivative.ts";
import { input, lift, sum } from "../../src/graph/expr.ts";
import { FUNCTIONS, ifLess } from "../../src/graph/functions.ts";
import { gather, loopIndex, maxOver, sumOver } from "../../src/graph/loops.ts";
import { nodesOf } from "../../src/graph/walk.ts";
import { assertNear } from "../support/assert.ts";
import { batchOf, targetTest } from "./support.ts";

const range = (n) => Array.from({ length: n }, (_, k) => k);
const add = (values) => values.reduce((a, b) => a + b, 0);

function logSumExp(index, exponent) {
  const largest = maxOver(index, exponent);
  return sumOver(index, exponent.sub(largest).exp()).log().add(largest);
}
function plainLogSumExp(exponents) {
  const largest = Math.max(...exponents);
  return Math.log(add(exponents.map((e) => Math.exp(e - largest)))) + largest;
}

/** Entries that all depend on q, each in its own way. */
const entries = (q, n) => range(n).map((k) => FUNCTIONS.sin(q.mul(k / n)).add(k / n));
const entry = (q, n, k) => Math.sin(q * k / n) + k / n;

/** Each term as a graph, and as plain arithmetic. The x are whole numbers from 0 to 12. */
const TERMS = {
  "a mixture whose exponentials all underflow": [
    (q, x) => {
      const j = loopIndex(9);
      return logSumExp(j, gather(entries(q, 9), j).sub(x).square().neg().sub(800)).add(800);
    },
    (q, x) => plainLogSumExp(range(9).map((j) => -((entry(q, 9, j) - x) ** 2))),
  ],
  "nested loops": [
    (q, x) => {
      const [k, j] = [loopIndex(5), loopIndex(7)];
      // One value changes only with the inner index, and one only with the outer.
      const exponent = FUNCTIONS.cos(q.mul(j).div(7)).mul(gather(entries(q, 5), k)).mul(x.div(9));
      return logSumExp(k, logSumExp(j, exponent).mul(k.add(1)).div(5));
    },
    (q, x) =>
      plainLogSumExp(
        range(5).map((k) =>
          plainLogSumExp(range(7).map((j) => Math.cos(q * j / 7) * entry(q, 5, k) * x / 9)) *
          (k + 1) / 5
        ),
      ),
  ],
  "a long loop within a short one": [
    (q, x) => {
      const [k, j] = [loopIndex(3), loopIndex(6)];
      const weight = gather([3, 1, 4, 1, 5, 9], j);
      return sumOver(
        k,
        sumOver(j, gather(entries(q, 3), k).add(x).mul(weight).div(40).exp()).log(),
      );
    },
    (q, x) =>
      add(
        range(3).map((k) =>
          Math.log(add([3, 1, 4, 1, 5, 9].map((w) => Math.exp((entry(q, 3, k) + x) * w / 40))))
        ),
      ),
  ],
  "a loop that some points end early": [
    (q, x) => {
      const j = loopIndex(8, ifLess(x, 9, x.mul(0.25).add(1), 100));
      return sumOver(j, gather(entries(q, 8), j).mul(x.add(1)).div(9).exp()).log();
    },
    (q, x) =>
      Math.log(add(
        range(8).filter((j) => x >= 9 || j < x / 4 + 1)
          .map((j) => Math.exp(entry(q, 8, j) * (x + 1) / 9)),
      )),
  ],
  "a gather by a column, some of whose places lie past the end": [
    (q, x) => gather(entries(q, 11), x).sub(x.div(9)).square(),
    (q, x) => (entry(q, 11, Math.min(x, 10)) - x / 9) ** 2,
  ],
  "a sum of gathers, whose adjoint is constant": [
    (q, x) => gather(entries(q, 13), x),
    (q, x) => entry(q, 13, x),
  ],
  "a gather in a loop, at a place that moves": [
    (q, x) => {
      const j = loopIndex(5);
      return sumOver(j, gather(entries(q, 20), x.add(j).add(q)).square()).sqrt();
    },
    (q, x) => Math.hypot(...range(5).map((j) => entry(q, 20, Math.floor(x + j + q)))),
  ],
};

targetTest("loops and gathers give plain sums and their slopes", async (evaluate, tolerance) => {
  const at = [0.25, 1.5, 2.75];
  for (const [name, [build, plain]] of Object.entries(TERMS)) {
    for (const count of [3, 262]) {
      const x = Float64Array.from({ length: count }, (_, i) => (i * 5 + 11) % 13);
      const outputs = await evaluate(batchOf(build, count), x, at);
      const total = (q) => add([...x].map((x) => plain(q, x)));
      at.forEach((q, k) => {
        const size = Math.abs(total(q)) + 20 * count;
        assertNear(outputs[k][0], total(q), 2 * tolerance * size, `${name}, ${count} points`);
        const slope = (total(q + 1e-5) - total(q - 1e-5)) / 2e-5;
        assertNear(outputs[k][1], slope, (2 * tolerance + 1e-9) * size, `the slope of ${name}`);
      });
    }
  }
});

targetTest("forward derivatives pass through loops and gathers", async (evaluate, tolerance) => {
  const x = Float64Array.of(0, 4, 12);
  for (const [name, [build]] of Object.entries(TERMS).slice(1, 5)) {
    const [[, reverse]] = await evaluate(batchOf(build, 3), x, [1.5]);
    const [[forward]] = await evaluate(batchOf((q, x) => derivative(build(q, x), q), 3), x, [1.5]);
    assertNear(forward, reverse, 50 * tolerance, name);
  }
});

Deno.test("a graph does not grow with the length of its loops", () => {
  const sizeFor = (length) => {
    const batch = batchOf((q, x) => {
      const j = loopIndex(length);
      return logSumExp(j, q.mul(j).sub(x).square().neg());
    }, 1);
    return nodesOf(batch.target.density.outputs).length;
  };
  assert.equal(sizeFor(2000), sizeFor(20));
});

Deno.test("a sum over the points in a loop, and an array of columns, are refused", () => {
  const x = input("column");
  assert.throws(() => sum(x.add(loopIndex(9))), /cannot lie within a loop/);
  assert.throws(() => gather([x, lift(1)], x), /the same for every point/);
});
