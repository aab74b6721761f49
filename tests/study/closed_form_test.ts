import assert from "node:assert/strict";
import { InputError } from "../../src/errors.ts";
import { asymptoticBias, closedFormEstimate } from "../../src/study/closed_form.ts";
import { close, seeded } from "../stats/support.ts";

const METHODS = ["mnr", "unif", "prof"];
const FIDUCIAL = { slope: 5, intercept: 1, scatter: 2, xerr: 1, yerr: 2, xMean: 8, xVariance: 49 };
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function mock({ slope, intercept, scatter, xerr, yerr, xMean, xVariance }, n, { normal, normals }) {
  const t = normals(n).map((z) => xMean + Math.sqrt(xVariance) * z);
  const y = t.map((value) => slope * value + intercept + Math.hypot(scatter, yerr) * normal());
  return { x: t.map((value) => value + xerr * normal()), y, xerr, yerr };
}

/** The appendix's log-likelihoods, point by point. */
function logLikelihood({ x, y, xerr, yerr }, method, [A, B, sig, mu, w]) {
  const s2 = yerr ** 2 + sig ** 2, d = s2 + (A * xerr) ** 2;
  let sum = 0;
  for (let i = 0; i < x.length; i++) {
    const miss = (y[i] - A * x[i] - B) ** 2;
    if (method !== "mnr") sum += Math.log(method === "unif" ? d : s2) + miss / d;
    else {
      const det = w * w * d + s2 * xerr ** 2;
      sum += Math.log(det) +
        (w * w * miss + (xerr * (A * mu + B - y[i])) ** 2 + s2 * (x[i] - mu) ** 2) / det;
    }
  }
  return -sum / 2;
}

/** Nelder and Mead's search for a maximum. */
function climb(score, start) {
  const vertex = (at) => ({ at, value: score(at) });
  let simplex = [start, ...start.map((value, k) => start.with(k, value + 0.5))].map(vertex);
  for (let step = 0; step < 700; step++) {
    simplex.sort((a, b) => b.value - a.value);
    const worst = simplex.pop(), middle = start.map((_, k) => mean(simplex.map(({ at }) => at[k])));
    const along = (t) => vertex(middle.map((value, k) => value + t * (value - worst.at[k])));
    let next = along(1);
    if (next.value > simplex[0].value) next = [next, along(2)].sort((a, b) => b.value - a.value)[0];
    else if (next.value <= simplex.at(-1).value) next = along(-0.5);
    if (next.value > worst.value) simplex.push(next);
    else {simplex = [...simplex, worst].map(({ at }) =>
        vertex(at.map((value, k) => (value + simplex[0].at[k]) / 2))
      );}
  }
  return simplex[0].value;
}

for (const method of METHODS) {
  Deno.test(`${method}'s closed form is the maximum that a direct search finds, on and off the boundary`, () => {
    const random = seeded(11), seen = new Set();
    for (const slope of [-3, 0, 0.7]) {
      for (const scatter of [0, 1, 4]) {
        for (const xerr of [0, 0.2, 1, 3]) {
          for (const yerr of method === "prof" || scatter === 0 ? [0.3, 2] : [0, 0.3, 2]) {
            const data = mock(
              { ...FIDUCIAL, slope, scatter, xerr, yerr, xMean: 1, xVariance: 4 },
              25,
              random,
            );
            const score = (at) => logLikelihood(data, method, at), size = method === "mnr" ? 5 : 3;
            const starts = [[-4, 0, 0.1], [4, 0, 0.1], [slope, 1, 4]];
            const direct = Math.max(
              ...starts.map((start) => climb(score, [...start, 1, 2].slice(0, size))),
            );
            const label = JSON.stringify({ slope, scatter, xerr, yerr });
            let found;
            try {
              found = closedFormEstimate(data, method);
            } catch (error) {
              // A refusal is right only if true points with no spread at all do best.
              assert.match(error.message, /mnr has no best slope/);
              close(score([0, mean(data.y), 0, mean(data.x), 0]), direct, 1e-7, label);
              continue;
            }
            const value = score([found.slope, found.intercept, found.scatter, found.mu, found.w]);
            assert.ok(value >= direct - 1e-9, `${label}: ${value} is below ${direct}`);
            close(value, direct, 1e-5, label, 1);
            assert.equal(found.boundary, found.scatter === 0);
            seen.add(found.boundary);
          }
        }
      }
    }
    assert.equal(seen.size, 2);
  });

  Deno.test(`${method}'s estimates from large mocks centre on its asymptotic bias`, () => {
    const random = seeded(5),
      truth = { ...FIDUCIAL, scatter: 12 },
      bias = asymptoticBias(truth, method);
    const fits = Array.from(
      { length: 40 },
      () => closedFormEstimate(mock(truth, 10000, random), method),
    );
    for (const key of ["slope", "intercept", "scatter"]) {
      const misses = fits.map((fit) => fit[key] - truth[key]), centre = mean(misses);
      const error = Math.sqrt(mean(misses.map((miss) => (miss - centre) ** 2)) / (fits.length - 1));
      close(centre - bias[key], 0, 4, key, error);
    }
  });

  Deno.test(`${method}'s estimate follows a change of units`, () => {
    const data = mock(FIDUCIAL, 50, seeded(2)), plain = closedFormEstimate(data, method);
    const [x, y] = [data.x.map((value) => value * 1e-80), data.y.map((value) => value * 1e200)];
    const found = closedFormEstimate({ x, y, xerr: 1e-80, yerr: 2e200 }, method);
    close(found.slope, plain.slope * 1e280, 1e-12);
    close(found.scatter, plain.scatter * 1e200, 1e-10);
  });

  Deno.test(`${method} fits points that lie exactly on a line, flat or not`, () => {
    for (const slope of [0, 2]) {
      for (const yerr of [0, 1e-9]) {
        for (const xerr of [0, 1e-9]) {
          const x = [1, 2, 4, 7], y = x.map((value) => slope * value + 3);
          const found = closedFormEstimate({ x, y, xerr, yerr }, method);
          [found.slope - slope, found.intercept - 3, found.scatter].forEach((miss) =>
            close(miss, 0, 1e-12, "", 1)
          );
        }
      }
    }
  });
}

Deno.test("unif's bias is the paper's, and prof's scatter solves the paper's cubic", () => {
  const bias = asymptoticBias(FIDUCIAL, "unif");
  close(bias.slope, -5 / 50, 1e-12);
  close(bias.intercept, 5 * 8 / 50, 1e-12);
  close((2 + bias.scatter) ** 2 - 4, 25 * 49 / 50 ** 2, 1e-12);

  const u = (12 + asymptoticBias({ ...FIDUCIAL, scatter: 12 }, "prof").scatter) ** 2 + 4;
  const vx = 50, vy = 25 * 49 + 148, c2 = (5 * 49) ** 2;
  const b = -vx * vx * vy + 4 * c2 - 2 * vx * vy;
  const c = -c2 * c2 + c2 * vx * vy - 4 * c2 * vy + 2 * vx * vy * vy + vy * vy;
  close(vx * vx * u ** 3 + b * u * u + c * u, vy ** 3, 1e-10);
});

Deno.test("prof loses all the scatter at the fiducial point, and whenever y has no error bar", () => {
  const { scatter, boundary } = asymptoticBias(FIDUCIAL, "prof");
  assert.deepEqual([scatter, boundary], [-2, true]);
  const limit = asymptoticBias({ ...FIDUCIAL, yerr: 0 }, "prof");
  close(limit.slope, 4 / (5 * 49), 1e-10);
  assert.ok(limit.boundary);
});

Deno.test("bad input is refused with its cause", () => {
  const data = { x: [0, 1, 2], y: [1, 2, 4], xerr: 0.1, yerr: [0.2, 0.2, 0.2] };
  const refuses = (run, pattern) =>
    assert.throws(run, (error) => error instanceof InputError && pattern.test(error.message));
  for (
    const [change, pattern] of [
      [{ x: [1] }, /at least 2/],
      [{ y: [1, 2] }, /y needs .* \(found 2\)/],
      [{ y: [1, NaN, 2] }, /y\[1\]/],
      [{ x: [3, 3, 3] }, /every x is 3/],
      [{ xerr: -1 }, /xerr cannot be negative/],
      [{ yerr: [1, 1, 2] }, /yerr\[2\] is 2/],
      [{ xerr: undefined }, /xerr needs/],
      [{ xerr: 9, yerr: 9 }, /no best slope/],
    ]
  ) refuses(() => closedFormEstimate({ ...data, ...change }), pattern);
  refuses(() => closedFormEstimate(data, "gmm"), /"gmm"/);
  refuses(() => asymptoticBias({ ...FIDUCIAL, xVariance: 0 }), /xVariance/);
  refuses(() => asymptoticBias({ ...FIDUCIAL, xMean: undefined }), /xMean/);
});
