import assert from "node:assert/strict";
import { fit, mock } from "../../mod.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { plumb } from "../support/cli.ts";
import { shared, sharedTest } from "../support/shared.ts";

const CLUSTERS = [
  shared("data/cluster_data.txt"),
  ...["--where", "(Flag==1 || Flag==2) && Beyond_PSZ2==0"],
  ...["--x", "log(Mdyn1p5/0.6)", "--xerr", "err_Mdyn1p5/Mdyn1p5"],
  ...["--y", "log(MSZ/0.6)", "--yerr", "err_MSZ/MSZ"],
];

/** The errors of five summaries of a near-normal posterior, in units of the error of its mean. */
const RELATIVE_ERRORS = { mean: 1, sd: 1, median: 1.25, q16: 1.5, q84: 1.5 };

function assertSamePosterior(parameters, reference) {
  for (const [name, found] of Object.entries(parameters)) {
    const expected = reference[name];
    const ess = [found, expected].map((one) => one.ess ?? Math.min(one.essBulk, one.essTail));
    const error = expected.sd * Math.sqrt(1 / ess[0] + 1 / ess[1]);
    for (const [field, relative] of Object.entries(RELATIVE_ERRORS)) {
      const tolerance = SIGMAS * relative * error;
      assertNear(found[field], expected[field], tolerance, `the ${field} of ${name}`);
    }
  }
}

slowOnGpuTest("chees with 1,024 chains matches Stan on the clusters", async (backend) => {
  const { cluster } = JSON.parse(await Deno.readTextFile(shared("reference/posteriors.json")));
  for (const method of ["mnr", "unif", "prof"]) {
    const flags = ["--sampler", "chees", "--chains", "1024", "--backend", backend, "--json"];
    const output = await plumb(["fit", ...CLUSTERS, "--method", method, ...flags]);
    assert.equal(output.code, 0, output.stderr);
    const result = output.json();
    assert.deepEqual([result.backend, result.chains, result.n], [backend, 1024, cluster.n]);
    assert.deepEqual(Object.keys(result.parameters), Object.keys(cluster[method]));
    assertSamePosterior(result.parameters, cluster[method]);
  }
}, sharedTest);

slowOnGpuTest(
  "chees agrees with nuts on a mixture with limits and correlations",
  async (backend) => {
    const [near, far] = [1, 2].map((seed) => mock({ points: 40, xdist: "uniform", seed }));
    const join = (name, shift) => [...near[name], ...far[name].map((value) => value + shift)];
    const data = {
      x: join("x", 100),
      y: join("y", 500),
      xerr: join("xerr", 0),
      yerr: join("yerr", 0),
      rho: 0.3,
      upperLimit: join("x", 0).map((_, i) => i % 10 === 0),
    };
    const nuts = await fit(data, { gaussians: 2, backend: "cpu" });
    const chees = await fit(data, { gaussians: 2, backend, sampler: "chees", chains: 64 });
    assert.ok(nuts.converged && chees.converged);
    assertSamePosterior(chees.parameters, nuts.parameters);
  },
);
