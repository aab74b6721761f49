import assert from "node:assert/strict";
import { refuses } from "../io/support.ts";
import { assertFields, choose, forSamples, over, times, where } from "./support.ts";

const Z95 = 1.959963984540054;

/** M and L, each followed by the columns that `beside(name, values, lower, upper)` gives. */
const both = ({ M, L, eM, EM, eL, EL }, beside) => [
  ["M", M],
  ...beside("M", M, eM, EM),
  ["L", L],
  ...beside("L", L, eL, EL),
];

Deno.test("every spelling of an error column gives the same errors", () =>
  forSamples(async (sample) => {
    const spellings = "e_#|#_err|err#|se#|#_sem|#.se|u(#)|σ(#)|Δ#|u_#|# std err|error in #|" +
      "# (SE)|#_1s|1s|±|err|SD|1 sigma|s[#]|err[#]|#_Int1SE";
    for (const spelling of spellings.split("|")) {
      const chosen = await choose(both(sample, (name, _, e) => [[spelling.replace("#", name), e]]));
      assertFields(chosen, { xerr: sample.eM, yerr: sample.eL }, spelling);
      assert.deepEqual(chosen.codes, [], spelling);
    }
  }));

Deno.test("every qualifier of certain meaning gives the same standard errors", () =>
  forSamples(async (sample) => {
    for (
      const [spelling, factor, relative] of [
        ["#_err (2σ)", 2],
        ["#_err [3 sigma]", 3],
        ["#_err (2×SE)", 2],
        ["2SE", 2],
        ["±2σ abs", 2],
        ["#_2sd", 2],
        ["U(#) (k=2)", 2],
        ["#_err (68%)", 1],
        ["#_err (95.4%)", 2],
        ["#_err (95% CI)", Z95],
        ["#_err95", Z95],
        ["#_err (CI95)", Z95],
        ["#_err (P=0.95)", Z95],
        ["#_err (probable error)", 0.6744897501960817],
        ["#_err (two sigma)", 2],
        ["#_err (2 standard errors)", 2],
        ["#_Prop2SE", 2],
        ["#_err (per cent)", 100, true],
        ["#_err (2RSD%)", 200, true],
        ["#_err (rel)", 1, true],
        ["#_fracerr", 1, true],
        ["ur(#)", 1, true],
        ["#_err (%)", 100, true],
        ["#_err_pct", 100, true],
        ["#_err (2σ %)", 200, true],
        ["2s%", 200, true],
        ["#_err (95% CI, %)", 100 * Z95, true],
        ["#_err (rel. ppm)", 1e6, true],
      ]
    ) {
      const chosen = await choose(both(sample, (name, values, e) => [
        [spelling.replace("#", name), times(relative ? over(e, values) : e, factor)],
      ]));
      assertFields(chosen, { xerr: sample.eM, yerr: sample.eL }, spelling);
      assert.equal(/converted/.test(chosen.used.variables.y.errors), factor !== 1 || !!relative);
    }
  }));

Deno.test("dex and ppm are converted by what the value is", () =>
  forSamples(async ({ M, L, eM }) => {
    const dex = times(over(eM, M), Math.LOG10E);
    const logs = M.map(Math.log10);
    for (
      const [columns, x, xerr] of [
        [[["logM", logs], ["e_logM (dex)", dex]], "logM", dex],
        [[["M", M], ["e_M (dex)", dex]], "log10(M)", dex],
        [[["M", M], ["e_M (dex)", dex]], "M", eM],
        [[["M (ppm)", M], ["e_M (ppm)", eM]], "M", eM],
        [[["M (Hz)", M], ["e_M (ppm)", times(over(eM, M), 1e6)]], "M", eM],
        [[["M (ppm)", M], ["e_M (%)", times(over(eM, M), 100)]], "M", eM],
        [[["M (km/s)", M], ["e_M (km s^-1)", eM]], "M", eM],
        [[["M (60 Hz)", M], ["e_M (60 Hz)", eM]], "M", eM],
      ]
    ) assertFields(await choose([...columns, ["L", L]], { x }), { xerr }, columns[1][0]);
  }));

Deno.test("a qualifier of doubtful meaning is refused by name, unless the user converts it", async () => {
  for (
    const [value, error, named] of [
      ["M", "e_M (dex)", /"dex"/],
      ["M", "e_M (ppm)", /"ppm"/],
      ["M", "e_M (FWHM)", /"FWHM"/],
      ["M", "e_M (1e-3 kg)", /"1e-3 kg"/],
      ["M", "e_M (rel)", /"relative", but most are 1 or more/],
      ["M", "e_M (2σ, 68%)", /both 2σ and 68%/],
      ["M", "U(M)", /coverage factor/],
      ["M (wt%)", "e_M (%)", /"%"/],
      ["logM", "e_logM (%)", /is a logarithm/],
    ]
  ) {
    const columns = [[value, [8, 9]], [error, [2, 4]], ["L", [1, 2]]];
    await refuses(choose(columns, { x: "c1" }), named);
    assertFields(await choose(columns, { x: "c1", error: { c1: "c2/2" } }), { xerr: [1, 2] });
  }
});

Deno.test("every convention for two bars gives the same bars", () =>
  forSamples(async (sample) => {
    const { eM, EM, eL, EL } = sample;
    for (
      const [low, high, sign] of [
        ["e_#", "E_#", 1],
        ["#err2", "#err1", -1],
        ["#_err_lo", "#_err_hi", 1],
        ["#_unc_l", "#_unc_u", 1],
        ["#_err-", "#_err+", -1],
        ["em_#", "ep_#", 1],
        ["-err", "+err", 1],
      ]
    ) {
      const chosen = await choose(both(sample, (name, _, lower, upper) => [
        [high.replace("#", name), upper],
        [low.replace("#", name), times(lower, sign)],
      ]));
      assertFields(chosen, { xerrLower: eM, xerrUpper: EM, yerrLower: eL, yerrUpper: EL }, low);
    }
  }));

Deno.test("errors and limits are the same in the cells as in columns of their own", () =>
  forSamples(async ({ M, L, eL, limit }) => {
    const signs = limit.map((side) => ["", "<", ">"].at(side));
    const errors = eL.map((error, row) => limit[row] ? "" : error);
    const cells = L.map((value, row) => signs[row] + value + (limit[row] ? "" : `±${eL[row]}`));
    for (
      const columns of [
        [["l_L", signs], ["L", L], ["e_L", errors]],
        [["L", L], ["Lerr1", errors], ["Lerr2", errors.map((e) => e && -e)], ["Llim", limit]],
        [["L", L], ["L_err", errors], ["L_flag", signs]],
        [["L", L.map((value, row) => signs[row] + value)], ["L_err", errors]],
        [["L", cells]],
      ]
    ) {
      const chosen = await choose([["M", M], ...columns]);
      const limits = { upperLimit: where(limit, 1), lowerLimit: where(limit, -1) };
      assertFields(chosen, { yerr: errors.map(Number), ...limits }, columns.at(-1)[0]);
      assert.deepEqual(chosen.codes, []);
      assert.match(chosen.used.variables.y.limits, /^\d upper, from .*, and \d lower/);
    }
  }));

Deno.test("a heading qualifies the errors in its cells", async () => {
  for (const name of ["L ± 2σ", "L (Ma, 2σ)"]) {
    assertFields(await choose([["M", [1, 2]], [name, ["5±2", "7±4"]]]), { yerr: [1, 2] }, name);
  }
});

Deno.test("every spelling of a correlation gives the same one", () =>
  forSamples(async (sample) => {
    for (const name of ["rho", "corxy", "r_xy", "rho(x,y)", "corr_M_L", "rhoLM", "M_L_corr"]) {
      const columns = [...both(sample, (name, _, e) => [[`e_${name}`, e]]), [name, sample.rho]];
      const chosen = await choose(columns);
      assertFields(chosen, { xerr: sample.eM, yerr: sample.eL, rho: sample.rho }, name);
      assert.equal(chosen.used.correlation, `"${name}"`);
    }
  }));

Deno.test("a column that may belong to a variable, and is not used, is named in a warning", async () => {
  const [errors, flags] = [[0.1, 0.2], [0, 1]];
  const used = [["e_M", errors], ["e_L", errors]];
  for (
    const [name, cells, code, others = []] of [
      ...["2SE", "1s", "error", "ΔL", "dL", "L_var", "w_L", "L_ci95", "L_err_jack", "c3", "Lsigcom"]
        .map((name) => [name, errors, "errors-unused"]),
      ...["L_rms", "L_pm", "L_mad", "L_2"].map((name) => [name, errors, "errors-unused"]),
      ...[["L_16", "L_84"], ["L_LCL", "L_UCL"], ["eLl", "eLh"], ["conf.low", "conf.high"]]
        .map(([low, high]) => [low, errors, "errors-unused", [[high, errors]]]),
      ["L_qual", ["", "U"], "limits-unused"],
      ["L_remark", ["", "<LOD"], "limits-unused"],
      ["L_det", flags, "limits-unused"],
      ["L_err (p.e.)", errors, "error-units"],
      ...["L_sem", "e_L_sys", "corr", "corMJ", "cov_xy"]
        .map((name) => [name, errors, "errors-unused", used]),
      ...["L_uplim", "L_censored", "l_L", "upperLimit"].map((
        name,
      ) => [name, flags, "limits-unused"]),
      ["sign", ["", "<"], "limits-unused"],
    ]
  ) {
    const { warnings } = await choose([["M", [1, 2]], ["L", [3, 9]], [name, cells], ...others]);
    assert.deepEqual(warnings.map(({ code }) => code), [code], name);
    assert.ok(warnings[0].message.includes(`"${name}"`), warnings[0].message);
  }
});

Deno.test("what belongs to other columns is neither used nor warned of", async () => {
  const names = ["z", "e_z", "z_uplim", "M_K", "e_M_K", "l", "e_l", "L_max", "Le"];
  const chosen = await choose([
    ["M", [1, 2]],
    ["L", [3, 9]],
    ["Llim", [20, 21]],
    ...names.map((name) => [name, [0.5, 0.7]]),
  ]);
  assertFields(chosen, {});
  assert.deepEqual(chosen.warnings, []);
  const none = (value) => ({ value, errors: null, limits: null });
  assert.deepEqual(chosen.used, { variables: { x: none("M"), y: none("L") }, correlation: null });
});

Deno.test("a limit flag of codes is warned of, and the user's flag decides its own side", async () => {
  const points = [["M", [1, 2, 3]], ["L", [3, 9, 4]]];
  const coded = await choose([...points, ["code", [0, 2, -1]]], { upperLimit: "code" });
  assert.match(coded.warnings[0].message, /--upper-limit "code" is 2, -1 in 2 rows/);
  const signed = [...points, ["Llim", [0, 1, -1]]];
  const both = await choose(signed, { upperLimit: "Llim" });
  assertFields(both, { upperLimit: [0, 1, 0], lowerLimit: [0, 0, 1] });
  assert.deepEqual([coded.codes, both.codes], [["limit-flag"], ["limit-flag"]]);
  const off = await choose(signed, { upperLimit: "0", lowerLimit: "0" });
  assert.deepEqual([off.used.variables.y.limits, off.codes], [null, []]);
  assert.deepEqual((await choose(signed, { upperLimit: "M == 1" })).codes, ["limits-unused"]);
});
