import assert from "node:assert/strict";
import { assignments, byVariable, names, number, priors } from "../../cli/flags.ts";
import { chooseColumns } from "../../io.ts";
import { formulaWarnings } from "../../src/io/select/model_names.ts";
import { linesOf } from "../../src/io/select/used.ts";
import { table } from "../io/support.ts";
import { assertNear } from "../support/assert.ts";

const chosenFrom = async (text, options) => chooseColumns(await table(text), options);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

const BANDS = "B,e_B,V,e_V,z,L,e_L\n12,0.3,11,0.4,0.1,5,1.2\n14,0.6,12,0.8,0.2,7,0.6\n";
const COLOUR = { x: { c: "B - V", v: "V", z: "z" }, y: "L + V" };

Deno.test("errors are carried to each named variable, and shared columns correlate them", async () => {
  const { data, used, warnings } = await chosenFrom(BANDS, COLOUR);
  assert.deepEqual(Object.keys(data.xerr), ["c", "v"]);
  assert.deepEqual(Object.keys(data.rho), ["c,v", "c,y", "v,y"]);
  const yerr = Math.hypot(1.2, 0.4);
  assertNear(data.xerr.c[0], 0.5, 1e-12);
  assertNear(data.rho["c,v"][0], -0.16 / (0.5 * 0.4), 1e-12);
  assertNear(data.rho["c,y"][0], -0.16 / (0.5 * yerr), 1e-12);
  assertNear(data.rho["v,y"][0], 0.16 / (0.4 * yerr), 1e-12);
  assert.equal(linesOf(used)[2], "z = z; errors: none; limits: none");
  assert.match(used.correlation, /^c,v: c and v share "V"; c,y: /);
  assert.deepEqual(warnings, []);
  assert.match(data.place(1, "xerr[v]"), /line 3, column "e_V"$/);
});

Deno.test("a variable's own error of 0 makes it exact, and any other is not correlated", async () => {
  const exact = await chosenFrom(BANDS, { ...COLOUR, xerr: { v: "0" } });
  assert.deepEqual([[...exact.data.xerr.v], Object.keys(exact.data.rho)], [[0, 0], ["c,y"]]);
  assert.deepEqual([exact.used.variables.v.errors, exact.warnings], [null, []]);
  const given = await chosenFrom(BANDS, { ...COLOUR, xerr: { v: "0.4" }, rho: { "y, v": "0.2" } });
  assert.deepEqual([...given.data.rho["v,y"]], [0.2, 0.2]);
  assert.deepEqual(codesOf(given), ["correlation"]);
  assert.match(given.warnings[0].message, /c and v both depend on "V".* give --rho c,v,/);
});

Deno.test("among several variables a correlation must be called after its columns", async () => {
  const text = (name) => `Mv,e_Mv,Sv,e_Sv,y,yerr,${name}\n1,1,2,1,3,1,0.5\n2,1,5,1,4,1,0.25\n`;
  const x = { m: "Mv", s: "-Sv" };
  const found = await chosenFrom(text("corr_Mv_Sv"), { x });
  assert.deepEqual([[...found.data.rho["m,s"]], found.warnings], [[-0.5, -0.25], []]);
  const whole = await chosenFrom(text("corr_Mv_y"), { x, xerr: { m: "2" } });
  assert.deepEqual([...whole.data.rho["m,y"]], [0.5, 0.25]);
  const exact = await chosenFrom(text("corr_Mv_y"), { x, xerr: { m: "0" } });
  assert.equal(exact.data.rho, undefined);
  for (const name of ["rho", "rms", "corMS"]) {
    const doubtful = await chosenFrom(text(name), { x });
    assert.deepEqual([doubtful.data.rho, codesOf(doubtful)], [undefined, ["errors-unused"]], name);
    assert.deepEqual(codesOf(await chosenFrom(text(name), { x, rho: "0" })), [], name);
  }
  assert.deepEqual(codesOf(await chosenFrom(text("corMS"), { x, rho: { "m,s": "0" } })), []);
});

Deno.test("one named variable takes what x would, and several take nothing by their names", async () => {
  const text = "M,xerr,y,yerr,rho,t,merr\n1,0.1,2,0.2,0.5,3,9\n2,0.3,5,0.2,0.1,7,9\n"
    .replace("M,", "mass,");
  const [plain, one] = await Promise.all(
    ["mass", { m: "mass" }].map((x) => chosenFrom(text, { x })),
  );
  assert.deepEqual([one.data.xerr.m, one.data.rho["m,y"]], [plain.data.xerr, plain.data.rho]);
  const two = await chosenFrom(text, { x: { m: "mass", t: "t" } });
  assert.equal(two.data.xerr, undefined);
  assert.match(two.warnings[0].message, /^xerr\[m\] is taken as 0.*--xerr m=0/);
});

Deno.test("a limit on one variable excuses only its own missing errors", async () => {
  const text = "a,e_a,b,e_b,y\n1,0.1,2,0.1,3\n<2,,3,0.1,4\n<3,0.1,5,,6\n4,0.1,1,0.1,2\n";
  const { data, warnings } = await chosenFrom(text, { x: { p: "-a", q: "b" } });
  assert.deepEqual([...data.xLowerLimit.p], [0, 1, 0]);
  assert.match(warnings[0].message, /dropped 1 row with no value in "e_b" \(line 4\)/);
});

Deno.test("names that do not match the variables are refused", async () => {
  const x = { b: "B", v: "V" };
  for (
    const [options, message] of [
      [{ x, xerr: "e_B" }, /must say which it is for, as in --xerr b=e_B/],
      [{ x, xerr: { u: "1" } }, /--xerr: there is no variable "u"; the variables are b, v/],
      [{ x, rho: { "b,b": "0" } }, /"b,b" is not a pair from b, v, y/],
      [{ x, rho: { "b,v": "0", "v,b": "0" } }, /"b,v" is given twice/],
      [{ x: "B", xUpperLimit: { z: "1" } }, /--x names none.*"=="/],
      [{ x: { y: "B" } }, /cannot be called "y"/],
      [{ x: { b: "" } }, /"b=" needs an expression/],
      [{ x: { b: "U" } }, /no column "U" for --x b/],
      [{ x: { b: 1 } }, /x\[b\] must be an expression/],
    ]
  ) await assert.rejects(chosenFrom(BANDS, { y: "L", ...options }), { message });
});

Deno.test("a comparison, or a column with = in its name, names no variable", async () => {
  for (const text of ["a==b", "a<=b", "a != b", "`a=b`", "min(a,b)==1"]) {
    assert.equal(byVariable(text, "earlier"), text);
  }
  assert.deepEqual(byVariable("j = a==b", byVariable("m=M")), { m: "M", j: "a==b" });
  assert.throws(() => byVariable("M", { m: "M" }), /NAME=EXPR/);
  assert.throws(() => byVariable("m=L", { m: "M" }), /"m" is given twice/);
  const { data } = await chosenFrom("T = 300K,y\n1,2\n3,4\n", { x: byVariable("T = 300K") });
  assert.deepEqual([...data.x], [1, 3]);
});

Deno.test("a parameter's name may hold commas, brackets and = in its label", () => {
  assert.deepEqual(
    assignments(number)("A[m]=1, corr[m,j]=0.5,B[NGC 12, north]=2,B[(0, 5]]=3,`B[z=1]`=4"),
    { "A[m]": 1, "corr[m,j]": 0.5, "B[NGC 12, north]": 2, "B[(0, 5]]": 3, "B[z=1]": 4 },
  );
  assert.deepEqual(priors("B[a), b]=normal(0,1),A=0:"), {
    "B[a), b]": "normal(0,1)",
    A: [0, null],
  });
  const nested = ["mu[m]_spread", "mu[m]_shift[a, b]", "A[m][a, b]", "B"];
  assert.deepEqual(names(nested.join()), nested);
  assert.deepEqual(names("A[m], B", names("c")), ["c", "A[m]", "B"]);
});

Deno.test("groups are labelled by text, by numbers or by an expression", async () => {
  const text = "x,y,site,run,id\n" +
    '1,2,"NGC 12, north",1,5853498713190525696\n2,3,,1.0,5853498713190525697\n' +
    "3,5,007,2,5853498713190525696\n4,4,west,2,5853498713190525697\n";
  const by = (group, where) => chosenFrom(text, { group, where });
  const site = await by("site");
  assert.deepEqual(site.data.group, ["NGC 12, north", "007", "west"]);
  assert.match(site.warnings[0].message, /no value in "site" \(line 3\)/);
  assert.match(site.data.place(1, "group"), /line 4, column "site"/);
  assert.equal(linesOf(site.used).at(-1), "groups: site");
  const run = await by("run");
  assert.deepEqual([run.data.group, codesOf(run)], [["1", "1", "2", "2"], ["group-labels"]]);
  const id = await by("id");
  assert.deepEqual([id.record.data.groups.length, id.warnings], [2, []]);
  assert.deepEqual((await by("x > 2")).data.group, ["0", "0", "1", "1"]);
  assert.deepEqual((await by("site", "x > 3")).record.data.groups, ["west"]);
});

Deno.test("weights that are made from an error leave it the error", async () => {
  const { data } = await chosenFrom("x,y,yerr\n1,2,0.5\n2,3,1\n", { weight: "1/yerr" });
  assert.deepEqual([[...data.weight], [...data.yerr]], [[2, 1], [0.5, 1]]);
});

Deno.test("a column in the model or in the scatter's is not quietly a parameter", async () => {
  const read = await table(BANDS);
  const { used } = chooseColumns(read, { x: { v: "V", z: "z" }, y: "L" });
  const check = (options) => formulaWarnings(read, used, options);
  assert.deepEqual(check({ model: "a*v + b*z", scatterModel: "s*z" }), []);
  assert.throws(() => check({ model: "a*V + b*z" }), /has no v: "V" is a column/);
  assert.match(check({ scatterModel: "s*e_L" })[0].message, /"e_L" in the scatter model/);
});
