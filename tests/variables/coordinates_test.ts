import assert from "node:assert/strict";
import { KernelInstances } from "../../src/backend/cpu/instances.ts";
import { setupFor } from "../../src/backend/cpu/kernels.ts";
import { outputsAt } from "../../src/graph/evaluator.ts";
import { probeRows } from "../../src/inference/rows.ts";
import { openTable } from "../../src/inference/table.ts";
import { checkData } from "../../src/model/data.ts";
import { effectsOf } from "../../src/model/groups.ts";
import { logLikelihood } from "../../src/model/likelihood/likelihood.ts";
import { resolveModel } from "../../src/model/model.ts";
import { FUNNEL } from "../../src/reparam/funnel.ts";
import { GIVEN } from "../../src/reparam/preconditioner.ts";
import { factorColumns } from "../../src/stats/qr.ts";
import { keyFor, Random } from "../../src/stats/random.ts";
import { assertNear } from "../support/assert.ts";
import { randomFrom, tableFrom, times } from "./generator.ts";

const random = randomFrom(1);
const x = times(24, (i) => 1 + i / 8);
const uneven = x.map((_, i) => 10 ** (i % 4 - 3));
const UNEVEN = { x, yerr: uneven, y: x.map((own, i) => random.normal(2 * own, uneven[i])) };
const STEEP = {
  x: x.map((own) => 10 + own),
  yerr: 0.3,
  y: x.map((own) => random.normal(Math.exp(own / 2), 0.4)),
};
const GROUPS = tableFrom("pooled", 1, 4);
const { group } = GROUPS;
const WITH_EXACT = { ...tableFrom("covariate", 1, group.length), group };

const ofGroups = (term) => times(4, (g) => term(`[g${g}]`)).reduce((a, b) => a + b);
/** The log prior of the groups' values of `stem`. */
const drawn = (values, stem, mean, spread) =>
  ofGroups((g) => -(((values[stem + g] - mean) / spread) ** 2) / 2 - Math.log(spread));
const pooled = (values, name) => drawn(values, name, values[name], values[`${name}_spread`]);
const shifts = (values, mu = "mu") => drawn(values, `${mu}_shift`, 0, values[`${mu}_spread`]);

const CASES = {
  "three correlations": { data: tableFrom("plane", 1, 20) },
  "the correlations of a mixture": { data: tableFrom("plane", 1, 30), options: { gaussians: 2 } },
  "a trend": {
    data: tableFrom("covariate", 1, 20),
    options: { prior: { "trend[m,z]": [0.8, 2] } },
  },
  "a formula for the scatter": {
    data: tableFrom("growing", 1, 20),
    options: { scatterModel: "s*exp(p*x)", prior: { p: [0, 1], s: "lognormal(0,1)" } },
    stated: ({ s }) => -Math.log(s) - Math.log(s) ** 2 / 2,
  },
  "a factor that trades against an exponent": {
    data: tableFrom("growing", 1, 20),
    options: { scatterModel: "s*(x+9)^p" },
    isTaken: ({ numbers }) => numbers[GIVEN.rise({ name: "p" })] > 2,
  },
  "Student scatter": {
    data: tableFrom("student", 1, 20),
    options: { student: true },
    stated: ({ nu }) => -Math.log(nu),
  },
  "Student scatter with a distribution for nu": {
    data: tableFrom("student", 1, 20),
    options: { student: true, prior: { nu: "exponential(10)" } },
    stated: ({ nu }) => -nu / 10,
  },
  "two pooled parameters": {
    data: GROUPS,
    options: { pool: ["A", "B"] },
    stated: (values) => pooled(values, "A") + pooled(values, "B") + shifts(values),
  },
  "free values with bounds and a distribution, beside pooled ones": {
    data: GROUPS,
    options: { each: ["A", "sig"], pool: "B", prior: { A: ["normal(2,1)", [1.8, 3]] } },
    stated: (values) =>
      ofGroups((g) => -((values[`A${g}`] - 2) ** 2) / 2) + pooled(values, "B") + shifts(values),
  },
  "a pooled scatter, and groups with a trend": {
    data: WITH_EXACT,
    options: { scatterModel: "exp(l)", pool: "l", each: "B" },
    stated: (values) => pooled(values, "l") + shifts(values, "mu[m]"),
  },
  "the funnel": { data: UNEVEN, isTaken: ({ numbers }) => FUNNEL.scatter in numbers },
  "the funnel, with a bounded slope": {
    data: UNEVEN,
    options: { prior: { A: [1.999, 3] } },
    isTaken: ({ numbers }) => FUNNEL.scatter in numbers,
  },
  "a logarithmic amplitude": {
    data: STEEP,
    options: { model: "a*exp(b*x)" },
    isTaken: ({ logarithmic }) => logarithmic.length === 1,
  },
};

for (const [name, { data, options = {}, stated = () => 0, isTaken }] of Object.entries(CASES)) {
  Deno.test(`the prior is the stated one in the user's parameters under ${name}`, async () => {
    const dataset = checkData(data);
    const model = resolveModel(options, dataset);
    const problem = await openTable(model, dataset, "sample", keyFor(1, ""));
    assert.ok(isTaken?.(problem.estimate) ?? true, "other coordinates were chosen");
    const { density } = new KernelInstances(setupFor(problem.batch)).load(problem.job);
    const terms = probeRows(model, dataset, (row, values) => [
      logLikelihood({ ...model, purpose: "sampling" }, row, values),
    ]);
    const valuesAt = (q) => {
      const values = problem.sharedAt(q);
      problem.groups?.valuesAt(q).forEach((own, j) =>
        effectsOf(model)[j].names.forEach((name, g) => values[name] = own[g])
      );
      return values;
    };
    // The weights of a mixture add up to 1.
    const independent = (q) =>
      Float64Array.from(
        Object.entries(valuesAt(q)).filter(([name]) => name !== "weight[2]"),
        ([, value]) => value,
      );
    const positions = new Random(keyFor(1, name));
    const logPriors = times(8, () => {
      const q = positions.normals(new Float64Array(problem.batch.target.dimension));
      const { lower } = factorColumns(Array.from(q, (_, k) => {
        const [up, down] = [1e-4, -1e-4].map((step) => independent(q.with(k, q[k] + step)));
        return up.map((value, i) => value - down[i]);
      }));
      const logVolume = q.reduce((total, _, k) => total + Math.log(lower[k * (q.length + 1)]), 0);
      const values = valuesAt(q);
      const [[height]] = outputsAt(density, [q]);
      return height - terms(values)[0].reduce((a, b) => a + b) - logVolume - stated(values);
    });
    for (const logPrior of logPriors) assertNear(logPrior, logPriors[0], 1e-5, "the log prior");
  });
}
