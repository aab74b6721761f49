import assert from "node:assert/strict";
import fc from "npm:fast-check@4.11.0";
import h5wasm from "npm:h5wasm@0.10.3";
import { distinctNames, drawsCsv } from "../../src/io/write/draws.ts";
import { rangesOf } from "../../src/fit/after/saved.ts";
import { getDistFiles } from "../../src/io/write/getdist.ts";
import { latexSummary, latexValue, symbolsOf } from "../../src/io/write/latex.ts";
import { netcdf } from "../../src/io/write/netcdf.ts";
import { csvCell, latexText, shellCommand } from "../../src/io/write/text.ts";
import { smallRun } from "./support.ts";

const { results: [result], data } = smallRun();
const text = (pieces) => [...pieces].join("");
/** Draw i of chain c of parameter k is the number with the digits k + 1, c, i. */
const numbered = (names, chains = 2) =>
  Object.fromEntries(names.map((name, k) => [
    name,
    Array.from({ length: chains }, (_, c) =>
      Float64Array.of(0, 1, 2).map((i) => 100 * (k + 1) + 10 * c + i)),
  ]));

Deno.test("draws in CSV count chains, iterations and draws from 1, and keep every digit", () => {
  assert.equal(
    text(drawsCsv(result.draws)),
    ".chain,.iteration,.draw,A,sig\n1,1,1,2,0.5\n1,2,2,0.30000000000000004,0.25\n" +
      "1,3,3,-1e-300,1\n2,1,4,4,2\n2,2,5,5,3\n2,3,6,6,7\n",
  );
});

Deno.test("a name that a spreadsheet would run stays text, and a negative number stays a number", () => {
  assert.deepEqual(
    ["=1+1", " @a", "-b", "+c", "\tx", 'a,"b"', "a;=b", "mu[1]", -1.5, NaN].map(csvCell),
    ["'=1+1", "' @a", "'-b", "'+c", `"'\tx"`, '"a,""b"""', `"a;'=b"`, "mu[1]", "-1.5", ""],
  );
  assert.match(
    text(drawsCsv(numbered(["=a", ".draw"]))),
    /^\.chain,\.iteration,\.draw,'=a,\.draw_\n/,
  );
});

Deno.test("a name that must change never takes another parameter's", () => {
  const legal = (name) => name.replace(" ", "_");
  assert.deepEqual(
    distinctNames(["a b", "a_b", "draw", "draw_"], ["draw"], legal),
    ["a_b_", "a_b", "draw__", "draw_"],
  );
});

Deno.test({
  name: "a shell gives back any quoted words unchanged (needs sh)",
  ignore: Deno.build.os === "windows",
  async fn() {
    const unit = fc.constantFrom(..."a'\"$`\\ \n*~#=;!(){}é-");
    const words = ["", ...fc.sample(fc.string({ unit }), { seed: 1, numRuns: 300 })];
    const args = ["-c", shellCommand(["printf", "%s\\0", ...words])];
    const { stdout } = await new Deno.Command("sh", { args }).output();
    assert.deepEqual(new TextDecoder().decode(stdout).split("\0").slice(0, -1), words);
  },
});

Deno.test("GetDist gets names that it accepts, labels, and the ends of each range", () => {
  const draws = numbered(["A", "weight", "a b*", "sig", "mu[1]", "w[1]", "weight[1]"]);
  const files = getDistFiles(
    draws,
    rangesOf({ method: "gmm", gaussians: 1, prior: { A: [-3, null], sig: [-1, 5] } }),
  );
  assert.equal(
    text(files.get(".ranges")),
    "A -3 N\nweight_ N N\na_b_ N N\nsig 0 5\nmu_1 N N\nw_1 0 N\nweight_1 0 1\n",
  );
  assert.match(
    text(files.get(".paramnames")),
    /^a_b_\t\\mathrm\{a\\_b\\_\}\n.*\nmu_1\t\\mu_\{1\}$/m,
  );
  assert.match(text(files.get("_2.txt")), /^1 0 110 210 310 410 510 610 710\n/);
  const range = (method) =>
    text(getDistFiles(numbered(["w"]), rangesOf({ method })).get(".ranges"));
  assert.deepEqual([range("mnr"), range("unif")], ["w 0 N\n", "w N N\n"]);
});

Deno.test("an ensemble's chains share a few GetDist files and lose no draw", () => {
  const draws = numbered(["a"], 100);
  const chains = [...getDistFiles(draws, rangesOf({ method: "mnr" }))].filter(([name]) =>
    name.endsWith(".txt")
  );
  assert.ok(chains.length <= 16);
  assert.equal(
    chains.map(([, rows]) => text(rows)).join(""),
    draws.a.flatMap((chain) => [...chain].map((value) => `1 0 ${value}\n`)).join(""),
  );
});

Deno.test("NetCDF holds each variable by chain, draw and component", async () => {
  const draws = numbered(["a/b", "chain", "mu[1]", "mu[2]"]);
  const { FS } = await h5wasm.ready;
  FS.writeFile("/read.nc", await netcdf(draws, data.columns, { method: "gmm" }));
  const file = new h5wasm.File("/read.nc", "r");
  assert.deepEqual(file.get("posterior/a_b").to_array(), [[100, 101, 102], [110, 111, 112]]);
  assert.equal(file.get("posterior/chain_").value[4], 211);
  const mu = file.get("posterior/mu");
  assert.deepEqual(mu.to_array()[1], [[310, 410], [311, 411], [312, 412]]);
  assert.deepEqual(
    [0, 1, 2].flatMap((axis) => mu.get_attached_scales(axis)),
    ["/posterior/chain", "/posterior/draw", "/posterior/mu_dim_0"],
  );
  assert.deepEqual(file.get("observed_data/y").value, data.columns.y);
  file.close();
});

Deno.test("LaTeX rounds a value to the second digit of its error, at any scale", () => {
  for (
    const [numbers, expected] of [
      [[0.69341, 0.0577], "$0.693 \\pm 0.058$"],
      [[-0.0001, 0.0996], "$0.00 \\pm 0.10$"],
      [[1234.5, 182], "$1230 \\pm 180$"],
      [[2.345, 0.31, 0.052], "$2.345^{+0.310}_{-0.052}$"],
      [[1.1134e-10, 2.13e-12], "$(1.113 \\pm 0.021) \\times 10^{-10}$"],
      [[-3.2e36, 4.4e37], "$(-0.3 \\pm 4.4) \\times 10^{37}$"],
      [[1e-9, 3e-5], "$(0.0 \\pm 3.0) \\times 10^{-5}$"],
      [[5.00000123, 2.1e-7], "$5.00000123 \\pm 0.00000021$"],
      [[2.5e30, NaN], "$2.5 \\times 10^{30}$"],
      [[NaN, NaN], "--"],
    ]
  ) assert.equal(latexValue(...numbers), expected);
});

Deno.test("in LaTeX a plain name is a symbol, and any other name is text", () => {
  assert.deepEqual(
    symbolsOf(["A", "alpha", "β0", "g_dagger", "weight[2]", "a1", "a_1", "\\input{x}"]),
    ["A", "\\alpha", "\\beta_{0}", "g_{\\mathrm{dagger}}", "\\mathrm{weight}_{2}"]
      .concat(undefined, undefined, undefined),
  );
  assert.equal(
    latexText("\\x{$_&%#}\n[^"),
    "\\textbackslash{}x\\{\\$\\_\\&\\%\\#\\} {[}\\textasciicircum{}",
  );
});

Deno.test("a LaTeX table shows fixed values, and a fit that did not converge says so in print", () => {
  const optimum = { method: "prof", converged: true, parameters: { A: { value: 1.234, sd: 0.5 } } };
  const rows = (results) => latexSummary(results).split("\n").map((row) => row.trim());
  assert.deepEqual(rows([result, { ...optimum, fixed: { sig: 0 } }]), [
    "% warning [low-ess] unif: too few draws",
    "\\begin{tabular}{lcc}",
    "\\hline",
    "Parameter & unif & prof \\\\",
    "\\hline",
    "$A$ & $2.00 \\pm 0.25$ & $1.23 \\pm 0.50$ \\\\",
    "$\\sigma_\\mathrm{int}$ & $0.50 \\pm 0.13$ & $0$ (fixed) \\\\",
    "Converged & \\textbf{no} & yes \\\\",
    "\\hline",
    "\\end{tabular}",
  ]);
  assert.ok(rows([result]).includes("$A$ & $2.00 \\pm 0.25$ & $2.00^{+0.50}_{-0.25}$ \\\\"));
  const derived = { "-B/A": result.parameters.A };
  assert.ok(rows([{ ...result, derived }]).some((row) => row.startsWith("-B/A & $2.00")));
  assert.ok(!latexSummary([optimum]).includes("Converged"));
});
