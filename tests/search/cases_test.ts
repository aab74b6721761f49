import assert from "node:assert/strict";
import { fit, optimise } from "../../mod.ts";
import { columnsOf } from "../curves/support.ts";
import { assertNear } from "../support/assert.ts";
import { sharedTest } from "../support/shared.ts";

const table = (name) => columnsOf(`cases/search/${name}.csv`);
const codesOf = ({ warnings }) =>
  warnings.map(({ code }) => code).filter((code) => code !== "boundary");

for (
  const [name, options, parameter, value, sd] of [
    ["absorption", { model: "a*exp(-(x-m)^2/(2*s^2))+c+d*x" }, "m", 6579.79, 0.24],
    ["period", { model: "a*sin(2*pi*x/P+phi)+c" }, "P", 2.29984, 0.00052],
    ["runaway_decay", { model: "A0*exp(-x/tau)", fix: { sig: 0 } }, "tau", 1.015, 0.108],
    [
      "runaway_decay",
      { model: "A0*exp(-x/tau)", fix: { sig: 0 }, init: { A0: 1, tau: 1 } },
      "tau",
      1.015,
      0.108,
    ],
    ["runaway_diode", { model: "1e-6*Is*exp(x/U0-1)", fix: { sig: 0 } }, "U0", 0.03184, 0.00083],
    ["runaway_power", { model: "a*x^b", fix: { sig: 0 } }, "b", 7.526, 0.069],
    ["short_decay", { model: "a*exp(-x/tau)+c" }, "tau", 2.27, 0.32],
  ]
) {
  sharedTest(`${name}.csv has its maximum${options.init ? " from a start" : ""}`, async () => {
    const result = await optimise(table(name), options);
    // That table's χ² is 17, on 6 degrees of freedom.
    const codes = name === "runaway_power" ? ["overdispersed"] : [];
    assert.deepEqual([result.converged, codesOf(result)], [true, codes]);
    assertNear(result.parameters[parameter].value, value, 0.05 * sd);
    assertNear(result.parameters[parameter].sd, sd, 0.05 * sd);
  });
}

sharedTest("the tangent's own maximum is not left for a vertical curve", async () => {
  for (
    const [name, model, parameter, value, sd] of [
      ["runaway_decay", "A0*exp(-x/tau)", "tau", 1.015, 0.108],
      ["runaway_diode", "1e-6*Is*exp(x/U0-1)", "U0", 0.03184, 0.00083],
      ["runaway_power", "a*x^b", "b", 7.526, 0.069],
    ]
  ) {
    const { parameters } = await optimise(table(name), { model, method: "prof", fix: { sig: 0 } });
    assertNear(parameters[parameter].value, value, sd, name);
  }
});

sharedTest(
  "the heavier mode of the scatter is sampled, and the other is listed with its share",
  async () => {
    const { parameters, modes, converged } = await fit(table("two_scatters"));
    assert.ok(converged && parameters.sig.q84 < 0.1);
    assertNear(parameters.A.mean, 1.9995, 1e-4);
    assertNear(modes[1].share, 0.0011, 0.0003);
  },
);

sharedTest("a funnel converges at an ordinary cost", async () => {
  const { parameters, converged, gradients } = await fit(table("funnel"));
  assert.ok(converged && gradients < 1e5, `${gradients} gradients`);
  assertNear(parameters.A.sd, 0.015, 0.002);
});

sharedTest("an activation energy in joules is sampled", async () => {
  const result = await fit(table("arrhenius"), { model: "A*exp(-E/(1.380649e-23*x))" });
  assert.deepEqual([result.converged, codesOf(result)], [true, []]);
  assertNear(result.parameters.E.mean, 1.599e-19, 0.001e-19);
  assertNear(result.parameters.E.sd, 0.008e-19, 0.001e-19);
});

sharedTest(
  "a runaway stops early with its maximum, and the prior that it offers works",
  async () => {
    const [data, model] = [table("short_decay"), "a*exp(-x/tau)+c"];
    const { converged, maximum, gradients, warnings } = await fit(data, { model });
    assert.ok(!converged && gradients < 2e4);
    assertNear(maximum.tau.value, 2.27, 0.01);
    const [, low, high] = /tau can run away.*--prior 'tau=(\S+):(\S+)'/.exec(warnings[0].message);
    const bounded = await fit(data, {
      model,
      prior: { tau: [Number(low), Number(high)] },
      ess: 1000,
    });
    assert.ok(bounded.converged);
    assertNear(bounded.parameters.tau.median, 2.5, 0.15);
  },
);
