import assert from "node:assert/strict";
import { InputError } from "../../src/errors.ts";
import {
  covarianceLikelihood,
  validateCovariance,
  validatePriorCovariance,
} from "../../src/model/covariance/likelihood.ts";
import { cholesky, dot, solveLower } from "../../src/stats/linalg.ts";
import { allClose, close, seeded } from "../stats/support.ts";
import { shared, sharedTest } from "../support/shared.ts";

const N = 7;
const matrix = (rows, columns, entry) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i, j)));
const outer = (a, b) => matrix(a.length, b.length, (i, j) => dot(a[i], b[j]));
const flat = (rows) => Float64Array.from(rows.flat());
const { normal, normals } = seeded(4);
const noise = (rows, columns, size) => matrix(rows, columns, () => size * normal());

/** A covariance R Rᵀ whose root R has the entries that `weight` lets through, and a safe diagonal. */
function errors(weight) {
  const root = matrix(
    2 * N,
    2 * N,
    (i, j) => weight(i, j) * (i === j ? 0.5 + 0.05 * i : 0.15 * normal()),
  );
  return outer(root, root);
}
const bothX = (i, j) => i < N && j < N, bothY = (i, j) => i >= N && j >= N;
const STRUCTURES = {
  "independent errors": errors((i, j) => i === j),
  "an x–y correlation in each point": errors((i, j) => i % N === j % N),
  "exact x": errors(bothY),
  "exact y": errors(bothX),
  "correlated y": errors((i, j) => i === j || bothY(i, j)),
  "correlated y and equal x errors": errors(bothY).map((row, i) => i < N ? row.with(i, 0.25) : row),
  "correlated x": errors((i, j) => i === j || bothX(i, j)),
  "everything correlated": errors(() => 1),
  "some exact x": errors((i) => i !== 0 && i !== 3),
  "x errors of rank two": errors((i, j) => i >= N || j < 2),
  "error bars that span twelve decades": errors((i) => 10 ** (-2 * (i % N))),
};
const x = normals(N), y = normals(N), root = noise(N, N + 3, 0.5), W = outer(root, root);
const POINT = { f: normals(N), slope: normals(N), sig: 0.6, mu: 0.3, w: 1.2 };
const SLOPES = [POINT.slope, new Float64Array(N).fill(1.5), normals(N * N)];
const VARIANTS = [["mnr"], ["mnr", W], ["unif"], ["prof"]];

const prepare = (covariance, method, prior, data = { x, y }) =>
  covarianceLikelihood({
    ...data,
    method,
    covariance: validateCovariance(covariance, N),
    priorCovariance: prior && validatePriorCovariance(prior, N),
  });

function logNormal(values, rows) {
  const n = rows.length, l = cholesky(flat(rows), n), z = solveLower(l, values, n);
  return -(dot(z, z) + n * Math.log(2 * Math.PI)) / 2 -
    z.reduce((sum, _, i) => sum + Math.log(l[i * n + i]), 0);
}

/** The paper's equations, with the whole 2N × 2N matrices. */
function direct(covariance, method, prior, { f, slope, sig, mu, w }) {
  const G = matrix(N, N, (i, j) => slope.length > N ? slope[i * N + j] : (i === j) * slope[i]);
  const one = matrix(N, N, (i, j) => +(i === j)),
    sandwich = (a, middle) => outer(outer(a, middle), a);
  const S = matrix(2 * N, 2 * N, (i, j) => covariance[i][j] + (i === j && i >= N) * sig * sig);
  if (method === "mnr") {
    const lifted = sandwich([...one, ...G], prior ?? matrix(N, N, (i, j) => (i === j) * w * w));
    const offset = x.map((value) => value - mu),
      miss = y.map((value, i) => value - f[i] + dot(G[i], offset));
    return logNormal([...offset, ...miss], matrix(2 * N, 2 * N, (i, j) => S[i][j] + lifted[i][j]));
  }
  const D = sandwich(G.map((row, i) => [...row.map((value) => -value), ...one[i]]), S);
  const unif = logNormal(y.map((value, i) => value - f[i]), D);
  if (method === "unif") return unif;
  // A singular x block is the limit of regular ones.
  const regular = S.map((row, i) => i < N ? row.with(i, row[i] * (1 + 1e-11) + 1e-60) : row);
  const peak = (rows) => logNormal(new Float64Array(rows.length), rows);
  return unif - peak(D) + peak(regular) - peak(matrix(N, N, (i, j) => regular[i][j]));
}

sharedTest("the likelihoods match the reference values for a full covariance", () => {
  const { data, cases } = JSON.parse(Deno.readTextFileSync(shared("reference/likelihoods.json")));
  const chosen = cases.filter((entry) => entry.errors === "covariance");
  const x = Float64Array.from(data.x), y = Float64Array.from(data.y);
  assert.equal(chosen.length, 6);
  for (const { method, at, logLikelihood } of chosen) {
    const { A, B, a = A, b = 1, c = B } = at;
    const likelihood = covarianceLikelihood({
      method,
      x,
      y,
      covariance: validateCovariance(data.covariance, x.length),
    });
    const point = {
      ...at,
      f: x.map((t) => a * t ** b + c),
      slope: x.map((t) => a * b * t ** (b - 1)),
    };
    close(likelihood(point).logLikelihood - logLikelihood, 0, 1e-9, method, 1);
  }
});

for (const [name, covariance] of Object.entries(STRUCTURES)) {
  Deno.test(`values and gradients follow the paper's equations with ${name}`, () => {
    for (const [method, prior] of VARIANTS) {
      const likelihood = prepare(covariance, method, prior);
      for (const slope of SLOPES) {
        const point = { ...POINT, slope }, { logLikelihood, gradient } = likelihood(point);
        const value = (change) => direct(covariance, method, prior, { ...point, ...change });
        const label = `${method}${prior ? " with W" : ""}, ${slope.length} slopes`;
        close(logLikelihood, value({}), 1e-10, label);
        const derivative = (move) => (value(move(1e-5)) - value(move(-1e-5))) / 2e-5;
        for (const key of ["sig", "mu", "w"]) {
          close(
            gradient[key],
            derivative((h) => ({ [key]: point[key] + h })),
            1e-6,
            `${label}: ${key}`,
            1,
          );
        }
        for (const key of ["f", "slope"]) {
          assert.equal(gradient[key].length, point[key].length);
          point[key].forEach((at, i) => {
            const expected = derivative((h) => ({ [key]: point[key].with(i, at + h) }));
            close(gradient[key][i], expected, 1e-6, `${label}: ${key}[${i}]`, 1);
          });
        }
      }
    }
  });
}

Deno.test("the likelihood keeps its precision as w and sig go to 0", () => {
  for (
    const name of ["everything correlated", "correlated y", "error bars that span twelve decades"]
  ) {
    const covariance = STRUCTURES[name], likelihood = prepare(covariance, "mnr");
    for (const w of name.includes("decades") ? [1, 0.01] : [0, 1e-9, 0.1, 1]) {
      for (const sig of [0, 0.3]) {
        if (name.includes("decades") && sig === 0) {
          continue;
        }
        const point = { ...POINT, w, sig };
        close(
          likelihood(point).logLikelihood,
          direct(covariance, "mnr", undefined, point),
          1e-10,
          `${name}, ${w}`,
        );
      }
    }
  }
});

Deno.test("a change of units adds only its Jacobian", () => {
  for (const covariance of Object.values(STRUCTURES)) {
    for (const method of ["mnr", "unif", "prof"]) {
      for (const [a, b] of [[1e37, 1e-30], [1e-60, 1e37]]) {
        const times = (values, unit) => values.map((value) => value * unit);
        const scaled = covariance.map((row, i) =>
          row.map((value, j) => value * (i < N ? a : b) * (j < N ? a : b))
        );
        const { f, slope, sig, mu, w } = POINT, plain = prepare(covariance, method)(POINT);
        const found = prepare(scaled, method, undefined, { x: times(x, a), y: times(y, b) })(
          { f: times(f, b), slope: times(slope, b / a), sig: sig * b, mu: mu * a, w: w * a },
        );
        close(
          found.logLikelihood + N * Math.log(method === "mnr" ? a * b : b),
          plain.logLikelihood,
          1e-11,
        );
        allClose(times(found.gradient.slope, b / a), plain.gradient.slope, 1e-10);
        close(found.gradient.w * a, plain.gradient.w, 1e-10);
      }
    }
  }
});

Deno.test("the likelihood is −Infinity where a matrix is singular or the model is not finite", () => {
  const value = (covariance, method, change) =>
    prepare(covariance, method)({ ...POINT, ...change }).logLikelihood;
  for (const [method] of VARIANTS) {
    for (
      const covariance of [
        errors(() => 0),
        errors((_, j) => j < 3),
        errors((i, j) => i >= N && j < N - 1),
      ]
    ) {
      assert.equal(value(covariance, method, { sig: 0 }), -Infinity);
      assert.ok(Number.isFinite(value(covariance, method, {})));
    }
    for (const change of [{ f: POINT.f.with(2, NaN) }, { slope: POINT.slope.with(2, Infinity) }]) {
      assert.equal(value(STRUCTURES["everything correlated"], method, change), -Infinity);
    }
  }
  assert.equal(value(STRUCTURES["exact y"], "prof", { sig: 0 }), -Infinity);
  for (const name of ["exact x", "some exact x", "x errors of rank two"]) {
    assert.equal(value(STRUCTURES[name], "mnr", { w: 0 }), -Infinity);
  }
});

Deno.test("a bad covariance is refused with its cause and place, in any units", () => {
  const refuses = (run, pattern) =>
    assert.throws(run, (error) => error instanceof InputError && pattern.test(error.message));
  for (const unit of [1, 1e74, 1e-74]) {
    const good = matrix(4, 4, (i, j) => unit * (i === j ? 1 : 0.1));
    const changed = (i, j, value) => good.with(i, good[i].with(j, value * unit));
    for (
      const [bad, pattern] of [
        [good.slice(1), /4 × 4 for 2 points.*found 3 rows/],
        [good.with(1, [1, 2]), /2 numbers in row 2/],
        [flat(good).slice(1), /15 numbers/],
        [changed(1, 2, NaN), /row 2, column 3: .*finite/],
        [changed(2, 2, -1), /y of point 1.*negative/],
        [changed(0, 3, 0.2), /row 4, column 1.*symmetric/],
        [changed(0, 0, 0), /row 2, column 1.*semi-definite/],
        [matrix(4, 4, (i, j) => unit * (i === j ? 1 : -0.34)), /not positive semi-definite/],
      ]
    ) refuses(() => validateCovariance(bad, 2), pattern);
    const mended = validateCovariance(changed(0, 3, 0.1000001), 2);
    assert.equal(mended[3], mended[12]);
    assert.deepEqual(validateCovariance(flat(good), 2), flat(good));
  }
  refuses(() => prepare(STRUCTURES["exact x"], "gmm"), /"gmm"/);
  refuses(() => prepare(STRUCTURES["exact x"], "unif", W), /needs the method mnr/);
  refuses(() => prepare(STRUCTURES["exact x"], "mnr", matrix(N, N, () => 1)), /no variance/);
});
