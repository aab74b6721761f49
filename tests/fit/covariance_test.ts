import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fit, loglike, optimise, trueX } from "../../src/fit/mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { shared, sharedTest } from "../support/shared.ts";
import {
  assertSamePosterior,
  codes,
  points,
  refuses,
  valuesOf,
  withCovariance,
} from "./support.ts";
import { slowTest } from "../support/slow.ts";

const line = (x) => 2 * x + 1;
const square = (n, entry) =>
  Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => entry(i, j)));

async function assertGradient(data, options) {
  const { gradient } = await loglike(data, options);
  for (const [name, slope] of Object.entries(gradient)) {
    const [up, down] = await Promise.all(
      [1e-6, -1e-6].map((by) =>
        loglike(data, { ...options, at: { ...options.at, [name]: options.at[name] + by } })
      ),
    );
    assertNear(
      slope,
      (up.logLikelihood - down.logLikelihood) / 2e-6,
      1e-5 * (1 + Math.abs(slope)),
      name,
    );
  }
}

sharedTest("the reference likelihoods with a covariance agree, with their gradients", async () => {
  const reference = JSON.parse(readFileSync(shared("reference/likelihoods.json"), "utf8"));
  const { x, y, covariance } = reference.data;
  const cases = reference.cases.filter(({ errors }) => errors === "covariance");
  assert.equal(cases.length, 6);
  for (const { model, method, at, logLikelihood } of cases) {
    const result = await loglike({ x, y, covariance }, { model, method, at });
    assertNear(result.logLikelihood, logLikelihood, 1e-8, `${method} of ${model}`);
    await assertGradient({ x, y, covariance }, { model, method, at });
  }
});

slowTest("a diagonal covariance gives the posterior and the optimum of error bars", async () => {
  const data = points((x) => 2 * x ** 1.2, { n: 25, xerr: 0.3, sig: 1, rho: 0.6 });
  const cases = [{ method: "mnr" }, { method: "unif", model: "a*x^b", prior: { b: [1.2, 2] } }, {
    method: "prof",
    fix: { sig: 0 },
  }];
  for (const options of cases) {
    const both = [data, withCovariance(data)];
    assertSamePosterior(
      await fit(both[0], options),
      await fit(both[1], { ...options, ess: 1500, seed: 2 }),
    );
    const [bars, matrix] = [await optimise(both[0], options), await optimise(both[1], options)];
    assertNear(matrix.logLikelihood, bars.logLikelihood, 1e-8);
    assertNear(
      matrix.parameters[options.model ? "a" : "A"].sd /
        bars.parameters[options.model ? "a" : "A"].sd,
      1,
      1e-5,
    );
  }
});

Deno.test("an error shared by every y widens the intercept by itself, and leaves the slope", async () => {
  const data = points(line, { n: 20, xerr: 0 });
  const options = { fix: { sig: 0.3 } };
  const plain = (await optimise(data, options)).parameters;
  const offset = withCovariance(data, (i, j) => i >= 20 && j >= 20 ? 9 : 0);
  const { A, B } = (await optimise(offset, options)).parameters;
  assertNear(A.value, plain.A.value, 1e-9);
  assertNear(A.sd, plain.A.sd, 1e-8);
  assertNear(B.sd, Math.hypot(plain.B.sd, 3), 1e-6);
  const sampled = (await fit(offset, { ...options, ess: 1500 })).parameters.B;
  assertNear(sampled.sd, B.sd, SIGMAS * B.sd / Math.sqrt(2 * sampled.essTail));
});

Deno.test("a prior covariance of w² I is mnr with w fixed", async () => {
  const data = points(line, { n: 15, xerr: 0.5 });
  const given = await optimise({ ...data, priorCovariance: square(15, (i, j) => i === j ? 9 : 0) });
  const held = await optimise(data, { fix: { w: 3 } });
  assert.deepEqual(Object.keys(given.parameters), ["A", "B", "sig", "mu"]);
  assertNear(given.logLikelihood, held.logLikelihood, 1e-9);
});

slowTest(
  "a joint model that reads its neighbour's x is the plain model on shifted rows",
  async () => {
    const n = 15;
    const data = points((x) => 2 * x ** 1.5, { n, xerr: 0.2, sig: 1 });
    const shifted = { ...data, x: data.x.map((_, i) => data.x[(i + n - 1) % n]) };
    const jointModel = (x, { a, b }) => x.map((_, i) => a.mul(x[(i + 1) % n].pow(b)));
    const [joint, plain] = [
      await optimise(shifted, { jointModel }),
      await optimise(data, { model: "a*x^b" }),
    ];
    assertNear(joint.logLikelihood, plain.logLikelihood, 1e-8);
    assertNear(joint.parameters.b.sd, plain.parameters.b.sd, 1e-6);

    const sampled = await fit(shifted, { jointModel, ess: 400 });
    const single = await fit(data, { model: "a*x^b" });
    assertSamePosterior(single, sampled);
    const [first, second] = [
      trueX(data, { ...single, draws: sampled.draws })[0],
      trueX(shifted, sampled, { jointModel })[1],
    ];
    assertNear(first.mean, second.mean, 1e-9);

    const mixed = (x, { a, b }) => x.map((own, i) => a.mul(own).add(x[(i + 1) % n].pow(b)));
    await assertGradient(data, { jointModel: mixed, at: { ...valuesOf(plain), sig: 1 } });
  },
);

Deno.test("a covariance under x errors that hide the true x is stopped early", async () => {
  const result = await fit(withCovariance(points(line, { n: 20, xerr: 20 })));
  assert.deepEqual([result.converged, codes(result)], [false, ["x-unresolved"]]);
});

Deno.test("a covariance that is wrong, or has no closed form, is refused with the reason", async () => {
  const plain = points(line, { n: 8 });
  const data = withCovariance(plain);
  await refuses(fit({ ...data, covariance: data.covariance.slice(1) }), /must be 16 × 16/);
  await refuses(fit(withCovariance(plain, (i, j) => i === 0 && j === 1 ? 0.005 : 0)), /symmetric/);
  await refuses(
    fit(withCovariance(plain, (i, j) => i !== j && i < 3 && j < 3 ? -0.009 : 0)),
    /positive semi-definite/,
  );
  await refuses(fit({ ...data, yerr: 1 }), /yerr cannot be given with a covariance/);
  await refuses(fit(data, { gaussians: 2 }), /gmm has no closed form/);
  await refuses(
    fit({ ...data, upperLimit: data.x.map((_, i) => i === 0) }),
    /limits on y have no closed form/,
  );
  await refuses(fit(data, { backend: "gpu" }), /f64/);
  await refuses(fit(plain, { jointModel: (x) => x.slice(1) }), /must return 8 values/);
});
