import assert from "node:assert/strict";
import { Command } from "npm:commander@15.1.0";
import { addDataCommands } from "../../cli/data/commands.ts";
import { SECTIONS, wordsOf } from "../../web/fields.ts";
import { flagsOf } from "../../web/worker/flags.ts";

const FIELDS = SECTIONS.flatMap(({ fields }) => fields);
const parsed = (values, name = "t.csv") =>
  flagsOf({
    job: "fit",
    file: new File([], name),
    flags: FIELDS.flatMap((field) => wordsOf(field, values[field.flag] ?? "")),
  });

Deno.test("each field of the page is a flag of its commands, and of the same kind", () => {
  const program = new Command();
  addDataCommands(program);
  for (const { flag, only, checkbox = false } of FIELDS) {
    for (const job of only ? [only] : ["fit", "optimise"]) {
      const { options } = program.commands.find((command) => command.name() === job);
      const option = options.find(({ long }) => long === flag);
      assert.equal(option?.isBoolean(), checkbox, `${job} ${flag}`);
    }
  }
});

Deno.test("a field holds several named variables, or one expression whole", () => {
  const { x, rho, xerr, group, pool } = parsed({
    "--x": "m=log10(M); j=J",
    "--rho": "m,j=r; m,y=0",
    "--xerr": "`a;b`",
    "--group": "site",
    "--pool": "A[m], B",
  });
  assert.deepEqual(
    [x, rho, xerr, group, pool],
    [{ m: "log10(M)", j: "J" }, { "m,j": "r", "m,y": "0" }, "`a;b`", "site", ["A[m]", "B"]],
  );
});

Deno.test("the page's fields are read as the command line reads them", () => {
  const { y, prior, missing, outliers, seed } = parsed({
    "--y": " -mag ",
    "--prior": "A=0:3, B=normal(1,2)",
    "--missing": "-999; 99;",
    "--outliers": "on",
    "--seed": " ",
  }, "-odd.csv");
  assert.deepEqual(
    [y, prior, missing, outliers, seed],
    ["-mag", { A: [0, 3], B: "normal(1,2)" }, ["-999", "99"], true, undefined],
  );
  assert.throws(() => parsed({ "--ess": "many" }), {
    name: "InputError",
    message: /--ess.*"many" is not a number/,
  });
});
