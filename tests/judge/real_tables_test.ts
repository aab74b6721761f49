import assert from "node:assert/strict";
import { chooseColumns, readTable } from "../../io.ts";
import { derive, fit, invert, optimise, predict } from "../../mod.ts";
import { assertNear } from "../support/assert.ts";
import { shared, sharedTest } from "../support/shared.ts";
import { codesOf } from "./support.ts";

const read = async (path, columns = {}) =>
  chooseColumns(await readTable(shared(path)), columns).data;
const HELD = { fix: { sig: 0 } };

/** The listed errors are Gauss–Newton's, and the Hessian's differ by the residuals' own term. */
const assertError = (found, listed) => assertNear(found, listed, 1e-3 * listed, "the error");

sharedTest("an isochron has IsoplotR's MSWD, p-value and age", async () => {
  const data = await read("data/RbSr1.csv", { x: "Rb87Sr86", y: "Sr87Sr86" });
  const result = await optimise(data, HELD);
  assertNear(result.parameters.A.value, 0.0648735834, 1e-9);
  assertNear(result.goodness.mswd, 1.23162208, 1e-8);
  assertNear(result.goodness.pValue, 0.238550, 1e-6);
  assert.deepEqual(codesOf(result), []);
  const age = derive(result, "log(1+A)/1.3972e-5");
  assertNear(age.value, 4498.72, 0.01);
  assertError(age.sd, 39.03);
  assertNear((await fit(data, { ...HELD, ess: 100 })).goodness.mswd, 1.23162208, 1e-6);
});

sharedTest("a meta-regression has metafor's test of heterogeneity", async () => {
  const data = await read("data/bcg.csv", {
    x: { a: "ablat", t: "year" },
    y: "yi",
    yerr: "sqrt(vi)",
  });
  const result = await optimise(data, HELD);
  assertNear(result.goodness.chi2, 28.3251, 1e-4);
  assert.equal(result.goodness.dof, 10);
  assert.deepEqual(codesOf(result), ["overdispersed"]);
});

sharedTest("the examples of ISO 6143 have their χ² and their reading", async () => {
  const columns = { y: "c1", yerr: "c2", x: "c3", xerr: "c4" };
  const line = await optimise(await read("data/iso6143_1.txt", columns), HELD);
  assertNear(line.goodness.chi2, 0.6743049, 1e-7);
  const [{ curve }] = predict(line, [0.258], { xerr: 0.00516 });
  assertNear(curve.mean, 5.992305, 1e-6);
  assertNear(curve.sd, 0.163773, 1e-6);
  const bent = await optimise(await read("data/iso6143_3.txt", columns), {
    ...HELD,
    model: "a + b*exp(c*x)",
  });
  assertNear(bent.goodness.chi2, 0.6572370, 1e-7);
  assertNear(bent.parameters.c.value, 2.128328e-5, 1e-11);
});

sharedTest("scaled errors are ODRPACK's and York's", async () => {
  const { parameters: { a, b, c }, goodness } = await optimise(
    await read("data/odr_fuller_sandstone.csv"),
    { ...HELD, model: "a + b*(exp(c*x)-1)^2", method: "odr", scaleErrors: true },
  );
  assertNear(goodness.chi2, 21.4455017, 1e-6);
  assertNear(a.sd, 1.035, 5e-4);
  assertNear(b.sd, 1.584, 5e-4);
  assertNear(c.sd, 0.00633, 5e-6);
  const data = await read("cases/judging/overdispersed.csv");
  const line = await optimise(data, { ...HELD, scaleErrors: true });
  assertNear(line.goodness.mswd, 261, 0.5);
  assertNear(line.parameters.A.sd, 6.2e-4, 5e-6);
});

sharedTest("a calibration is inverted as investr inverts it", async () => {
  const [{ x }] = invert(
    await optimise(await read("data/crystal.csv", { x: "time", y: "weight" })),
    [5],
  );
  assertNear(x.mean, 9.92906, 1e-5);
  assertNear(x.sd, 2.211698, 1e-5);
});

sharedTest("summer temperatures have their exact leave-one-out elpd", async () => {
  const data = await read("data/kilpisjarvi.csv", { x: "year + 2000", y: "`temp.summer`" });
  const { loo } = await fit(data, {
    prior: { B: "normal(9.3129, 100)", A: "normal(0, 1/30)" },
    loo: true,
  });
  // The Monte Carlo error of elpd is about √(pLoo/ESS), or 0.027.
  assertNear(loo.elpd, -96.2134, 4.5 * Math.sqrt(loo.pLoo / 4000));
  assert.deepEqual(loo.unreliable, []);
});
