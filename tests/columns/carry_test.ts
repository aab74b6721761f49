import assert from "node:assert/strict";
import { refuses } from "../io/support.ts";
import { assertFields, choose, forSamples, over, times, where } from "./support.ts";

const plain = ({ M, L, eM, eL }) => [["M", M], ["e_M", eM], ["L", L], ["e_L", eL]];

Deno.test("carried errors are those of the derivative worked by hand", () =>
  forSamples(async (sample) => {
    const columns = [...plain(sample), ["type", sample.limit.map((side) => side ? "E" : "S")]];
    for (
      const [x, xerr] of [
        ["log10(M)", "e_M/M/log(10)"],
        ["-2.5*log10(M/3631)", "2.5*e_M/M/log(10)"],
        ["1/M", "e_M/M^2"],
        ["(M - 1000)^3", "3*(M - 1000)^2*e_M"],
        ["10^(M/1000)", "10^(M/1000)*log(10)*e_M/1000"],
        ["sqrt(M)*pi + M - M", "pi*e_M/2/sqrt(M)"],
        ["1e200*M", "1e200*e_M"],
        ['M*(1 + (type == "E")) + (L > 50)', 'e_M*(1 + (type == "E"))'],
      ]
    ) {
      const { data } = await choose(columns, { x, xerr });
      const carried = await choose(columns, { x });
      assertFields(carried, { xerr: [...data.xerr], yerr: sample.eL }, x);
      assert.deepEqual(carried.data.x, data.x);
    }
  }));

Deno.test("an error is carried alike from a column, from the cells and from --error", () =>
  forSamples(async ({ M, L, eM }) => {
    for (
      const [columns, error] of [
        [[["M", M], ["M_err (2σ %)", times(over(eM, M), 200)]]],
        [[["M", M.map((value, row) => `${value}±${eM[row]}`)]]],
        [[["M", M], ["half", times(eM, 0.5)]], { M: "max(2*half, 0)" }],
      ]
    ) {
      const chosen = await choose([...columns, ["L", L]], { x: "log(M)", error });
      assertFields(chosen, { xerr: over(eM, M) });
      assert.deepEqual(chosen.codes, []);
    }
  }));

Deno.test("a falling function swaps the bars and turns the limits over", () =>
  forSamples(async ({ M, L, eL, EL, limit }) => {
    const columns = [["M", M], ["L", L], ["e_L", eL], ["E_L", EL], ["Llim", limit]];
    const [lower, upper, above, below] = [
      over(eL, L),
      over(EL, L),
      where(limit, 1),
      where(limit, -1),
    ];
    assertFields(await choose(columns, { y: "log(L)" }), {
      yerrLower: lower,
      yerrUpper: upper,
      upperLimit: above,
      lowerLimit: below,
    });
    assertFields(await choose(columns, { x: "log(1/L)", y: "M" }), {
      xerrLower: upper,
      xerrUpper: lower,
      xUpperLimit: below,
      xLowerLimit: above,
    });
  }));

Deno.test("shared and correlated columns give the covariance J C Jᵀ", () =>
  forSamples(async (sample) => {
    const { M, L, eM, eL } = sample;
    const [a, b] = [over(eM, M), over(eL, L)];
    for (const rho of [undefined, sample.rho]) {
      const columns = [...plain(sample), ...rho ? [["rho", rho]] : []];
      const cross = a.map((_, i) => (rho?.[i] ?? 0) * a[i] * b[i]);
      const yerr = a.map((_, i) => Math.sqrt(a[i] ** 2 + b[i] ** 2 - 2 * cross[i]));
      const chosen = await choose(columns, { x: "log(M)", y: "log(L/M)" });
      const expected = a.map((_, i) => (cross[i] - a[i] ** 2) / a[i] / yerr[i]);
      assertFields(chosen, { xerr: a, yerr, rho: expected });
      assert.match(chosen.used.correlation, /x and y share "M"/);
    }
    const falling = await choose([...plain(sample), ["rho", sample.rho]], { x: "-M" });
    assertFields(falling, { xerr: eM, yerr: eL, rho: times(sample.rho, -1) });
  }));

Deno.test("a ratio of two upper limits bounds nothing, so its row is dropped", async () => {
  const columns = [["M", [1, 2, 3]], ["a", ["<1", "<2", "3"]], ["b", ["<4", "5", "<6"]]];
  const chosen = await choose(columns, { y: "a/b" });
  assertFields(chosen, { upperLimit: [1, 0], lowerLimit: [0, 1] });
  assert.match(chosen.warnings[0].message, /dropped 1 row whose limits point opposite .*line 2/);
});

Deno.test("first order is warned of only where the function bends across the bar", async () => {
  for (
    const [x, error, codes] of [
      ["log(M)", 0.8, ["first-order"]],
      ["log(M)", 1.5, ["first-order"]],
      ["(M - 1)^2", 0.1, ["first-order"]],
      ["log(M)", 0.2, []],
      ["3*M - 7", 50, []],
    ]
  ) {
    const chosen = await choose([["M", [1, 90]], ["e_M", [error, 0.1]], ["L", [1, 2]]], { x });
    assert.deepEqual(chosen.codes, codes, `${x} of 1 ± ${error}`);
  }
});

Deno.test("the user's own errors stay as they are, with a warning if they are plainly raw", () =>
  forSamples(async (sample) => {
    const columns = [...plain(sample), ["other", sample.eM], ["L_err (2σ)", sample.eL]];
    for (
      const [options, codes] of [
        [{ x: "log10(M)", xerr: "e_M" }, ["error-units"]],
        [{ x: "M/1000", xerr: "e_M" }, ["error-units"]],
        [{ x: "log10(M)", xerr: "other" }, ["error-units"]],
        [{ x: "M", xerr: "e_M", yerr: "L_err" }, ["error-units"]],
        [{ x: "M", xerr: "e_M", y: "L/M", yerr: "e_L/M" }, ["correlation"]],
        [{ x: "5 - M", xerr: "e_M" }, []],
      ]
    ) {
      const chosen = await choose(columns, { yerr: "e_L", ...options });
      assert.deepEqual([[...chosen.data.xerr], chosen.codes], [sample.eM, codes], options.x);
    }
    for (const [x, xerr] of [["log(M)", "e_M/M"], ["M/1000", "e_M/1000"]]) {
      assert.deepEqual((await choose(columns, { x, xerr, yerr: "0" })).codes, []);
    }
  }));

Deno.test("xerr is carried if it belongs to a column x, and else stands as it is", async () => {
  const table = (name) => [[name, [2, 4]], ["xerr", [0.1, 0.1]], ["L", [1, 2]]];
  assertFields(await choose(table("x"), { x: "log(x)" }), { xerr: [0.05, 0.025] });
  assertFields(await choose(table("M"), { x: "log(M)" }), { xerr: [0.1, 0.1] });
});

Deno.test("what cannot be carried is refused with its cause", async () => {
  const columns = [["M", [0, 4]], ["e_M", [0.1, 0.1]], ["L", [1, 2]], ["z", [1, -1]]];
  for (
    const [options, message] of [
      [{ x: "sqrt(M)" }, /line 2.*no finite slope/],
      [{ y: "-L", error: { L: "z" } }, /line 3, column "z": an error bar cannot be negative/],
      [{ error: { z: "1" } }, /"z", but that column is in neither --x nor --y/],
      [{ error: { M: "1" }, xerr: "1" }, /--xerr takes its place/],
      [{ error: { N: "1" } }, /no column "N" for --error/],
      [{ xerr: 0.1 }, /xerr must be an expression in a string/],
    ]
  ) await refuses(choose(columns, options), message);
});
