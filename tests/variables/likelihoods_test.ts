/** Each likelihood against a plain sum over a grid of the true values, with none of the closed forms. */
import assert from "node:assert/strict";
import { loglike } from "../../mod.ts";
import { trueXDensity } from "../../src/fit/after/density.ts";
import { checkData } from "../../src/model/data.ts";
import { resolveModel, unexplained } from "../../src/model/model.ts";
import { cdf, gauss } from "../extensions/brute_force.ts";
import { assertNear } from "../support/assert.ts";
import { times } from "./generator.ts";

/** The trapezoid rule, which converges geometrically for a smooth function that dies away. */
function integral(f, centre, reach, steps) {
  let sum = 0;
  for (let i = -steps; i <= steps; i++) sum += f(centre + reach * i / steps);
  return sum * reach / steps;
}

const logOfRows = (count, likelihood) =>
  times(count, (i) => Math.log(likelihood(i))).reduce((a, b) => a + b);
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const gauss2 = (a, b, [first, second], r) =>
  gauss(a, first) * gauss(b - r * second * a / first, second * Math.sqrt(1 - r * r));

function studentOf(nu) {
  const area = Math.sqrt(nu) * integral((u) => Math.cosh(u) ** -nu, 0, 40, 2000);
  return (d, scale) => (1 + (d / scale) ** 2 / nu) ** (-(nu + 1) / 2) / (area * scale);
}

async function assertLikelihood(data, options, expected, tolerance = 1e-6) {
  const { logLikelihood } = await loglike(data, { ...options, backend: "cpu" });
  assertNear(logLikelihood, expected, tolerance, "the log-likelihood");
}

const [a, b, z] = [[0.2, 1.1, 2.5, -0.7], [1.4, -0.3, 0.8, 0.1], [0.5, 2, 3.5, 0]];
const y = [1.9, 2.6, 6.4, 0.6];
const [aerr, berr, yerr] = [[0.5, 0.7, 0.4, 0.6], [0.6, 0.4, 0.8, 0.5], [0.8, 0.6, 1.1, 0.9]];
const [ab, ay, by] = [[0.5, -0.3, 0, 0.6], [0.3, 0.4, -0.5, 0], [-0.2, 0.1, 0.4, 0.5]];
const PLANE = {
  x: { a, b, z },
  xerr: { a: aerr, b: berr },
  y,
  yerr,
  rho: { "a,b": ab, "a,y": ay, "b,y": by },
};
const SLOPES = { "A[a]": 1.4, "A[b]": -0.6, "A[z]": 0.3, B: 1, sig: 0.9 };
const TRENDS = { "trend[a,z]": 0.5, "trend[b,z]": -0.2 };
const GAUSSIANS = [
  { "mu[a]": 0.3, "mu[b]": 0.7, "w[a]": 1.1, "w[b]": 0.8, "corr[a,b]": 0.5, weight: 0.3 },
  { "mu[a]": 1.5, "mu[b]": -0.2, "w[a]": 0.7, "w[b]": 1.2, "corr[a,b]": -0.4, weight: 0.7 },
];
const { weight: _, ...ONE_GAUSSIAN } = GAUSSIANS[0];
const POPULATIONS = {
  unif: {},
  mnr: { ...ONE_GAUSSIAN, ...TRENDS },
  gmm: {
    ...Object.fromEntries(
      GAUSSIANS.flatMap((one, k) =>
        Object.entries(one).map(([name, v]) => [`${name}[${k + 1}]`, v])
      ),
    ),
    ...TRENDS,
  },
};
const BACKGROUND = { f_out: 0.2, mu_out: 4, sig_out: 3.5 };

function planeRow(data, method, { outliers }, i) {
  const components = { unif: [], mnr: [{ ...ONE_GAUSSIAN, weight: 1 }], gmm: GAUSSIANS }[method];
  const [da, db] = Object.values(TRENDS).map((slope) => slope * (z[i] - mean(z)));
  const population = (s, t) =>
    components.reduce(
      (sum, own) =>
        sum + own.weight *
          gauss2(
            s - da - own["mu[a]"],
            t - db - own["mu[b]"],
            [own["w[a]"], own["w[b]"]],
            own["corr[a,b]"],
          ),
      +(method === "unif"),
    );
  const overTrue = (f) => integral((s) => integral((t) => f(s, t), 0.5, 10, 50), 0.5, 10, 50);
  const share = outliers ? BACKGROUND.f_out : 0;
  const overKinds = (s, t, f) =>
    (1 - share) * f(1.4 * s - 0.6 * t + 0.3 * z[i] + 1, SLOPES.sig) +
    share * f(BACKGROUND.mu_out, BACKGROUND.sig_out);
  const errors = (s, t) => gauss2(a[i] - s, b[i] - t, [aerr[i], berr[i]], ab[i]);
  // The regression of the y error on the two others.
  const [onA, onB] = [ay[i] - ab[i] * by[i], by[i] - ab[i] * ay[i]].map((r) =>
    r / (1 - ab[i] ** 2)
  );
  const own = yerr[i] * Math.sqrt(1 - onA * ay[i] - onB * by[i]);
  const observed = (value, side) =>
    overTrue((s, t) => {
      const error = yerr[i] * (onA * (a[i] - s) / aerr[i] + onB * (b[i] - t) / berr[i]);
      return population(s, t) * errors(s, t) * overKinds(s, t, (height, width) => {
        const [gap, sd] = [value - height - error, Math.hypot(own, width)];
        return side ? cdf(side * gap / sd) : gauss(gap, sd);
      });
    });
  const threshold = data.selectedAbove;
  const chance = threshold === undefined
    ? 1
    : method === "unif"
    ? observed(threshold, -1)
    : overTrue((s, t) =>
      population(s, t) *
      overKinds(s, t, (height, width) => cdf((height - threshold) / Math.hypot(yerr[i], width)))
    );
  return observed(y[i], data.upperLimit?.[i] ? 1 : data.lowerLimit?.[i] ? -1 : 0) / chance;
}

const LIMITS = { upperLimit: [1, 0, 0, 0], lowerLimit: [0, 0, 1, 0] };
for (
  const [name, [more, options = {}]] of Object.entries({
    "measured y": [{}],
    "limits on y": [LIMITS],
    "selection": [{ selectedAbove: 0.5 }],
    "outliers and limits": [LIMITS, { outliers: true }],
    "outliers and selection": [{ selectedAbove: 0.5 }, { outliers: true }],
  })
) {
  Deno.test(`two noisy variables and an exact one, with ${name}, equal the integral`, async () => {
    const data = { ...PLANE, ...more };
    for (const [method, population] of Object.entries(POPULATIONS)) {
      const at = { ...SLOPES, ...population, ...options.outliers && BACKGROUND };
      const gaussians = method === "gmm" ? 2 : undefined;
      const expected = logOfRows(4, (i) => planeRow(data, method, options, i));
      await assertLikelihood(data, { ...options, method, gaussians, at }, expected);
    }
  });
}

const PAIR = { x: a, xerr: aerr, y, yerr };
const LINE = { A: 1.4, B: 1, mu: 0.8, w: 1.2 };
const overX = (i, f) => integral((t) => gauss(a[i] - t, aerr[i]) * f(t), a[i], 9 * aerr[i], 150);

Deno.test("Student scatter equals its convolution with the errors, for far outliers too", async () => {
  const far = [1.9, 9, -40, 3000];
  for (const [nu, sig] of [[1, 0.9], [1.5, 0.2], [4, 3], [20, 0.9], [100, 0.5], [100, 3]]) {
    const student = studentOf(nu);
    const expected = logOfRows(4, (i) => {
      // Given x, the true x is Gaussian, and so is all that lies between y and the scatter.
      const share = LINE.w ** 2 / (LINE.w ** 2 + aerr[i] ** 2);
      const residual = far[i] - LINE.B - LINE.A * (LINE.mu + share * (a[i] - LINE.mu));
      const sd = Math.hypot(yerr[i], LINE.A * aerr[i] * Math.sqrt(share));
      return gauss(a[i] - LINE.mu, Math.hypot(LINE.w, aerr[i])) *
        integral((e) => gauss(e, sd) * student(residual - e, sig), 0, 30 * sd, 3000);
    });
    await assertLikelihood(
      { ...PAIR, y: far },
      { student: true, at: { ...LINE, sig, nu } },
      expected,
    );
    await assertLikelihood(
      { x: a, y: far },
      { student: true, at: { A: 1.4, B: 1, sig, nu } },
      logOfRows(4, (i) => student(far[i] - 1.4 * a[i] - 1, sig)),
    );
  }
});

Deno.test("Student scatter with limits on y equals the integral of its tail", async () => {
  for (const nu of [1, 3, 100]) {
    const student = studentOf(nu);
    const expected = logOfRows(4, (i) => {
      const side = LIMITS.upperLimit[i] - LIMITS.lowerLimit[i];
      const sd = Math.hypot(yerr[i], 1.4 * aerr[i]);
      const given = (gap) => side ? cdf(side * gap / sd) : gauss(gap, sd);
      return integral(
        (u) =>
          student(Math.sinh(u), 0.9) * Math.cosh(u) * given(y[i] - 1.4 * a[i] - 1 - Math.sinh(u)),
        0,
        25,
        2500,
      );
    });
    const at = { A: 1.4, B: 1, sig: 0.9, nu };
    await assertLikelihood({ ...PAIR, ...LIMITS }, { student: true, method: "unif", at }, expected);
  }
});

Deno.test("a scatter that changes with the true x equals the integral, under flex and on nodes", async () => {
  const expected = logOfRows(4, (i) =>
    overX(i, (t) =>
      gauss(t - LINE.mu, LINE.w) *
      gauss(y[i] - LINE.A * t - LINE.B, Math.hypot(yerr[i], 0.6 * Math.exp(0.5 * t)))));
  const options = { scatterModel: "s*exp(p*x)", at: { ...LINE, s: 0.6, p: 0.5 } };
  await assertLikelihood(PAIR, { ...options, method: "flex" }, expected, 1e-5);
  await assertLikelihood(PAIR, { ...options, method: "mnr", nodes: 61 }, expected, 1e-5);
});

Deno.test("under flex, the density of the true x moves with an exact variable", async () => {
  const data = { x: { a, z }, xerr: { a: aerr }, y, yerr };
  const options = { model: "A*a^2 + C*z + B", method: "flex" };
  const at = { A: 0.7, C: 0.3, B: 1, sig: 0.9, "trend[a,z]": 0.6 };
  const expected = (density) =>
    logOfRows(4, (i) =>
      overX(i, (t) =>
        density(t - 0.6 * (z[i] - mean(z))) *
        gauss(y[i] - 0.7 * t * t - 0.3 * z[i] - 1, Math.hypot(yerr[i], 0.9))));
  const gaussian = { ...at, "mu[a]": 0.8, "w[a]": 0.7 };
  await assertLikelihood(
    data,
    { ...options, at: gaussian },
    expected((t) => gauss(t - 0.8, 0.7)),
    1e-5,
  );

  // Only the places of the knots are taken from the engine.
  const dataset = checkData(data);
  const { basis } = resolveModel(options, dataset);
  assert.deepEqual(Object.keys(basis), ["size"]);
  const weights = times(basis.size, (k) => 2 * (k + 1) / (basis.size * (basis.size + 1)));
  const values = { ...unexplained(dataset), explained: undefined };
  const { x } = trueXDensity(basis, { ...dataset, values })(weights);
  const spacing = (x.at(-1) - x[0]) / (basis.size + 3);
  const spline = (d) => d < 1 ? 2 / 3 - d * d + d ** 3 / 2 : Math.max(0, 2 - d) ** 3 / 6;
  const density = (t) =>
    weights.reduce((sum, own, k) => sum + own * spline(Math.abs((t - x[0]) / spacing - 2 - k)), 0) /
    spacing;
  const splines = Object.fromEntries(weights.map((own, k) => [`spline[${k + 1}]`, own]));
  await assertLikelihood(data, { ...options, at: { ...at, ...splines } }, expected(density), 1e-3);
});

Deno.test("a pooled intercept and a group's mean x are integrated out exactly", async () => {
  const at = { ...LINE, sig: 0.9, B_spread: 0.7, mu_spread: 0.5 };
  const row = (i, B, mu) => {
    const widths = [Math.hypot(at.w, aerr[i]), Math.hypot(at.A * at.w, at.sig, yerr[i])];
    return gauss2(
      a[i] - mu,
      y[i] - at.A * mu - B,
      widths,
      at.A * at.w ** 2 / widths[0] / widths[1],
    );
  };
  const expected = logOfRows(2, (g) =>
    integral(
      (B) =>
        gauss(B - at.B, at.B_spread) * integral(
          (mu) =>
            [[0, 2, 3], [1]][g].reduce(
              (all, i) => all * row(i, B, mu),
              gauss(mu - at.mu, at.mu_spread),
            ),
          at.mu,
          5,
          40,
        ),
      at.B,
      7,
      40,
    ));
  await assertLikelihood({ ...PAIR, group: ["p", "q", "p", "p"] }, { pool: "B", at }, expected);
});
