import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { shared } from "../support/shared.ts";

export const codes = (result) => result.warnings.map(({ code }) => code);

export const valuesOf = ({ parameters }) =>
  Object.fromEntries(Object.entries(parameters).map(([name, { value }]) => [name, value]));

export const refuses = (promise, message) =>
  assert.rejects(promise, { name: "InputError", message });

/** Uniform and normal numbers from a named stream. */
export function stream(label, index = 0) {
  const random = new Random(keyFor(1, label, index));
  return { uniform: () => random.uniform(), normal: () => random.normals(new Float64Array(1))[0] };
}

/** Points about `curve`, with their true x in `truth`. `draw` takes a stream and gives a true x. */
export function points(curve, settings = {}) {
  const { n = 100, xerr = 0.1, yerr = 0.2, sig = 0.3, rho = 0, index = 0 } = settings;
  const { draw = ({ uniform }) => 1 + 9 * uniform() } = settings;
  const random = stream("points", index);
  const data = { x: [], y: [], truth: [], xerr, yerr, rho };
  for (let i = 0; i < n; i++) {
    const [t, u, v] = [draw(random), random.normal(), random.normal()];
    data.truth.push(t);
    data.x.push(t + xerr * u);
    data.y.push(curve(t) + sig * random.normal() + yerr * (rho * u + Math.sqrt(1 - rho ** 2) * v));
  }
  return data;
}

/** The same points with their error bars as a 2N × 2N covariance, plus `extra(i, j)`. */
export function withCovariance({ x, y, xerr, yerr, rho }, extra = (_i, _j) => 0) {
  const n = x.length;
  const own = (i, j) =>
    i === j ? (i < n ? xerr : yerr) ** 2 : Math.abs(i - j) === n ? rho * xerr * yerr : 0;
  const row = (i) => Array.from({ length: 2 * n }, (_, j) => own(i, j) + extra(i, j));
  return { x, y, covariance: Array.from({ length: 2 * n }, (_, i) => row(i)) };
}

/** Two posteriors agree to within their Monte Carlo errors. */
export function assertSamePosterior(a, b) {
  assert.ok(a.converged && b.converged);
  for (const [name, one] of Object.entries(a.parameters)) {
    const other = b.parameters[name];
    assertNear(one.mean, other.mean, SIGMAS * Math.hypot(one.mcse, other.mcse), `mean of ${name}`);
    const error = one.sd * Math.sqrt((1 / one.essTail + 1 / other.essTail) / 2);
    assertNear(one.sd, other.sd, SIGMAS * error, `sd of ${name}`);
  }
}

/** The models in the headers of NIST's files. */
export const NIST = {
  Chwirut2: "exp(-b1*x)/(b2+b3*x)",
  Gauss1: "b1*exp(-b2*x) + b3*exp(-(x-b4)^2/b5^2) + b6*exp(-(x-b7)^2/b8^2)",
  Kirby2: "(b1 + b2*x + b3*x^2)/(1 + b4*x + b5*x^2)",
  MGH10: "b1*exp(b2/(x+b3))",
  MGH17: "b1 + b2*exp(-x*b4) + b3*exp(-x*b5)",
  Misra1a: "b1*(1-exp(-b2*x))",
  Rat43: "b1/((1+exp(b2-b3*x))^(1/b4))",
  Thurber: "(b1 + b2*x + b3*x^2 + b4*x^3)/(1 + b5*x + b6*x^2 + b7*x^3)",
};

export function nistProblem(name) {
  const text = readFileSync(shared(`data/nist/${name}.dat`), "utf8");
  const lines = [...text.matchAll(/^ +(b\d) = +(\S+) +(\S+) +(\S+)/gm)];
  const column = (k) => Object.fromEntries(lines.map((line) => [line[1], Number(line[k])]));
  const rows = text.split(/^Data: +y +x\s*$/m)[1].trim().split("\n")
    .map((line) => line.trim().split(/\s+/).map(Number));
  return {
    data: { y: rows.map(([y]) => y), x: rows.map(([, x]) => x) },
    starts: [column(2), column(3)],
    certified: column(4),
    squares: Number(/Residual Sum of Squares: +(\S+)/.exec(text)[1]),
  };
}
