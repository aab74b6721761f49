import assert from "node:assert/strict";
import { selectColumns } from "../../src/io/select.ts";
import { refuses, table } from "./support.ts";

async function select(text, expressions = {}, where = undefined) {
  const selection = selectColumns(await table(text), expressions, where);
  const arrays = Object.entries(selection.values).map(([key, array]) => [key, [...array]]);
  return { ...selection, ...Object.fromEntries(arrays), rows: [...selection.rows] };
}

const GALAXIES = `id,type,x,y,dy,limit,S/N
007,E,1,10,1,False,5
7,S0,2,100,,True,
b,NA,3,1000,,False,7
c,E,-4,bad,2,False,8
`;

Deno.test("expressions are evaluated in the rows that --where keeps", async () => {
  const given = { x: "-x^2 + max(pi, 0)", y: "log10(Y)", yerr: "0", flag: "limit" };
  const { x, y, flag, xerr, place } = await select(GALAXIES, given, "x > 1 && y > 0");
  assert.deepEqual([x, y, flag, xerr], [[Math.PI - 4, Math.PI - 9], [2, 3], [1, 0], undefined]);
  assert.equal(place(1, "y"), 't.csv, line 4, column "y"');
  assert.equal(place(0), "t.csv, line 3");
});

Deno.test("--where compares text as written, and one side can settle && or ||", async () => {
  for (
    const [where, rows] of [
      ['id == "007"', [0]],
      ["type == 'NA' || limit == True", [1, 2]],
      ['type != "E" && !limit', [2]],
      ['x == "2.0"', [1]],
      ["`S/N` > 6 || x == 2", [1, 2, 3]],
      ["!(`S/N` > 6)", [0]],
      ["!(`S/N` > 6 && x != 2)", [0, 1]],
    ]
  ) assert.deepEqual((await select(GALAXIES, { y: "x", yerr: "0" }, where)).rows, rows, where);
});

Deno.test("a row that lacks a value is dropped and reported, but a limit needs no yerr", async () => {
  const plain = await select(GALAXIES, {}, "x > 0");
  const message = 't.csv: dropped 2 rows with no value in "dy" (lines 3, 4)';
  assert.deepEqual([plain.rows, plain.warnings], [[0], [{ code: "rows-dropped", message }]]);
  const { rows, yerr, upperLimit } = await select(GALAXIES, { upperLimit: "limit" }, "x > 0");
  assert.deepEqual([rows, yerr, upperLimit], [[0, 1], [1, 0], [0, 1]]);
  assert.deepEqual((await select(GALAXIES, { y: "dy^0", yerr: "0" })).rows, [0, 3]);
});

Deno.test("a fault is reported with its place and a remedy", async () => {
  for (
    const [expressions, where, message] of [
      [{ x: "log(x)", y: "1" }, undefined, /line 5, column "x": --x "log\(x\)" gives NaN/],
      [{ y: "1/(x-1)" }, undefined, /line 2, .* gives Infinity/],
      [{ y: "1" }, "sqrt(x) > 0", /line 5, .*--where/],
      [{ lowerLimit: "limt" }, undefined, /"limt" for --lower-limit; did you mean "limit"/],
      [{}, "x > 99", /no rows are left; --where/],
      [{}, 'x < "2"', /compares a number with text/],
      [{ x: '"x"' }, undefined, /backticks/],
    ]
  ) await refuses(select(GALAXIES, expressions, where), message);
});

Deno.test("a name matches exactly, else by case or without its unit if only one does", async () => {
  const text = "r,R,Mass [kg],B,V,B-V,dup,dup\n1,2,3,9,5,0.5,7,8";
  const { x, y, z, n, notes } = await select(text, { x: "R", y: "mass", z: "B-V", n: "c8" });
  assert.deepEqual([x, y, z, n], [[2], [3], [0.5], [8]]);
  assert.match(notes[0], /B-V is the column of that name/);
  await refuses(select(text, { x: "dup" }), /"dup" \(c7\) or "dup" \(c8\)/);
  await refuses(select("ab,AB\n1,2", { x: "Ab" }), /could be/);
  await refuses(select("z,c1,c2\n1,2,3", { x: "c3" }), /no column "c3"/);
});

Deno.test("common spellings of error columns are taken and announced", async () => {
  for (const name of ["x_err", "e_x", "sigma_x", "sX", "dx", "X error", "err.x"]) {
    const { xerr, used } = await select(`x,y,${name}\n1,2,3`);
    assert.deepEqual([xerr, used.variables.x.errors], [[3], `"${name}"`]);
  }
  const own = await select("M,e_M,v,v_err,rxy\n1,2,3,4,0.5", { x: "M", y: "v" });
  assert.deepEqual(own.expressions, { x: "M", y: "v", xerr: "e_M", yerr: "v_err", rho: "rxy" });
  assert.equal((await select("rho,y,xerr,yerr\n9,2,3,4", { x: "rho" })).rho, undefined);
});

Deno.test("errors that could be either of two columns, or are in other units, are refused", async () => {
  await refuses(select("x,y,e_x,x_err\n1,2,3,4"), /"e_x" or "x_err"; choose with --xerr/);
  await refuses(select("M,y,xerr,e_M\n1,2,3,4", { x: "M" }), /"xerr" or "e_M"/);
  await refuses(select("x (m),y,x_err (mm)\n1,2,3"), /are in "mm"/);
});

Deno.test("errors are not taken as 0 in silence while a likely column sits unused", async () => {
  for (
    const [text, expressions, name] of [
      ["M,y,x_err\n1,2,3", { x: "log(M)" }, "x_err"],
      ["x,y,error\n1,2,3", {}, "error"],
      ["x,L,L_lo,L_hi\n1,2,3,4", { y: "L", xerr: "0" }, "L_lo"],
      ["x,y,xerr,yerr,corr\n1,2,3,4,0.5", {}, "corr"],
    ]
  ) {
    const [warning] = (await select(text, expressions)).warnings;
    assert.equal(warning.code, "errors-unused");
    assert.ok(warning.message.includes(`"${name}"`));
  }
  assert.deepEqual((await select("x,y,z,z_err\n1,2,3,4")).warnings, []);
  assert.deepEqual((await select("x,y,x_err\n1,2,3", { xerr: "0" })).warnings, []);
});

Deno.test("a catalogue's placeholder that is used as a number is pointed out", async () => {
  assert.match((await select("x,y\n1,2\n3,-999")).notes[0], /line 3, column "y": .*--missing=-999/);
});
