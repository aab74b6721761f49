/** Data from known relations. It imports nothing, so a fault in the engine cannot cancel against it. */

/** Mulberry32, with normal and Student variates from their definitions. */
export function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const uniform = (low = 0, high = 1) => {
    let t = state = state + 0x6d2b79f5 | 0;
    t = Math.imul(t ^ t >>> 15, t | 1);
    t ^= t + Math.imul(t ^ t >>> 7, t | 61);
    return low + (high - low) * (((t ^ t >>> 14) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = (mean = 0, sd = 1) =>
    mean + sd * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const student = (wholeNu) =>
    normal() / Math.hypot(...times(wholeNu, () => normal())) * Math.sqrt(wholeNu);
  return { uniform, normal, student };
}

export const times = (count, make) => Array.from({ length: count }, (_, k) => make(k));

/** The Cholesky factor of a matrix given by its lower triangle. It has NaN if there is none. */
export function rootOf(triangle) {
  const root = [];
  for (const entries of triangle) {
    const row = [];
    root.push(row);
    entries.forEach((entry, j) => {
      const left = row.reduce((rest, own, k) => rest - own * root[j][k], entry);
      row.push(j === entries.length - 1 ? Math.sqrt(left) : left / root[j][j]);
    });
  }
  return root;
}

function correlated(random, correlations) {
  const z = correlations.map(() => random.normal());
  return rootOf(correlations).map((row) => row.reduce((sum, own, k) => sum + own * z[k], 0));
}

const columnOf = (rows, name) => rows.map((row) => row[name]);
const tableOf = (rows) =>
  Object.fromEntries(Object.keys(rows[0]).map((name) => [name, columnOf(rows, name)]));

/** Three noisy variables. Their true values are correlated, and so are a row's errors. */
export function plane(random, truth, count) {
  const names = ["a", "b", "c"];
  const ofTrue = [[1], [truth["corr[a,b]"], 1], [truth["corr[a,c]"], truth["corr[b,c]"], 1]];
  const rows = times(count, () => {
    const exact = correlated(random, ofTrue)
      .map((z, k) => truth[`mu[${names[k]}]`] + truth[`w[${names[k]}]`] * z);
    const [ab, cy] = [random.uniform(0.2, 0.6), random.uniform(-0.5, 0)];
    const bars = times(4, () => random.uniform(0.2, 0.4));
    const errors = correlated(random, [[1], [ab, 1], [0, 0, 1], [0.3, 0, cy, 1]])
      .map((z, k) => z * bars[k]);
    const y = names.reduce((sum, name, k) => sum + truth[`A[${name}]`] * exact[k], truth.B);
    return {
      x: exact.map((value, k) => value + errors[k]),
      y: random.normal(y, truth.sig) + errors[3],
      ...{ bars, ab, cy },
    };
  });
  const named = (field) =>
    Object.fromEntries(names.map((name, k) => [name, rows.map((row) => row[field][k])]));
  return {
    x: named("x"),
    xerr: named("bars"),
    y: columnOf(rows, "y"),
    yerr: rows.map(({ bars }) => bars[3]),
    rho: { "a,b": columnOf(rows, "ab"), "a,y": 0.3, "c,y": columnOf(rows, "cy") },
  };
}

/** A noisy m whose true value goes with an exact z, which is not Gaussian. */
export function covariate(random, truth, count) {
  const { m, z, error, y } = tableOf(times(count, () => {
    const [z, error] = [3 * random.uniform() ** 2, random.uniform(0.2, 0.4)];
    const m = random.normal(10 + z, 0.7);
    const y = random.normal(truth["A[m]"] * m + truth["A[z]"] * z + truth.B, truth.sig);
    return { m: random.normal(m, error), z, error, y: random.normal(y, 0.3) };
  }));
  return { x: { m, z }, xerr: { m: error }, y, yerr: 0.3 };
}

function observed(random, x, y) {
  const [xerr, yerr] = times(2, () => random.uniform(0.2, 0.4));
  return { x: random.normal(x, xerr), y: random.normal(y, yerr), xerr, yerr };
}

/** Each group has its own line and its own mean x. Those lines are added to `truth`. */
export function grouped(random, truth, groups, rowsIn) {
  return tableOf(
    times(groups, (g) => {
      const [A, B] = ["A", "B"].map((name) =>
        truth[`${name}[g${g}]`] = random.normal(truth[name], truth[`${name}_spread`] ?? 0)
      );
      const centre = random.normal(truth.mu, truth.mu_spread);
      return times(rowsIn(g), () => {
        const x = random.normal(centre, truth.w);
        return { ...observed(random, x, random.normal(A * x + B, truth.sig)), group: `g${g}` };
      });
    }).flat(),
  );
}

/** A line through Gaussian true x. `scatter` draws the step from it at a true x. */
export const line = (random, { A, B }, count, scatter) =>
  tableOf(times(count, () => {
    const x = random.normal(1, 1.5);
    return observed(random, x, A * x + B + scatter(x));
  }));

const PLANE = {
  ...{ "A[a]": 1.5, "A[b]": -1, "A[c]": 0.7, B: 2, sig: 0.8 },
  ...{ "mu[a]": 1, "mu[b]": -2, "mu[c]": 0, "w[a]": 1, "w[b]": 1.3, "w[c]": 0.9 },
  ...{ "corr[a,b]": 0.6, "corr[a,c]": 0.3, "corr[b,c]": -0.2 },
};

/** Each has a truth, the parameters of its relation, the options of its fit, and a maker of data. */
export const RELATIONS = {
  plane: {
    truth: PLANE,
    judged: ["A[a]", "A[b]", "A[c]", "B", "sig"],
    options: {},
    make: (random, truth, count = 150) => plane(random, truth, count),
  },
  covariate: {
    truth: { "A[m]": 2, "A[z]": -1, B: 1, sig: 0.8 },
    judged: ["A[m]", "A[z]", "B", "sig"],
    options: {},
    make: (random, truth, count = 150) => covariate(random, truth, count),
  },
  pooled: {
    truth: { A: 2, B: 1, sig: 0.8, B_spread: 1, mu: 1, w: 0.8, mu_spread: 1.5 },
    judged: ["A", "B", "sig", "B_spread", "B[g0]"],
    options: { pool: "B" },
    make: (random, truth, groups = 20) => grouped(random, truth, groups, (g) => 4 + 2 * (g % 4)),
  },
  growing: {
    truth: { A: 2, B: 1, s: 0.8, p: 0.3 },
    judged: ["A", "B", "s", "p"],
    options: { scatterModel: "s*exp(p*x)" },
    make: (random, truth, count = 100) =>
      line(random, truth, count, (x) => random.normal(0, truth.s * Math.exp(truth.p * x))),
  },
  student: {
    truth: { A: 2, B: 1, sig: 1.5, nu: 2 },
    judged: ["A", "B", "sig", "nu"],
    options: { student: true },
    make: (random, truth, count = 150) =>
      line(random, truth, count, () => truth.sig * random.student(truth.nu)),
  },
};

/** One data set of a relation. `size` is in rows, or in groups. */
export function tableFrom(name, seed = 1, size) {
  const { truth, make } = RELATIONS[name];
  return make(randomFrom(seed), { ...truth }, size);
}
