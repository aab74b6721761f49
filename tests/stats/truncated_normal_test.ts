import assert from "node:assert/strict";
import { logNormalCdf } from "../../src/stats/normal.ts";
import { fitTruncatedNormal } from "../../src/stats/truncated_normal.ts";
import reference from "./normal_reference.json" with { type: "json" };
import { close } from "./support.ts";

Deno.test("the fit recovers a truncated normal from its exact moments, in any units", () => {
  for (const [z, mean, sd] of reference.truncated) {
    for (const unit of [1, 1e37, 1e-200]) {
      const { location, scale } = fitTruncatedNormal(mean * unit, sd * unit);
      // Far below 0, 1 − sd/mean is 1/z², so the rounding of the moments grows by z².
      const tolerance = 1e-10 + 1e-15 * Math.min(z, 0) ** 2;
      close(location, z * unit, tolerance, `location at ${z}`, unit);
      close(scale, unit, tolerance, `scale at ${z}`);
    }
  }
});

Deno.test("no nearby truncated normal has a higher likelihood", () => {
  for (let sd = 0.05; sd < 0.99; sd += 0.01) {
    const logLikelihood = (location, scale) =>
      -Math.log(scale) - logNormalCdf(location / scale) -
      (sd ** 2 + (1 - location) ** 2) / (2 * scale ** 2);
    const { location, scale } = fitTruncatedNormal(1, sd), best = logLikelihood(location, scale);
    for (const [across, up] of [[1e-4, 0], [-1e-4, 0], [0, 1e-4], [0, -1e-4]]) {
      assert.ok(logLikelihood(location + across * scale, scale * (1 + up)) < best, `sd ${sd}`);
    }
  }
});

Deno.test("the fit tends to the exponential limit as sd approaches the mean", () => {
  for (let power = 24; power <= 53; power++) {
    const { location, scale } = fitTruncatedNormal(1, 1 - 2 ** -power);
    close(location, -(2 ** power), 1e-5);
    close(scale, 2 ** (power / 2), 1e-5);
  }
});

Deno.test("there is no fit where there is no finite optimum", () => {
  for (const [mean, sd] of [[1, 1], [1, 2], [1, 0], [-1, 0.5], [NaN, 1], [1, NaN], [Infinity, 1]]) {
    assert.equal(fitTruncatedNormal(mean, sd), undefined);
  }
});
