import assert from "node:assert/strict";
import { LEAST_P } from "../sampler/calibration.ts";
import { slowTest } from "../support/slow.ts";
import { pullsOf, RANKED, ranksOf } from "./calibration.ts";
import { RELATIONS } from "./generator.ts";

/** These see a bias of 0.8 errors. `deno task calibrate:variables` runs many more. */
const MOCKS = 32;

for (const relation of Object.keys(RELATIONS)) {
  slowTest(`pulls have a mean of 0 and a width of 1 [${relation}]`, async () => {
    const { parameters } = await pullsOf(relation, MOCKS);
    assert.deepEqual(parameters.filter(({ isCalibrated }) => !isCalibrated), []);
  });
}

for (const problem of Object.keys(RANKED)) {
  slowTest(`the truth's ranks are uniform [${problem}]`, async () => {
    const { p: [least] } = await ranksOf(problem, 2 * MOCKS);
    assert.ok(least.p > LEAST_P, `${least.name} has p = ${least.p}`);
  });
}
