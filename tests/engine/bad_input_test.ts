import assert from "node:assert/strict";
import { plumb } from "../support/cli.ts";

const ROWS = [
  "1,2.1,0.1,0.2",
  "2,3.9,0.1,0.2",
  "3,6.2,0.1,0.2",
  "-4,8.1,0.1,0.2",
  "5,9.7,0.1,0.2",
  "6,12.2,0.1,0.2",
  "7,13.9,0.1,0.2",
];
const table = (rows) => ["x,y,xerr,yerr", ...rows, ""].join("\n");

const CASES = {
  "a missing file": [["fit", "no-such-table.csv"], "", /no-such-table\.csv/],
  "a missing column": [["fit", "-", "--y", "flux"], table(ROWS), /"flux"/],
  "a malformed formula": [["fit", "-", "--model", "A*x + * B"], table(ROWS), /A\*x \+ \* B.*7/],
  "a negative error bar": [
    ["fit", "-"],
    table(ROWS.with(2, "3,6.2,0.1,-0.04")),
    /line 4, column "yerr": an error bar cannot be negative \(found -0.04\)/,
  ],
  "too few rows": [["fit", "-"], table(ROWS.slice(0, 3)), /too few rows.*at least 4, and found 3/],
  "a model that is not finite at a row": [
    ["fit", "-", "--model", "a*log(x)"],
    table(ROWS),
    /line 5: the model "a\*log\(x\)" is not finite at x = -4/,
  ],
  "the same in loglike": [
    ["loglike", "-", "--model", "sqrt(a*x)", "--method", "unif", "--at", "a=1,sig=1"],
    table(ROWS),
    /line 5: the model .* is not finite/,
  ],
  "a value left out of --at": [["loglike", "-", "--at", "A=2,B=0"], table(ROWS), /sig, mu, w/],
  "an unknown parameter": [
    ["fit", "-", "--fix", "sigg=0"],
    table(ROWS),
    /"sigg".*did you mean "sig"/,
  ],
  "an empty prior": [
    ["fit", "-", "--prior", "A=3:-3"],
    table(ROWS),
    /range of A, 3 to -3, is empty/,
  ],
  "an unknown flag": [["fit", "-", "--methd", "mnr"], table(ROWS), /--methd/],
  "a flag that is not a number": [
    ["mock", "--points", "many"],
    "",
    /--points.*"many" is not a number/,
  ],
};

for (const [name, [args, stdin, message]] of Object.entries(CASES)) {
  Deno.test(`${name} exits 2 with one message that names it`, async () => {
    const { code, stdout, stderr } = await plumb(args, { stdin });
    assert.deepEqual([code, stdout], [2, ""], stderr);
    assert.match(stderr, message);
    assert.equal(stderr.match(/^error:/gm)?.length, 1, stderr);
    assert.doesNotMatch(stderr, /^\s+at /m);
  });
}

Deno.test({
  name: "with no adapter, auto takes the CPU and gpu is refused",
  ignore: Deno.build.os !== "linux",
  async fn() {
    const options = {
      stdin: table(ROWS),
      env: { VK_ICD_FILENAMES: "/nonexistent", DENO_WEBGPU_BACKEND: "vulkan" },
    };
    assert.deepEqual((await plumb(["devices", "--json"], options)).json().adapters, []);
    const args = ["loglike", "-", "--at", "A=2,B=0,sig=1,mu=3,w=3", "--json"];
    assert.equal((await plumb(args, options)).json().backend, "cpu");
    const refused = await plumb([...args, "--backend", "gpu"], options);
    assert.equal(refused.code, 2);
    assert.match(refused.stderr, /no WebGPU adapter/);
  },
});
