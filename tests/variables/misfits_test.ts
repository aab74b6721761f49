// Tables that break an assumption of the model for the true x, or of its scatter.
import assert from "node:assert/strict";
import { fit, optimise } from "../../mod.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";

const normals = (count, name) => [
  ...new Random(keyFor(1, name)).normals(new Float64Array(count)),
];
const noisy = (values, error, name) =>
  normals(values.length, name).map((noise, i) => values[i] + error * noise);
const messageOf = ({ warnings }, code) => warnings.find((one) => one.code === code)?.message;

function inGroups(widths, rows) {
  const group = Array.from({ length: widths.length * rows }, (_, i) => i % widths.length);
  const x = normals(group.length, "x").map((own, i) => own * widths[group[i]]);
  const y = x.map((own, i) => 2 * own + Math.sin(group[i]));
  return { x: noisy(x, 0.5, "xerr"), xerr: 0.5, y: noisy(y, 0.4, "y"), yerr: 0.1, group };
}

Deno.test("groups that differ in their spread of x get a width each, or a warning", async () => {
  const data = inGroups([0.5, 3], 300);
  const { parameters, each } = await optimise(data, { each: "A,B" });
  assert.deepEqual(each, ["A", "B", "w"]);
  for (const [name, truth] of [["A[0]", 2], ["A[1]", 2], ["w[0]", 0.5], ["w[1]", 3]]) {
    assertNear(parameters[name].value, truth, SIGMAS * parameters[name].sd, name);
  }
  const chosen = await optimise(data, { each: "A,B", method: "mnr" });
  assert.match(messageOf(chosen, "x-shape"), /A\[0\] is off by .*--each A,B,w/);
  assert.deepEqual((await optimise(inGroups([2, 2], 300), { each: "A,B" })).each, ["A", "B"]);
});

Deno.test("a maximum over many small groups says that it is biased", async () => {
  const small = await optimise(inGroups(new Array(40).fill(2), 2), { each: "B" });
  assert.match(messageOf(small, "small-groups"), /40 of the 80 degrees/);
  const large = await optimise(inGroups([2, 2, 2], 30), { each: "B" });
  assert.equal(messageOf(large, "small-groups"), undefined);
});

Deno.test("a noisy variable that follows the square of an exact one is noticed", async () => {
  const z = normals(500, "z");
  const tableWith = (follows) => {
    const m = noisy(z.map(follows), 0.5, "m");
    return { x: { m: noisy(m, 0.5, "merr"), z }, xerr: { m: 0.5 }, y: noisy(m, 0.2, "y") };
  };
  const model = "a*m + b*z^2 + c";
  const bent = await optimise(tableWith((own) => own ** 2), { model });
  assert.match(messageOf(bent, "x-trend"), /m follows the model's terms in z/);
  assert.equal(messageOf(await optimise(tableWith((own) => own), { model }), "x-trend"), undefined);
});

const X = Array.from({ length: 100 }, (_, i) => i / 10);
const WIDENING = normals(100, "y").map((noise, i) => 2 * X[i] + noise * (0.4 + 0.15 * X[i]));

Deno.test("a scatter formula is as good far from x = 0", async () => {
  const options = { scatterModel: "s + t*x" };
  const [near, far] = await Promise.all(
    [0, 2450000].map((by) => optimise({ x: X.map((own) => own + by), y: WIDENING }, options)),
  );
  assertNear(far.logLikelihood, near.logLikelihood, 1e-5);
  assertNear(far.parameters.t.sd / near.parameters.t.sd, 1, 1e-3);
});

Deno.test("a scatter formula with no value at an exact x is refused", async () => {
  await assert.rejects(
    optimise({ x: X.map((own) => own - 0.05), y: WIDENING, yerr: 0.1 }, { scatterModel: "s*x^p" }),
    /the scatter "s\*x\^p" has no value at x = -0.05/,
  );
});

Deno.test("a term of the scatter that is only squared is not negative", async () => {
  const options = { scatterModel: "sqrt(u^2 + (v*x)^2)", ess: 200, workers: 1, backend: "cpu" };
  const { draws, warnings } = await fit({ x: X, y: WIDENING, yerr: 0.3 }, options);
  assert.ok([...draws.u, ...draws.v].every((chain) => chain.every((value) => value >= 0)));
  assert.equal(messageOf({ warnings }, "prior-edge"), undefined);
});
