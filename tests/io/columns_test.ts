import assert from "node:assert/strict";

const PROGRAM = `
import { Command } from "npm:commander@15.1.0";
import { addColumns } from "${new URL("../../cli/columns.ts", import.meta.url)}";
const program = new Command();
addColumns(program);
await program.parseAsync(Deno.args, { from: "user" });`;

async function columns(input, ...flags) {
  const args = ["eval", "-q", PROGRAM, "--", "columns", "-", ...flags];
  const child = new Deno.Command(Deno.execPath(), {
    args,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  await new Blob([input]).stream().pipeTo(child.stdin);
  const { code, stdout, stderr } = await child.output();
  const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, out, errors };
}

Deno.test("columns describes standard input as JSON, with the reading flags applied", async () => {
  const text = "x;y\n1,234;-99\n2;?\n3;oops\n4;5\n5;6\n";
  const flags = ["--json", "--decimal", "comma", "--missing", "-99", "--missing", "?"];
  const { format, rows, columns: [x, y] } = JSON.parse((await columns(text, ...flags)).out);
  assert.deepEqual([format, rows, x.min, y.missing, y.notNumbers, y.max], [1, 5, 1.234, 2, 1, 6]);
});

Deno.test("columns counts the errors and limits in the cells", async () => {
  const text = "y\n1 ± 0.1\n2 +0.1/-0.2\n<3\n<4\n>5\n";
  assert.match(
    (await columns(text)).out,
    /2 errors \(1 asymmetric\), 2 upper limits, 1 lower limit$/m,
  );
});

Deno.test("columns prints a line for each column, and fails on an empty table", async () => {
  assert.match((await columns("x,ok\n1.5,True\n")).out, /c1 +x +number .*\nc2 +ok +boolean/);
  const { code, errors } = await columns("x,y\n");
  assert.notEqual(code, 0);
  assert.match(errors, /standard input: the table is empty/);
});
