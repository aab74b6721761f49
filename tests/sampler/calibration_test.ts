import assert from "node:assert/strict";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { slowTest } from "../support/slow.ts";
import { calibrate, LEAST_P, QUANTITIES, uniformity, wrongJacobian } from "./calibration.ts";
import { SAMPLERS } from "./support.ts";

/** Enough for the broken sampler below to fail. `deno task calibrate` runs many more. */
const count = 128;

async function assertUniform(options) {
  const { p, converged, inF32 } = await calibrate({ ...options, count });
  assert.equal(converged, count);
  QUANTITIES.forEach((name, k) => assert.ok(p[k] > LEAST_P, `${name} has p = ${p[k]}`));
  return inF32;
}

for (const sampler of SAMPLERS) {
  slowOnGpuTest(
    `${sampler} ranks the truth uniformly`,
    (backend) => assertUniform({ priors: "open", backend, sampler }),
  );
  slowTest(
    `${sampler} ranks the truth uniformly between bounds`,
    () => assertUniform({ priors: "bounded", backend: "cpu", sampler }),
  );
}

Deno.test("calibration fails for a sampler with a wrong Jacobian", async () => {
  const options = { priors: "open", backend: "cpu", sampler: "nuts", count };
  const { p } = await calibrate({ ...options, spoil: wrongJacobian });
  assert.ok(p[QUANTITIES.indexOf("sig")] < LEAST_P, `the p-values are ${p}`);
});

Deno.test("the test of uniformity rejects uniform numbers as often as it claims", () => {
  const random = new Random(keyFor(1, "uniformity"));
  const trials = 4000;
  const p = Array.from(
    { length: trials },
    () => uniformity(Array.from({ length: count }, () => random.uniform())),
  );
  for (const level of [0.01, 0.1, 0.5]) {
    const share = p.filter((value) => value < level).length / trials;
    assertNear(share, level, SIGMAS * Math.sqrt(level * (1 - level) / trials));
  }
});

for (const priors of ["open", "binned"]) {
  Deno.test(`ranks are uniform with the fast paths of a study [${priors}]`, async () => {
    assert.equal(await assertUniform({ priors, backend: "cpu f32", sampler: "nuts" }), count);
  });
}

for (const priors of ["polynomial", "corrected"]) {
  slowOnGpuTest(`a staged fit ranks the truth uniformly [${priors}]`, async (name) => {
    const backend = name === "cpu" ? "cpu f32" : name;
    const { p, refused } = await calibrate({ priors, backend, sampler: "staged", count });
    assert.ok(refused < count / 2, `${refused} fits were not staged`);
    QUANTITIES.forEach((name, k) => assert.ok(p[k] > LEAST_P, `${name} has p = ${p[k]}`));
  });
}
