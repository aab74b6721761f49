import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { mock } from "../../mod.ts";
import { parseTable } from "../../src/io/table/read.ts";
import { shellCommand } from "../../src/io/write/text.ts";
import { run } from "../install/support.ts";
import { ARRAY_SAMPLES } from "../io/array_samples.ts";
import { SAMPLES, workbook } from "../io/samples.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { MAIN } from "../support/cli.ts";
import {
  download,
  downloadText,
  drop,
  fitted,
  host,
  pageTest,
  press,
  set,
  settled,
} from "./support.ts";

const SLOPE = 5;
const { x, y, xerr, yerr } = mock({ points: 60, slope: SLOPE });
const ROWS = Array.from(x, (_, i) => [x[i], xerr[i], y[i], yerr[i]]);
const HEAD = ["mass", "e_mass", "star's flux", "e_star's flux"];
const text = (head, separator = ",") =>
  [head, ...ROWS].map((row) => row.join(separator)).join("\n");
const resultOf = async (page) => JSON.parse(await downloadText(page, "Result (JSON)"));

async function startsWithExample(page) {
  assert.match((await settled(page)).status, /^Converged/);
  const truth = Number(/A = ([\d.]+)/.exec(await page.textContent("#table-size"))[1]);
  const { mean, sd } = (await resultOf(page)).parameters.A;
  assertNear(mean, truth, SIGMAS * sd, "the example's slope");
  await page.waitForFunction(() => {
    const canvas = document.querySelector("[data-name=data] canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, k) => k % 4 === 0 && data[k + 2] - red > 100);
  });
}

async function fitsCsv(page, folder) {
  assert.deepEqual(await drop(page, "my stars.csv", text(HEAD)), {
    status: "Ready to fit.",
    error: "",
  });
  assert.match(await page.textContent("#output"), /errors: "e_mass"/);
  await set(page, { "--where": "mass > 1", "--prior": "A=0:9", "--seed": "7", "--workers": "2" });
  assert.match((await fitted(page)).status, /^Converged/);

  await press(page, "Copy the command");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  await Deno.writeTextFile(join(folder, "my stars.csv"), text(HEAD));
  const line = command.replace(/^plumb/, shellCommand([Deno.execPath(), "run", "-A", MAIN]));
  const expected = JSON.parse(await run("sh", ["-c", `${line} --json`], { cwd: folder }));
  const found = await resultOf(page);
  assert.ok(found.n < ROWS.length && found.seed === 7);
  assert.deepEqual(Object.keys(found), Object.keys(expected));
  assert.deepEqual([found.n, found.used], [expected.n, expected.used]);
  assert.match(await page.textContent("#output"), /only within its Monte Carlo error/);
  // Two versions of V8 may round a logarithm differently, and chains then part.
  for (const [name, { mean, mcse }] of Object.entries(expected.parameters)) {
    assertNear(found.parameters[name].mean, mean, SIGMAS * Math.SQRT2 * mcse, name);
  }
}

async function downloadsFiles(page) {
  const { parameters, n } = await resultOf(page);
  const draws = await parseTable(await download(page, "Draws (CSV)"), { source: "draws" });
  const { values } = draws.columns.find(({ name }) => name === "A");
  assertNear(values.reduce((a, b) => a + b) / values.length, parameters.A.mean, 1e-9, "A");
  assert.equal((await downloadText(page, "Points (CSV)")).trim().split("\n").length, n + 1);
  assert.match(await downloadText(page, "Table (LaTeX)"), /\\begin\{tabular\}/);
  assert.match(await downloadText(page, "PNG of Data and fit"), /^.PNG/);
  const report = await downloadText(page, "Report (HTML)");
  assert.equal(report.match(/<img /g).length, await page.locator("figure").count());
  assert.match(report, /Estimates/);
  assert.doesNotMatch(report, /<button|<script/);
}

async function fitsWorkbook(page) {
  const sheets = { Notes: [["a", "b"], [1, 2]], Stars: [["M", "e_M", "L", "e_L"], ...ROWS] };
  await drop(page, "stars.xlsx", workbook(sheets));
  await set(page, { "--sheet": "Stars", "--prior": "" });
  await page.press("#field--sheet", "Tab");
  assert.equal((await settled(page)).error, "");
  await page.getByLabel("Menu for x", { exact: true }).selectOption("L");
  await page.getByLabel("Menu for y", { exact: true }).selectOption("M");
  await page.getByLabel("Maximum only").check();
  assert.match((await fitted(page)).status, /^Converged/);
  const { value, sd } = (await resultOf(page)).parameters.A;
  assertNear(value, 1 / SLOPE, SIGMAS * sd, "the inverse slope");
  assert.equal(
    await page.textContent("pre"),
    "plumb optimise stars.xlsx --x L --y M --sheet Stars",
  );
  await page.getByLabel("Posterior", { exact: true }).first().check();
  assert.ok(await page.isVisible("#stale"));
}

async function explainsBadInput(page) {
  const faults = [
    ["--model", "A*x + * B", /formula "A\*x \+ \* B", character 7/],
    ["--xerr", "e_N", /no column "e_N" for --xerr/],
    ["--fix", "sig", /--fix.*not of the form name=value/],
  ];
  for (const [flag, value, message] of faults) {
    await set(page, { [flag]: value });
    assert.match((await fitted(page)).error, message);
    assert.equal(await page.getAttribute("[aria-invalid=true]", "id"), `field${flag}`);
    await set(page, { [flag]: "" });
  }
  assert.match((await drop(page, "paper.pdf", "%PDF-1.7")).error, /paper.pdf: this is a PDF/);
  const cut = gzipSync(text(HEAD)).subarray(0, 200);
  assert.match((await drop(page, "cut.gz", cut)).error, /cut.gz: the gzip data are damaged/);
  assert.equal(await page.textContent("#output"), "");
}

async function stopsLongFit(page) {
  await drop(page, "stars.csv", text(HEAD));
  for (const stop of [() => press(page, "Stop"), () => page.keyboard.press("Escape")]) {
    await set(page, { "--ess": "1000000", "--gaussians": "3" });
    await press(page, "Fit");
    await page.waitForSelector("form progress[value]");
    const closed = page.workers().map((worker) => worker.waitForEvent("close"));
    assert.ok(closed.length > 0);
    await stop();
    assert.deepEqual(await settled(page), { status: "Stopped.", error: "" });
    await Promise.all(closed);
  }
  await set(page, { "--ess": "", "--gaussians": "" });
  assert.match((await fitted(page)).status, /^Converged/);
}

async function asksForDecimalMark(page) {
  const rows = ROWS.map(([x, , y], i) => {
    const dose = Math.round(1000 * (x + 100)).toLocaleString("en");
    return [dose, Math.round(y), i, i ? `star ${i}` : "1,234"].join("\t");
  });
  const table = ["dose\tcount\trun\tname", ...rows].join("\n");
  await drop(page, "doses.tsv", table);
  const message = await page.textContent("#decimal");
  assert.match(message, /"dose" has "\d+,\d{3}".*give --decimal point or --decimal comma/);
  assert.doesNotMatch(message, /"name"/);
  assert.match(await page.getByLabel("Menu for y", { exact: true }).textContent(), /dose/);
  assert.equal(await page.inputValue("#field--x"), "dose");
  for (const [mark, slope] of [["Point: 1,234.5", SLOPE / 1000], ["Comma: 1.234,5", SLOPE]]) {
    await drop(page, `${slope}.tsv`, table);
    await press(page, mark);
    assert.deepEqual(await settled(page), { status: "Ready to fit.", error: "" });
    assert.equal(await page.textContent("#decimal"), "");
    await fitted(page);
    assertNear((await resultOf(page)).parameters.A.mean, slope, slope / 3, "the slope");
  }
}

async function keepsNamesAsText(page) {
  const names = ["<script>", "<img src=/leak onerror=alert(1)>"];
  await drop(page, "<b>.csv", text([names[0], "xerr", names[1], "yerr"]));
  assert.match((await fitted(page)).status, /^Converged/);
  assert.equal(await page.textContent("#output h2"), `${names[1]} against ${names[0]}`);
  assert.equal(await page.textContent("#first-rows th"), names[0]);
  assert.equal(await page.locator("script").count(), 1);
  assert.equal(await page.locator("img, b").count(), 0);
  const report = await downloadText(page, "Report (HTML)");
  assert.ok(report.includes("&lt;script&gt;") && !/<script|<img src=\/leak/.test(report));
}

async function readsEveryFormat(page) {
  const samples = { ...SAMPLES, ...ARRAY_SAMPLES, gzip: gzipSync(text(HEAD)) };
  for (const [source, content] of Object.entries(samples)) {
    const { columns, format } = await parseTable(await new Blob([content]).bytes(), { source });
    await drop(page, source, content);
    assert.ok((await page.textContent("#table-size")).includes(format), source);
    assert.deepEqual(
      await page.locator("#first-rows tbody tr:first-child td").allTextContents(),
      columns.map((column) => column.text(0)),
    );
  }
}

/** The one address that is tried is the test's own server. */
async function sendsNothing(page, server, requests) {
  for (const place of [page, page.workers()[0]]) {
    const fetched = (url) => fetch(url).then(() => true, () => false);
    assert.equal(await place.evaluate(fetched, `${server.url}leak`), false);
  }
  assert.deepEqual(server.asked, ["/index.html"]);
  assert.deepEqual(requests, [`${server.url}index.html`]);
}

pageTest("the page fits tables in Chromium", async (browser, test, folder) => {
  await using server = host(folder);
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"] });
  const [requests, faults] = [[], []];
  page.context().on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  await page.goto(`${server.url}index.html`);

  await test.step("it starts with a fitted example", () => startsWithExample(page));
  await test.step("its command repeats the fit of a dropped CSV", () => fitsCsv(page, folder));
  await test.step("it saves the draws, figures and report", () => downloadsFiles(page));
  await test.step("it fits columns of a workbook, from the menus", () => fitsWorkbook(page));
  await test.step("bad input is explained, and its field marked", () => explainsBadInput(page));
  await test.step("a long fit stops, and the next one works", () => stopsLongFit(page));
  await test.step("markup in a column's name stays text", () => keepsNamesAsText(page));
  await test.step("it asks what the comma in 12,345 means", () => asksForDecimalMark(page));
  await test.step("it reads each format as the command does", () => readsEveryFormat(page));
  assert.deepEqual(faults, []);
  const sent = requests.filter((url) => !/^(?:blob|data):/.test(url));
  await test.step("no request leaves it, nor can", () => sendsNothing(page, server, sent));
});

pageTest("the page works from a file, by keyboard, on a phone", async (browser, _, folder) => {
  const width = 360;
  const page = await browser.newPage({ viewport: { width, height: 740 }, hasTouch: true });
  await page.goto(pathToFileURL(join(folder, "index.html")).href);
  await startsWithExample(page);
  const { keyboard } = page;
  const tabTo = async (selector) => {
    for (let presses = 0; presses < 80; presses++) {
      await keyboard.press("Tab");
      if (await page.evaluate((one) => document.activeElement.matches(one), selector)) return;
    }
    assert.fail(`Tab does not reach ${selector}`);
  };

  await tabTo("#open-paste");
  await keyboard.press("Enter");
  await keyboard.insertText(text(HEAD, "\t"));
  await tabTo("#use-paste");
  await keyboard.press("Enter");
  assert.equal((await settled(page)).status, "Ready to fit.");
  await tabTo("[aria-label='Menu for Model']");
  await keyboard.type("Line through");
  await tabTo("#fit");
  await keyboard.press("Enter");
  assert.match((await settled(page)).status, /^Converged/);
  assert.equal((await resultOf(page)).model, "A*x");
  assert.equal(await downloadText(page, "Save pasted.txt"), text(HEAD, "\t"));

  await page.locator("details").evaluateAll((all) => all.forEach((one) => one.open = true));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
});

pageTest(
  "the page takes named variables, and groups by a column of text",
  async (browser, _, folder) => {
    await using server = host(folder);
    const page = await browser.newPage();
    await page.goto(`${server.url}index.html`);
    await settled(page);
    const rows = ROWS.map((row, i) => [...row, Math.sin(i), i % 2 ? "north" : "south"]);
    const head = ["mass", "e_mass", "y", "yerr", "age", "site"];
    await drop(page, "sites.csv", [head, ...rows].join("\n"));
    await set(page, { "--x": "m=mass; t=age", "--group": "site" });
    await page.getByText("t = age; errors: none").waitFor({ state: "attached" });
    assert.match(await page.getByLabel("Menu for Group of each row").textContent(), /site/);
    await set(page, { "--each": "B", "--ess": "400" });
    assert.match((await fitted(page)).status, /^Converged/);
    assert.ok("B[north]" in (await resultOf(page)).parameters);
    assert.match(await downloadText(page, "Points (CSV)"), /,south,.*\n.*,north,/);
  },
);
