import assert from "node:assert/strict";
import { loglike, optimise } from "../../mod.ts";
import { bruteLogLikelihood, gauss, rowsOf } from "../extensions/brute_force.ts";
import { points, refuses, valuesOf } from "../fit/support.ts";
import { assertNear } from "../support/assert.ts";
import { gpuTest } from "../support/backends.ts";
import { sharedTest } from "../support/shared.ts";
import { slowTest } from "../support/slow.ts";
import { columnsOf, CUBIC, midpoints, splineDensity, splinesAt } from "./support.ts";

const cubic = ({ a, b, c }) => (t) => a + b * t + c * t ** 3;

/** Each row's integral over ±7 x errors, in steps far below the narrowest peak. */
const exactly = (data, at, density) =>
  rowsOf(data).reduce((sum, { x, y, xerr, yerr }) => {
    const term = (t) =>
      density(t) * gauss(x - t, xerr) * gauss(y - cubic(at)(t), Math.hypot(yerr, at.sig));
    return sum + Math.log(midpoints(term, x - 7 * xerr, x + 7 * xerr, 3000));
  }, 0);

for (const name of ["steep_cubic", "turning_cubic"]) {
  sharedTest(`flex is the brute-force integral on ${name}`, async () => {
    const data = columnsOf(`cases/curves/${name}.csv`);
    const options = { model: CUBIC, method: "flex" };
    const best = await optimise(data, options);
    const at = valuesOf(best);
    assertNear(best.logLikelihood, exactly(data, at, splineDensity(best.density)), 1e-3);
    const again = await loglike(data, { ...options, at: { ...at, ...splinesAt(best.density) } });
    assertNear(again.logLikelihood, best.logLikelihood, 1e-6);

    const { logLikelihood } = await loglike(data, { ...options, at });
    assertNear(logLikelihood, exactly(data, at, (t) => gauss(t - at.mu, at.w)), 1e-3, "a Gaussian");
  });
}

slowTest("mu and w are the mean and sd of the density, which has an area of 1", async () => {
  for (const draw of [({ uniform }) => 9 * uniform(), ({ uniform }) => uniform() ** -0.7]) {
    const data = points((t) => Math.sqrt(t), { draw, xerr: 0.05 });
    const best = await optimise(data, { model: "a*x^b", method: "flex" });
    const { x, value } = best.density;
    const moment = (power) =>
      x.slice(1, -1).reduce(
        (sum, t, k) => sum + value[k + 1] * t ** power * (x[k + 2] - x[k]) / 2,
        0,
      );
    const { mu, w } = valuesOf(best);
    assertNear(moment(0), 1, 1e-3);
    assertNear(moment(1), mu, 1e-3 * w);
    assertNear(Math.sqrt(moment(2) - mu ** 2), w, 2e-3 * w);
  }
});

const plain = {
  x: [0.2, 1.1, 2.5, 3.2, -0.7, 1.8],
  y: [1.9, 2.1, 6.4, 4.0, 0.6, 9.5],
  xerr: [0.5, 0.7, 0.4, 0.9, 0.6, 0.5],
  yerr: [0.8, 0.6, 1.1, 0.7, 0.9, 0.8],
};
const yLimits = { upperLimit: [1, 0, 0, 1, 0, 0], lowerLimit: [0, 1, 0, 0, 0, 0] };
const xLimits = { xUpperLimit: [1, 1, 1, 0, 0, 0], xLowerLimit: [0, 0, 0, 1, 0, 0] };
const skewed = {
  xerr: undefined,
  xerrLower: plain.xerr,
  xerrUpper: [0.9, 0.4, 0.4, 0.5, 1.2, 0.8],
};
const bend = { model: "A*exp(x/2) + B", method: "flex" };
const curve = ({ A, B }) => (t) => A * Math.exp(t / 2) + B;
const FEATURES = {
  "rho and limits": [{ rho: 0.5, ...yLimits }],
  selection: [{ selectedAbove: 0.5 }],
  "limits on both": [{ ...xLimits, ...yLimits }],
  "asymmetry and rho": [{ ...skewed, rho: -0.4 }],
  outliers: [{}, { f_out: 0.2, mu_out: 4, sig_out: 3.5 }],
};

/** Uneven weights, and their density on the knots that these data get. */
async function someDensity(data) {
  const { density } = await optimise(data, { ...bend, fix: { A: 1.4, B: 1, sig: 0.9 } });
  const raw = density.weights.map((_, k) => 1 + Math.sin(k) / 2);
  const weights = raw.map((weight) => weight / raw.reduce((a, b) => a + b));
  return { ...density, weights };
}

for (const [name, [columns, background]] of Object.entries(FEATURES)) {
  const data = Object.fromEntries(
    Object.entries({ ...plain, ...columns }).filter(([, column]) => column !== undefined),
  );
  const at = { A: 1.4, B: 1, sig: 0.9, ...background };
  const optionsAt = (density) => {
    return { ...bend, outliers: Boolean(background), at: { ...at, ...splinesAt(density) } };
  };
  Deno.test(`flex with ${name} is the integral, and its gradient the slope`, async () => {
    const density = await someDensity(data);
    const brute = (at) =>
      bruteLogLikelihood(data, { ...at, density: splineDensity(density) }, curve(at), {
        nodes: true,
      });
    const { logLikelihood, gradient } = await loglike(data, optionsAt(density));
    assertNear(logLikelihood, brute(at), 1e-3);
    const [up, down] = [1e-4, -1e-4].map((by) => brute({ ...at, A: at.A + by, sig: at.sig - by }));
    assertNear(gradient.A - gradient.sig, (up - down) / 2e-4, 3e-3, "slope");
  });
  gpuTest(`flex with ${name} is the same on a GPU`, async () => {
    const options = optionsAt(await someDensity(data));
    const [cpu, gpu] = [
      await loglike(data, options),
      await loglike(data, { ...options, backend: "gpu" }),
    ];
    assertNear(gpu.logLikelihood, cpu.logLikelihood, 1e-3);
    for (const [name, slope] of Object.entries(cpu.gradient)) {
      assertNear(gpu.gradient[name], slope, 1e-2, name);
    }
  }, slowTest);
}

Deno.test("with x set, the true x scatter about the stated ones", async () => {
  const at = { a: 1, b: -2, c: 0.7, sig: 0.2 };
  const { logLikelihood, method } = await loglike(plain, { model: CUBIC, xSet: true, at });
  assert.equal(method, "flex");
  assertNear(logLikelihood, exactly(plain, at, () => 1), 1e-4);
  await refuses(optimise(plain, { xSet: true, method: "mnr" }), /no population to infer/);
});

Deno.test("odr is the least distance to the curve, over all its branches", async () => {
  const at = { a: 1, b: 7, c: -4 };
  const data = points(cubic(at), {
    n: 40,
    xerr: 0.4,
    sig: 0,
    draw: ({ uniform }) => 4 * uniform() - 2,
  });
  const least = data.x.reduce((sum, x, i) => {
    let best = Infinity;
    for (let t = x - 3; t < x + 3; t += 2e-5) {
      best = Math.min(best, ((t - x) / 0.4) ** 2 + ((data.y[i] - cubic(at)(t)) / 0.2) ** 2);
    }
    return sum + best;
  }, 0);
  const { logLikelihood } = await loglike(data, {
    model: CUBIC,
    method: "odr",
    fix: { sig: 0 },
    at,
  });
  assertNear(logLikelihood, -least / 2 + 40 * Math.log(gauss(0, 0.2)), 1e-4);
});

Deno.test("many sharp peaks, a pole and a step are each integrated", async () => {
  const cases = [
    ["a*sin(2*x)", (t) => 2 * Math.sin(2 * t), 1],
    ["a/x", (t) => 2 / t, 0.2],
    ["a*tanh((x-1)/0.02)", (t) => 2 * Math.tanh((t - 1) / 0.02), 0.3],
  ];
  for (const [model, f, xerr] of cases) {
    const draw = ({ uniform }) => 0.05 + 3 * uniform();
    const data = points(f, { n: 30, xerr, yerr: 0.1, sig: 0, draw });
    const expected = data.x.reduce((sum, x, i) => {
      const term = (t) => gauss(x - t, xerr) * gauss(data.y[i] - f(t), 0.1);
      return sum + Math.log(midpoints(term, x - 7 * xerr, x + 7 * xerr, 40000));
    }, 0);
    const { logLikelihood } = await loglike(data, { model, xSet: true, at: { a: 2, sig: 0 } });
    assertNear(logLikelihood, expected, 0.01, model);
  }
});
