import assert from "node:assert/strict";
import { shellCommand } from "../../src/io/write/text.ts";
import { deno, ROOT, run } from "../install/support.ts";
import { withFiles } from "../io/support.ts";
import { assertNear } from "../support/assert.ts";
import { MAIN } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";

const blocksOf = (page) => [
  ...Deno.readTextFileSync(new URL(page, ROOT)).matchAll(/^```(\w*)\r?\n([^]*?)^```/gm),
];
const PLUMB = `plumb() { ${shellCommand([Deno.execPath(), "run", "-A", MAIN])} "$@"; }`;

const scriptOf = (code) => code.replace("../plumb/", ROOT.href);

/** Each "value ± error" in some output, and the first two numbers of each row of a fit's table. */
const estimates = (text) =>
  [...text.matchAll(/(?:^\w+ +(-?[\d.]+) +([\d.]+) |(-?[\d.]+) (?:±|\\pm) ([\d.]+))/gm)]
    .map((match) => match.slice(1).filter(Boolean).map(Number));

/**
 * A change to the sampler moves a mean by its Monte Carlo error. At an ESS of 4000, 4.5 such errors
 * of a difference are 0.1 sd, and rounding to two digits of the sd adds up to 0.1 more.
 */
const SHARE_OF_ERROR = 0.2;

/** An optimum has no Monte Carlo error, so all that is shown of it must be printed. */
const isOptimum = (text) => text.includes("Converged: log-likelihood");

const testPage = (page) =>
  Deno.test({
    name: `the code of ${page} runs, and gives the numbers that the page shows (needs sh)`,
    ignore: Deno.build.os === "windows",
    fn: () =>
      withFiles({}, async (cwd) => {
        let printed;
        for (const [, language, code] of blocksOf(page)) {
          if (language === "sh") printed = await run("sh", ["-ec", `${PLUMB}\n${code}`], { cwd });
          else if (language === "ts") {
            await Deno.writeTextFile(`${cwd}/script.ts`, scriptOf(code));
            printed = await deno(["run", "script.ts"], { cwd });
          } else if (isOptimum(code)) {
            assert.equal(printed.trim(), code.replaceAll("\r", "").trim());
          } else {
            const [shown, found] = [code, printed].map(estimates);
            assert.ok(
              shown.length > 0 && shown.length === found.length,
              `${code}\nis now\n${printed}`,
            );
            shown.forEach((pair, k) =>
              pair.forEach((number, side) =>
                assertNear(
                  found[k][side],
                  number,
                  SHARE_OF_ERROR * pair[1],
                  `in\n${printed}\na number`,
                )
              )
            );
          }
        }
        assert.ok(printed, "the page has no code");
      }),
  });

testPage("docs/tutorial.md");
testPage("docs/examples.md");

slowTest("the tutorial's TypeScript passes the type checker", async () => {
  const scripts = blocksOf("docs/tutorial.md").filter(([, language]) => language === "ts");
  assert.ok(scripts.length > 0, "the tutorial has no TypeScript");
  for (const [, , code] of scripts) {
    await withFiles(
      { "script.ts": scriptOf(code) },
      (cwd) => deno(["check", "script.ts"], { cwd }),
    );
  }
});
