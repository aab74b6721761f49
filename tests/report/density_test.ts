import assert from "node:assert/strict";
import { credibleRegions, marginalDensity } from "../../src/report/density.ts";
import { extent, UNBOUNDED } from "../../src/report/shapes.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { normals } from "./support.ts";

const N = 20_000;
const SHARES = [0.68, 0.95];
const free = (draws) => ({ draws, bounds: UNBOUNDED });
const positive = (draws) => ({ draws: draws.map(Math.abs), bounds: [0, Infinity] });

/** By the even–odd rule, as the rings are filled. */
function holds({ x, y }, u, v) {
  let inside = false;
  for (let k = 1; k < x.length; k++) {
    if ((y[k - 1] > v) === (y[k] > v)) continue;
    if (u < x[k - 1] + (v - y[k - 1]) / (y[k] - y[k - 1]) * (x[k] - x[k - 1])) inside = !inside;
  }
  return inside;
}

const POSTERIORS = {
  "a round posterior": (a, b) => [free(a), free(b)],
  "a ridge with a correlation of 0.99995": (
    a,
    b,
  ) => [free(a), free(a.map((v, k) => v + b[k] / 100))],
  "a posterior with a bound on x": (a, b) => [positive(a), free(b)],
  "a posterior with a bound on y": (a, b) => [free(a), positive(b)],
  "a posterior in the corner of two bounds": (a, b) => [positive(a), positive(b)],
  "a posterior near 1e37": (a, b) => [free(a.map((v) => 1e37 + 1e33 * v)), free(b)],
};

for (const [name, make] of Object.entries(POSTERIORS)) {
  Deno.test(`the contours of ${name} hold 68% and 95% of fresh draws`, () => {
    const regions = credibleRegions(...make(normals(N, 1), normals(N, 2)), SHARES);
    const [first, second] = make(normals(N, 3), normals(N, 4));
    SHARES.forEach((share, k) => {
      const held = first.draws.filter((u, i) => holds(regions[k], u, second.draws[i])).length / N;
      // The level and the count each have the error of a binomial share.
      assertNear(held, share, SIGMAS * Math.sqrt(2 * share * (1 - share) / N), "the share held");
    });
  });
}

Deno.test("contours meet a bound at their full width, and never cross it", () => {
  const [inner] = credibleRegions(free(normals(N, 1)), positive(normals(N, 2)), SHARES);
  assert.equal(extent(inner.y)[0], 0);
  const onBound = extent(inner.x.filter((_, k) => inner.y[k] === 0));
  const radius = Math.sqrt(-2 * Math.log(1 - SHARES[0]));
  // About 500 draws fix the density there, and its logarithm falls by `radius` for each unit.
  const error = 1 / Math.sqrt(500) / radius;
  assertNear(onBound[0], -radius, SIGMAS * error);
  assertNear(onBound[1], radius, SIGMAS * error);
});

Deno.test("a half-normal's density keeps its height at 0, where a plain kernel would halve it", () => {
  const { x, y } = marginalDensity(positive(normals(N, 1)));
  assert.equal(x[0], 0);
  const peak = Math.sqrt(2 / Math.PI);
  // About a tenth of the draws lie within a kernel's width of 0.
  assertNear(y[0], peak, SIGMAS * peak / Math.sqrt(N / 10));
});

Deno.test("draws that never move have no density and no contours", () => {
  const stuck = free(new Float64Array(100).fill(3));
  assert.deepEqual(marginalDensity(stuck), { x: [], y: [] });
  assert.deepEqual(credibleRegions(stuck, free(normals(100, 1)), SHARES), []);
});
