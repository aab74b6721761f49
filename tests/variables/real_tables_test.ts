import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { loglike, optimise } from "../../mod.ts";
import { assertNear } from "../support/assert.ts";
import { shared, sharedTest } from "../support/shared.ts";

function read(name) {
  const [header, ...rows] = readFileSync(shared(`data/${name}`), "utf8").trim().split("\n")
    .map((line) =>
      line.trim().split(name.endsWith(".csv") ? /,(?! )/ : /\s+/).map((cell) =>
        cell.replaceAll('"', "")
      )
    );
  return Object.fromEntries(header.map((column, k) => [column, rows.map((row) => Number(row[k]))]));
}

/** Each value must round to the digits that are listed for it. `name±` is an error, good to 0.1%. */
async function assertMaximum(data, options, listed) {
  const result = await optimise(data, options);
  assert.ok(result.converged, JSON.stringify(result.warnings));
  for (const [name, text] of Object.entries(listed)) {
    const isError = name.endsWith("±");
    const { value, sd } = name === "lnL"
      ? { value: result.logLikelihood, sd: 0 }
      : result.parameters[name.replace("±", "")];
    const unit = 10 ** -(text.split(".")[1]?.length ?? 0);
    // The listed values come from other optimisers, which stop within about 10⁻⁴ of an error.
    assertNear(isError ? sd : value, Number(text), unit + (isError ? 1e-3 : 3e-4) * sd, name);
  }
  return result;
}

const mjb = () => {
  const t = read("MJB.tab");
  return {
    x: { m: t.logM, j: t.logj },
    xerr: { m: t.logM_err, j: t.logj_err },
    rho: { "m,j": t.corMJ },
    y: t["B/T"],
    yerr: t["B/T_err"],
  };
};

sharedTest("the mass–spin–morphology plane has its listed maximum", async () => {
  await assertMaximum(mjb(), {}, {
    "A[m]": "0.327016",
    "A[m]±": "0.027877",
    "A[j]": "-0.332158",
    "A[j]±": "0.034129",
    B: "-0.035500",
    sig: "0.012566",
    lnL: "27.200668",
  });
});

sharedTest("the same plane with perpendicular scatter is hyper.fit's", async () => {
  const { parameters } = await optimise(mjb(), {
    method: "unif",
    scatterDirection: "perpendicular",
  });
  for (const [name, value] of Object.entries({ "A[m]": 0.32444, "A[j]": -0.33265, B: -0.0345 })) {
    assertNear(parameters[name].value, value, 0.01 * parameters[name].sd, name);
  }
});

sharedTest("supernovae are standardised as listed, and show their step in mass", async () => {
  const t = read("jla_mu.csv");
  const correlation = (covariance, a, b) => covariance.map((value, i) => value / a[i] / b[i]);
  const data = {
    x: { s: t.x1, c: t.color },
    xerr: { s: t.dx1, c: t.dcolor },
    y: t.mb.map((mb, i) => mb - t.mu[i]),
    yerr: t.dmb,
    rho: {
      "s,y": correlation(t.cov_m_s, t.dmb, t.dx1),
      "c,y": correlation(t.cov_m_c, t.dmb, t.dcolor),
      "s,c": correlation(t.cov_s_c, t.dx1, t.dcolor),
    },
  };
  await assertMaximum(data, {}, {
    "A[s]": "-0.128184",
    "A[s]±": "0.006201",
    "A[c]": "3.092099",
    "A[c]±": "0.085237",
    B: "-19.081567",
    lnL: "112.903306",
  });
  const { parameters: { step } } = await optimise({ ...data, x: { ...data.x, mass: t.logmass } }, {
    model: "a*s + b*c + M + step*(mass >= 10)",
  });
  // By NumPy. The listed −0.045 leaves out that the mean stretch goes with the mass.
  assertNear(step.value, -0.0559675, 1e-5);
  assertNear(step.sd, 0.011, 0.001);
});

sharedTest("weights give the listed mass–size relation", async () => {
  const t = read("GAMAsmVsize.tab");
  const data = {
    x: t.logmstar,
    xerr: t.logmstar_err,
    y: t.logrekpc,
    yerr: t.logrekpc_err,
    weight: t.weights,
  };
  await assertMaximum(data, {}, {
    A: "0.375107",
    B: "-3.461991",
    sig: "0.144302",
    lnL: "-869.463938",
  });
  await assertMaximum(data, { method: "unif", scatterDirection: "perpendicular" }, { A: "0.3818" });
});

sharedTest("a meta-regression on two exact variables is metafor's", async () => {
  const t = read("bcg.csv");
  await assertMaximum(
    { x: { ablat: t.ablat, year: t.year }, y: t.yi, yerr: t.vi.map(Math.sqrt) },
    {},
    {
      "A[ablat]": "-0.03085142",
      "A[year]": "-0.00319006",
      B: "6.610924",
      sig: "0.1639305",
      lnL: "-7.6461152",
    },
  );
});

sharedTest("pooled and free groups give lme4's maxima", async () => {
  const t = read("sleepstudy.csv");
  const data = { x: t.Days, y: t.Reaction, group: t.Subject };
  await assertMaximum(data, { pool: ["B"] }, {
    B: "251.4051",
    "B±": "9.5062",
    A: "10.46729",
    "A±": "0.80174",
    B_spread: "36.01208",
    sig: "30.89543",
    lnL: "-897.039322",
  });
  const both = await assertMaximum(data, { pool: ["A", "B"] }, {
    B_spread: "24.17127",
    A_spread: "5.79941",
    lnL: "-876.001628",
  });
  const free = await assertMaximum(data, { each: ["B"] }, { lnL: "-863.436002" });
  for (const { parameters, logLikelihood, each, pool } of [both, free]) {
    const at = Object.fromEntries(
      Object.entries(parameters).map(([name, { value }]) => [name, value]),
    );
    const there = await loglike(data, { each, pool, at });
    assertNear(there.logLikelihood, logLikelihood, 1e-6);
    for (const [name, slope] of Object.entries(there.gradient)) {
      assertNear(slope * parameters[name].sd, 0, 1e-3, name);
    }
  }
});

sharedTest("a scatter that grows as a power of x is nlme's", async () => {
  const t = read("cars.csv");
  await assertMaximum({ x: t.speed, y: t.dist }, { scatterModel: "s*x^p" }, {
    A: "3.439279",
    B: "-10.382366",
    s: "1.418051",
    p: "0.858055",
    lnL: "-202.618538",
  });
});

sharedTest("Student scatter gives the listed stack loss", async () => {
  const t = read("stackloss.csv");
  const data = {
    x: { air: t["Air.Flow"], water: t["Water.Temp"], acid: t["Acid.Conc."] },
    y: t["stack.loss"],
  };
  await assertMaximum(data, { student: true, fix: { nu: 4 } }, {
    "A[air]": "0.857091",
    "A[water]": "0.745269",
    "A[acid]": "-0.115125",
    B: "-40.06809",
    sig: "2.024534",
    lnL: "-51.423337",
  });
  await assertMaximum(data, { student: true }, { nu: "1.0767" });
});

sharedTest("orthogonal distances in two variables are ODRPACK's", async () => {
  const t = read("odr_himmelblau.csv");
  const data = { x: { x1: t.x1, x2: t.x2 }, xerr: { x1: 1, x2: 1 }, y: t.y, yerr: 1 };
  const { method, parameters, logLikelihood } = await optimise(data, {
    model: "a*x1 + b*exp(c*x2)",
    fix: { sig: 0 },
  });
  assert.equal(method, "odr");
  for (const [name, value] of Object.entries({ a: 3.0212247, b: 2.95882, c: -0.52538288 })) {
    assertNear(parameters[name].value, value, 2e-5, name);
  }
  assertNear(-2 * logLikelihood - t.y.length * Math.log(2 * Math.PI), 1.47796613e-2, 1e-9, "χ²");
});
