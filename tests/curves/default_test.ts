import assert from "node:assert/strict";
import { fit, loglike, mock, optimise, simulate, trueX } from "../../mod.ts";
import { codes, points, valuesOf, withCovariance } from "../fit/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { sharedTest } from "../support/shared.ts";
import { columnsOf, CUBIC } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const caseOf = (name) => columnsOf(`cases/curves/${name}.csv`);
const NO_SCATTER = { fix: { sig: 0 } };

sharedTest("with no scatter, a curve gets orthogonal distance regression", async () => {
  const cases = [
    ["cases/curves/steep_cubic.csv", CUBIC, { b: [7.00, 0.005] }],
    ["cases/curves/turning_cubic.csv", CUBIC, {
      a: [-2.564, 5e-4],
      b: [6.971, 5e-4],
      c: [-4.114, 5e-4],
    }],
    ["cases/curves/exact_y.csv", "a+b*x+c*x^2", { b: [0.350019, 5e-7] }],
    ["data/odr_fuller_sandstone.csv", "a + b*(exp(c*x)-1)^2", {
      a: [1264.65481, 5e-6],
      b: [-54.0184, 5e-5],
      c: [-0.087850, 5e-7],
    }],
  ];
  for (const [path, model, expected] of cases) {
    const best = await optimise(columnsOf(path), { model, ...NO_SCATTER });
    assert.deepEqual([best.method, best.converged, codes(best)], ["odr", true, []], path);
    for (const [name, [value, within]] of Object.entries(expected)) {
      assertNear(valuesOf(best)[name], value, within, `${path}: ${name}`);
    }
  }
});

slowTest("the default is unbiased where mnr is not, and mnr is told by how much", async () => {
  const data = caseOf("exponential");
  const { method, parameters: { a, sig }, warnings } = await optimise(data, {
    model: "a*exp(b*x)",
  });
  assert.deepEqual([method, warnings], ["flex", []]);
  assertNear(a.value, 2.012, a.sd / 2);
  assertNear(sig.value, 0.298, sig.sd / 2);
  const paper = await optimise(data, { model: "a*exp(b*x)", method: "mnr" });
  assert.deepEqual(codes(paper), ["curvature"]);
  assert.match(paper.warnings[0].message, /a is off by 3\.9σ.* gives 2\.012\. Use --method flex/);
}, sharedTest);

sharedTest(
  "a selected sample gets a flexible density, and set x their own likelihood",
  async () => {
    const { T, ...rest } = caseOf("selection");
    const selected = await optimise({ ...rest, selectedAbove: T });
    assert.equal(selected.method, "flex");
    assertNear(selected.parameters.A.value, 0.870, 0.068 / 2);
    const set = await optimise(caseOf("set_x"), { xSet: true });
    assertNear(set.parameters.A.value, 1.012, 0.002);
    assert.deepEqual([set.xSet, Object.keys(set.parameters)], [true, ["A", "B", "sig"]]);
  },
);

sharedTest("a harmless bend raises no warning", async () => {
  const options = { model: "y0*cos(sqrt(g/l)*x)", fix: { l: 10, sig: 0 }, init: { g: 9.8 } };
  for (const method of [undefined, "prof"]) {
    assert.deepEqual((await optimise(caseOf("pendulum"), { ...options, method })).warnings, []);
  }
});

const skewed = mock({ points: 300, xerr: 3, scatter: 6 });
const QUADRATIC = { model: "a*x^2+b*x+c" };

slowTest("skewed x bend mnr's curve, and not the default's", async () => {
  const best = await optimise(skewed, QUADRATIC);
  assert.deepEqual(Object.keys(best.parameters), ["a", "b", "c", "sig", "mu", "w"]);
  assertNear(best.parameters.a.value, 0, 3 * best.parameters.a.sd);
  assert.equal(best.aic, 2 * (4 + best.basis.size - 1) - 2 * best.logLikelihood);
  const paper = await optimise(skewed, { ...QUADRATIC, method: "mnr" });
  assert.ok(paper.parameters.a.value > SIGMAS * paper.parameters.a.sd);
  assert.deepEqual(codes(paper), ["x-shape"]);
});

slowTest("flags that speak of the paper's model keep it, and are warned", async () => {
  for (const [more, code] of [[{ nodes: 41 }, "x-shape"], [{ gaussians: 1, method: "gmm" }]]) {
    const best = await optimise(skewed, { ...QUADRATIC, ...more });
    assert.equal(best.method, more.method ?? "mnr");
    assert.equal(codes(best).length, 1);
    if (code) assert.deepEqual(codes(best), [code]);
  }
  assert.equal((await optimise(skewed, { ...QUADRATIC, prior: { w: [0, 50] } })).method, "mnr");
  assert.equal((await optimise(skewed, { ...QUADRATIC, gaussians: 1 })).method, "mnr");
  assert.equal((await optimise(skewed)).method, "mnr");
  const at = { a: 0, b: 5, c: 1, sig: 6, mu: 8, w: 8 };
  assert.equal((await loglike(skewed, { ...QUADRATIC, at })).method, "mnr");
});

Deno.test("unif is told its bias in standard errors", async () => {
  const [unif, mnr] = [await optimise(skewed, { method: "unif" }), await optimise(skewed)];
  const size = Math.abs(unif.parameters.A.value - mnr.parameters.A.value) / unif.parameters.A.sd;
  assert.match(
    unif.warnings[0].message,
    new RegExp(`A is off by ${size.toFixed(1)}σ.*--method mnr`),
  );
});

Deno.test("a full covariance cannot have flex, and is warned of its tangent", async () => {
  const data = points((t) => (t - 5) ** 3, { n: 60, xerr: 0.6 });
  const best = await optimise(withCovariance(data), { model: "a*(x-5)^3+b*(x-5)" });
  assert.ok(best.method === "mnr" && codes(best).includes("curvature"));
});

slowTest("on Gaussian true x and a line, flex costs under 10% of the slope's error", async () => {
  for (const xerr of [1, 4]) {
    const data = mock({ xdist: "normal", xerr, points: 500 });
    const [paper, flex] = [await optimise(data), await optimise(data, { method: "flex" })];
    assertNear(flex.parameters.A.sd / paper.parameters.A.sd, 1, 0.1);
  }
});

slowOnGpuTest(
  "a sampled flex fit agrees with its maximum, and finds the true x",
  async (backend) => {
    const data = points((t) => t * t, { n: 48, xerr: 0.5 });
    const options = { model: "a*x^2+b", method: "flex" };
    const result = await fit(data, { ...options, ess: 100, backend });
    const { a } = result.parameters;
    assert.ok(
      result.converged && "spline[1]" in result.draws && !("spline[1]" in result.parameters),
    );
    assertNear(
      a.mean,
      (await optimise(data, options)).parameters.a.value,
      a.sd / 2 + SIGMAS * a.mcse,
    );
    const squares = trueX(data, JSON.parse(JSON.stringify(result)))
      .reduce((sum, { mean, sd }, i) => sum + ((mean - data.truth[i]) / sd) ** 2, 0);
    assert.ok(squares > 10 && squares < 150, `χ² of the true x is ${squares}`);
  },
);

Deno.test("mocks whose x were set bias mnr, and not their own likelihood", async () => {
  const settings = { xSet: true, xdist: "normal", scale: 2, points: 200, mocks: 40, ess: 100 };
  const [[own], [plain]] = await Promise.all(
    [false, true].map(async (plain) => (await simulate({ ...settings, plain })).cells),
  );
  assert.deepEqual([own.method, plain.method], ["flex", "mnr"]);
  assertNear(own.pulls.A.mean, 0, SIGMAS / Math.sqrt(40));
  assert.ok(plain.pulls.A.mean > 3);
});

Deno.test("x in clumps far apart are each resolved", async () => {
  const draw = ({ uniform, normal }) => 0.5 * normal() + (uniform() < 0.5 ? 0 : 100);
  const data = points((t) => 2 * Math.sin(t * Math.PI / 5), { n: 200, xerr: 0.4, sig: 0, draw });
  const best = await optimise(data, { model: "a*sin(x*pi/5) + b" });
  const { a, mu, w } = best.parameters;
  assert.deepEqual([best.method, best.basis.gaps.length], ["flex", 1]);
  assertNear(a.value, 2, 3 * a.sd);
  assertNear(mu.value, data.truth.reduce((sum, t) => sum + t) / 200, 0.5);
  assertNear(w.value, 50, 1);
});

Deno.test("odr is told when it lies far inside a bend", async () => {
  const draw = ({ uniform }) => 5 * uniform() - 2;
  const data = points((t) => 2 * t * t + 1, { n: 400, xerr: 0.4, sig: 0, draw });
  const best = await optimise(data, { model: "a*x^2 + b", ...NO_SCATTER });
  assert.deepEqual([best.method, codes(best)], ["odr", ["biased-method"]]);
});
