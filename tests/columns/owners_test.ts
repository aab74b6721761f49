import assert from "node:assert/strict";
import { chooseColumns } from "../../io.ts";
import { refuses, table } from "../io/support.ts";
import { assertFields, choose } from "./support.ts";

const [M, L, eM, eL] = [[1, 2, 3], [3, 9, 4], [0.1, 0.2, 0.3], [0.4, 0.5, 0.6]];
const [rho, other] = [[0.7, 0.8, 0.9], [0.1, 0.1, 0.1]];
const measured = [["M", M], ["e_M", eM], ["L", L], ["e_L", eL]];

Deno.test("an error finds its column whatever that is called", async () => {
  for (
    const [x, xerr, y, yerr] of [
      ["238U/206Pb", "err[238U/206Pb]", "207Pb/206Pb", "err[207Pb/206Pb]"],
      ["psfMag_g", "psfMagErr_g", "psfMag_r", "psfMagErr_r"],
      ["MAG_AUTO", "MAGERR_AUTO", "FLUX_AUTO", "FLUXERR_AUTO"],
      ["mass_kg", "mass_err_kg", "length_m", "length_error_m"],
      ["a", "1SE", "b", "1SE.1"],
      ["w", "err", "b", "err"],
      ["m", "u(m)", "V", "u(V)"],
    ]
  ) {
    const chosen = await choose([[x, M], [xerr, eM], [y, L], [yerr, eL]], { x, y });
    assertFields(chosen, { xerr: eM, yerr: eL }, xerr);
    assert.deepEqual(chosen.codes, [], xerr);
  }
});

Deno.test("a unit in brackets is not the name of a column", async () => {
  for (const name of ["d (m)", "s(m)", "d [m]"]) {
    assertFields(await choose([["M", M], ["L", L], [name, eM]]), {}, name);
  }
});

Deno.test("CDS's two bars may each have a qualifier", async () => {
  const chosen = await choose([["M", M], ["L", L], ["e_L (2σ)", [2, 4, 6]], ["E_L (2σ)", [
    4,
    6,
    8,
  ]]]);
  assertFields(chosen, { yerrLower: [1, 2, 3], yerrUpper: [2, 3, 4] });
});

Deno.test("rho is the correlation of the pair that it follows, and never a density", async () => {
  const pair = [["P", M], ["e_P", eM], ["Q", L], ["e_Q", eL]];
  const errors = { xerr: eM, yerr: eL };
  for (
    const [columns, expected, codes] of [
      [[...pair, ["rho", other], ...measured, ["rho", rho]], { rho }, []],
      [[...measured, ["rho", rho], ...pair, ["rho", other]], { rho }, []],
      [[...pair, ["rho", other], ...measured], { rho: other }, ["correlation"]],
      [[...measured, ["rho", rho], ["e_rho", other]], {}, []],
      [[...measured, ["rho (g/cm3)", rho]], {}, ["errors-unused"]],
      [[...measured, ["r", rho]], {}, ["errors-unused"]],
      [[...measured, ["r", [17, 18, 19]]], {}, []],
    ]
  ) {
    const chosen = await choose(columns);
    assertFields(chosen, { ...errors, ...expected });
    assert.deepEqual(chosen.codes, codes);
  }
});

Deno.test("a flag on the wrong side of a falling function is warned of", async () => {
  for (
    const [name, cells, flag] of [
      ["l_L", ["<", "", ""], "l_L == '<'"],
      ["Llim", [1, 0, 0], "Llim"],
      ["L_ul", [1, 0, 0], "L_ul"],
    ]
  ) {
    const columns = [["M", M], ["L", L], [name, cells]];
    const wrong = await choose(columns, { y: "-2.5*log10(L)", upperLimit: flag });
    assertFields(wrong, { upperLimit: [1, 0, 0] });
    assert.match(wrong.warnings[0].message, /--lower-limit may be meant/);
    assert.deepEqual((await choose(columns, { y: "log10(L)", upperLimit: flag })).codes, []);
    if (name === "L_ul") continue;
    assert.deepEqual((await choose(columns, { y: "1/L", lowerLimit: flag })).codes, []);
  }
  assertFields(await choose([["M", M], ["L", L], ["Llim", [1, 1, 1]]]), {});
});

Deno.test("errors that may count last digits are warned of", async () => {
  const [ratios, digits] = [[0.512638, 0.512701, 0.511912], [7, 12, 9]];
  const codes = async (...columns) => (await choose([["M", M], ...columns])).codes;
  assert.deepEqual(await codes(["L", ratios], ["e_L", digits]), ["error-units"]);
  assert.deepEqual(await codes(["L", ratios.map((r, i) => `${r} ± ${digits[i]}`)]), [
    "error-units",
  ]);
  assert.deepEqual(await codes(["L", [10.125, 31.5, 52.25]], ["e_L", digits]), []);
});

Deno.test("an error that is described as that of a logarithm is warned of", async () => {
  const read = await table("x,L,e_L\n1,200,0.1\n2,400,0.2\n");
  read.columns[2].description = "Error in log(L)";
  assert.match(chooseColumns(read, { y: "L" }).warnings[0].message, /"Error in log\(L\)" may/);
  read.columns[1].description = "Log of the luminosity";
  assert.deepEqual(chooseColumns(read, { y: "L" }).warnings, []);
});

Deno.test("errors in the cells of rows that are left out do not count", async () => {
  const columns = [["M", M], ["L", [3, "9±1", 4]]];
  assert.deepEqual([...(await choose(columns, { where: "M != 2" })).data.y], [3, 4]);
  assertFields(await choose([...columns, ["e_L", eL]], { where: "M != 2" }), { yerr: [0.4, 0.6] });
});

Deno.test("errors after a column of ± are used, and are not called unused", async () => {
  const chosen = chooseColumns(
    await table("x ± xerr y ± yerr\n1 ± 0.1 3 ± 0.4\n2 ± 0.2 9 ± 0.5\n"),
  );
  assertFields(chosen, { xerr: [0.1, 0.2], yerr: [0.4, 0.5] });
  assert.deepEqual(chosen.warnings, []);
});

Deno.test("a share of a negative value is refused with the remedy", () =>
  refuses(choose([["M", [-1, 2, 3]], ["L", L]], { error: { M: "0.1*M" } }), /abs\(0.1\*M\)/));

Deno.test("an error under a title of several columns belongs to the value before it", async () => {
  const rows = (write) => M.map((_, i) => write(M[i], eM[i], L[i], eL[i])).join("\n");
  const spanned = String.raw`\multicolumn{2}{c}{M} & \multicolumn{2}{c}{L} \\ \hline`;
  for (
    const text of [
      `Sample,Ratios,,,\n,M,±2σ,L,±2σ\n${rows((m, a, l, b) => `S,${m},${2 * a},${l},${2 * b}`)}`,
      `${spanned}\n${rows((m, a, l, b) => `${m} & (${a}) & ${l} & (${b}) \\\\`)}`,
      `M,,,L,,\n${rows((m, a, l, b) => `${m},±,${a},${l},±,${b}`)}`,
    ]
  ) {
    assertFields(
      chooseColumns(await table(text), { x: "M", y: "L" }),
      { xerr: eM, yerr: eL },
      text,
    );
  }
});

Deno.test("c1, c2, … count words, whether or not those join into cells", async () => {
  const rows = "NGC 1  1 ± 0.1  3 ± 0.4  7\nNGC 2  2 ± 0.2  9 ± 0.5  8\n";
  for (const header of ["", "Name  x  y  z\n", "# Name  x  y  z\n", "Name  x  ex  y  ey  z\n"]) {
    const read = await table(header + rows);
    const { data } = chooseColumns(read, { x: "c3", xerr: "c5", y: "c9", yerr: "c8 * c2" });
    const found = [data.x, data.xerr, data.y, data.yerr].map((values) => [...values]);
    assert.deepEqual(found, [[1, 2], [0.1, 0.2], [7, 8], [0.4, 1]], header);
  }
  const joined = chooseColumns(await table(rows), { x: "c3", y: "c6" });
  assertFields(joined, { xerr: [0.1, 0.2], yerr: [0.4, 0.5] });
});
