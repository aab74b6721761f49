import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { writeReport } from "../../src/report/write.ts";
import { mock } from "../../mod.ts";
import { withFiles } from "../io/support.ts";
import { slowBrowserTest } from "../support/browser.ts";
import { plumb } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";

const HOSTILE = "</script><img src=x onerror=alert(1)><!--";
const { x, y } = mock({ points: 40 });
const TABLE = [`"${HOSTILE}",y`, ...Array.from(x, (value, k) => `${value},${y[k]}`)].join("\n");
const DATA = ["data.csv", "--x", `\`${HOSTILE}\``, "--xerr", "1", "--yerr", "2"];
const FIT = ["fit", ...DATA, "--ess", "400", "--out", "fit"];

async function succeed(args, cwd) {
  const run = await plumb(args, { cwd });
  assert.equal(run.code, 0, run.stderr);
  return run;
}

/** For each canvas or image, how many of its pixels have mnr's blue. It runs in the page. */
const bluePixels = () =>
  [...document.querySelectorAll("canvas, img")].map((picture) => {
    const context = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
    context.drawImage(picture, 0, 0);
    const { data } = context.getImageData(0, 0, picture.width, picture.height);
    let count = 0;
    for (let k = 0; k < data.length; k += 4) count += +(data[k + 2] > data[k] + 40);
    return count;
  });

slowBrowserTest(
  "reports draw every chart offline and without error, and a hostile name stays text",
  (browser) =>
    withFiles({ "data.csv": TABLE }, async (cwd) => {
      const runs = {
        fit: [...FIT, "--method", "mnr,unif"],
        causality: ["causality", ...DATA, "--out", "causality"],
        study: "simulate --xerr 0,1 --points 20,40 --mocks 4 --ess 100 --out study".split(" "),
      };
      for (const [name, args] of Object.entries(runs)) {
        await succeed(args, cwd);
        const url = pathToFileURL(`${cwd}/${name}/report.html`).href;
        const page = await browser.newPage({ viewport: { width: 375, height: 700 } });
        const faults = [];
        page.on("console", (message) => faults.push(message.text()));
        page.on("pageerror", (error) => faults.push(error.message));
        page.on("request", (request) => request.url() !== url && faults.push(request.url()));
        await page.goto(url);

        const names = await page.$$eval("figure", (figures) => figures.map(({ id }) => id));
        const blue = await page.evaluate(bluePixels);
        assert.ok(names.length > 0 && names.length === blue.length);
        // A legend's key has under 3000 such pixels. A map has no method's colour.
        names.forEach((id, k) => assert.ok(blue[k] > 3000 || /^map/.test(id), `${id}: ${blue[k]}`));
        assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 375);
        assert.equal(await page.locator("img").count(), 0);
        if (name !== "study") {
          assert.ok((await page.textContent("h1")).includes(HOSTILE));
          assert.ok((await page.textContent("pre")).includes(HOSTILE));
        }
        assert.deepEqual(faults, []);
        await page.close();
      }

      await succeed(["report", "fit", "--format", "svg", "--figure", "corner"], cwd);
      const page = await browser.newPage();
      const svg = (await Deno.readFile(`${cwd}/fit/figures/corner.svg`)).toBase64();
      await page.setContent(`<img src="data:image/svg+xml;base64,${svg}">`);
      assert.ok((await page.evaluate(bluePixels))[0] > 3000);
    }),
);

slowTest(
  "report writes figure files of the width and labels asked for",
  (test) =>
    withFiles({ "data.csv": TABLE }, async (cwd) => {
      await succeed(FIT, cwd);
      const read = (name) => Deno.readFileSync(`${cwd}/fit/${name}`);
      const text = (name) => new TextDecoder("latin1").decode(read(name));

      await test.step("as SVG, PDF and PNG", async () => {
        const flags = ["--format", "svg,pdf,png", "--figure", "data", "--width", "127"];
        await succeed(
          ["report", "fit", ...flags, "--xlabel", "log M_{dyn}", "--label", "A=α"],
          cwd,
        );
        // 127 mm is 5 inches.
        assert.match(text("figures/data.svg"), /<svg [^>]*width="480"/);
        assert.match(text("figures/data.pdf"), /^%PDF[^]*MediaBox \[0 0 360 /);
        assert.equal(new DataView(read("figures/data.png").buffer).getUint32(16), 1500);
        assert.equal([...Deno.readDirSync(`${cwd}/fit/figures`)].length, 3);
        assert.match(
          new TextDecoder().decode(read("report.html")),
          /"log M_\{dyn\}"[^]*"rank of α"/,
        );
      });

      await test.step("on logarithmic axes", async () => {
        const flags = ["--format", "svg", "--figure", "data", "--log-x", "--no-log-y"];
        await succeed(["report", "fit", ...flags], cwd);
        const page = new TextDecoder().decode(read("report.html"));
        const [{ panels: [{ x, y }] }] = JSON.parse(
          /^showFigures\(Chart, (.*), doc/m.exec(page)[1],
        );
        assert.equal(x.ticks.find(({ label }) => label === "10").value, 1);
        assert.equal(y.ticks, undefined);
      });

      await test.step("and refuses what it cannot draw, saying what it can", async () => {
        const refusals = [
          [["--format", "jpg"], /svg, pdf, png/],
          [["--format", "svg", "--figure", "date"], /data, residuals/],
          [["--label", "slope=a"], /"slope".*x, y, A, B/],
        ];
        for (const [flags, message] of refusals) {
          const { code, stderr } = await plumb(["report", "fit", ...flags], { cwd });
          assert.equal(code, 2);
          assert.match(stderr, message);
        }
        await assert.rejects(writeReport(cwd), { name: "InputError", message: /no saved result/ });
      });
    }),
);
