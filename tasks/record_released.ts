/**
 * `deno task record:released CHECKOUT` makes tests/released/fixtures afresh from a checkout of the
 * released version, which it only reads. All the data are mocks.
 */
import { existsSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { drive, FIXTURES, observe, RECORDED } from "../tests/released/support.ts";

const checkout = resolve(Deno.env.get("INIT_CWD") ?? ".", Deno.args[0] ?? "");
if (Deno.args.length !== 1 || !existsSync(join(checkout, "cli/main.ts"))) {
  console.error(`error: give the path of a released checkout (found "${Deno.args.join(" ")}")`);
  Deno.exit(2);
}

rmSync(FIXTURES, { recursive: true, force: true });
Deno.mkdirSync(FIXTURES);
await drive(checkout, "save", FIXTURES);

// A line for each case keeps the file small, and a new case's diff readable.
const parts = Object.entries(await observe(checkout)).map(([part, cases]) => {
  const lines = Object.entries(cases).map(([name, outcome]) => {
    if (outcome.thrown) throw new Error(`${name}: ${outcome.thrown}`);
    return `${JSON.stringify(name)}: ${JSON.stringify(outcome)}`;
  });
  return `"${part}": {\n${lines.join(",\n")}\n}`;
});
Deno.writeTextFileSync(RECORDED, `{\n${parts.join(",\n")}\n}\n`);
