/**
 * `driver.ts CHECKOUT save|observe` runs the cases on one checkout of Plumb, in the current folder.
 * `save` writes the tables and saved folders there. `observe` prints what a user would see, as JSON.
 * Every command runs in this one process, since starting a process for each would take a minute.
 */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { deno } from "../install/support.ts";
import { COMMANDS, PROGRAMS, RESULTS, SHARD, STUDIES, TABLES } from "./cases.ts";

const [checkout, job] = Deno.args;
const urlOf = (path) => pathToFileURL(join(checkout, path)).href;
const { log, error } = console;
let runs = 0;

async function plumb(command) {
  const [stdout, stderr] = [[], []];
  console.log = (text) => stdout.push(text);
  console.error = (text) => stderr.push(text);
  Object.defineProperty(Deno, "args", { value: command.split(" "), configurable: true });
  // A new query makes Deno run the module again.
  await import(`${urlOf("cli/main.ts")}?${runs++}`);
  const status = Deno.exitCode;
  Deno.exitCode = 0;
  Object.assign(console, { log, error });
  return { status, stdout: stdout.join("\n"), stderr: stderr.join("\n") };
}

/** What a command printed. It may only have failed to converge. */
async function printedBy(command) {
  const { status, stdout, stderr } = await plumb(command);
  if (status !== 0 && status !== 3) throw new Error(`plumb ${command}: ${stderr}`);
  return stdout;
}

const linesOf = (path) => Deno.readTextFileSync(path).trimEnd().split("\n");
const writeLines = (path, lines) => Deno.writeTextFileSync(path, `${lines.join("\n")}\n`);

function parseCsv([head, ...lines]) {
  const names = head.split(",");
  const valueOf = (cell) => cell === "" ? null : Number.isNaN(+cell) ? cell : +cell;
  return lines.map((line) =>
    Object.fromEntries(line.split(",").map((cell, k) => [names[k], valueOf(cell)]))
  );
}

/** The errors of small.csv, with a part that all its x share and one that all its y share. */
function covarianceLines() {
  const rows = parseCsv(linesOf("small.csv"));
  const errors = ["xerr", "yerr"].flatMap((name) => rows.map((row) => row[name]));
  const common = (i, j) => i < rows.length === j < rows.length ? 1 : 0;
  return errors.map((error, i) =>
    errors.map((_, j) => +(common(i, j) + (i === j ? error ** 2 : 0)).toFixed(4)).join(" ")
  );
}

/** Removes what Plumb makes again from the rest of a saved folder. */
function keepOnly(folder, names) {
  for (const name of readdirSync(folder)) {
    if (!names.test(name)) Deno.removeSync(join(folder, name), { recursive: true });
  }
}

async function save() {
  for (const [name, flags] of Object.entries(TABLES)) {
    const text = await printedBy(`mock ${flags}`);
    writeLines(name, [text.replace(/[\d.]+(e-?\d+)?/g, (number) => +(+number).toFixed(2))]);
  }
  writeLines("cov.txt", covarianceLines());
  writeLines("odd.txt", ["x;y", "1,5;2,1", "2;-999", "3,5;6,4", "4;8,3", "5,5;10,2", "7;14,9"]);
  for (const [folder, command] of Object.entries(RESULTS)) {
    await printedBy(`${command} --out ${folder}`);
    keepOnly(folder, /^(result\.json|arrays-)/);
  }
  for (const [folder, command] of Object.entries(STUDIES)) {
    await printedBy(`${command} --out ${folder}`);
    keepOnly(folder, /^(study\.json|effort\.json|fits\.csv)$/);
    writeLines(`${folder}/fits.csv`, linesOf(`${folder}/fits.csv`).filter((_, k) => k % 2 === 0));
  }
  await printedBy(SHARD);
  keepOnly("shard0", /^(study\.json|effort\.json|fits\.csv)$/);
}

async function outcomeOf(command) {
  const { status, stdout } = await plumb(command);
  if (stdout === "") return { status };
  return { status, output: stdout[0] === "{" ? JSON.parse(stdout) : parseCsv(stdout.split("\n")) };
}

/** The figures of a folder's report, and the numbers in its tables. */
async function reportOf(folder) {
  const { status, stderr } = await plumb(`report ${folder}`);
  if (status !== 0) throw new Error(`plumb report ${folder}: ${stderr}`);
  const page = Deno.readTextFileSync(`${folder}/report.html`);
  const all = (pattern) => [...new Set(Array.from(page.matchAll(pattern), ([, text]) => text))];
  return { figures: all(/<figure id="([^"]+)"/g), numbers: all(/<span>([-−±\d. ]+)<\/span>/g) };
}

/** All that a saved result holds. An array stands as a sum that depends on the order of its values. */
async function contentsOf(folder) {
  const { openResult } = await import(urlOf("src/io/result/open.ts"));
  const digest = (_, value) =>
    ArrayBuffer.isView(value)
      ? `${value.constructor.name} ${value.length} ${
        value.reduce((sum, x, k) => sum + x * (k + 1), 0)
      }`
      : value;
  return JSON.parse(JSON.stringify(await openResult(folder), digest));
}

/** The released command refuses a folder that holds a study if it has `--like`, so this goes below it. */
async function resumeLike(folder) {
  const { studyOf } = await import(urlOf("src/study/like.ts"));
  const { simulateInto } = await import(urlOf("src/io/study/save.ts"));
  const rows = parseCsv(linesOf("small.csv"));
  const like = await byName(Object.keys(rows[0]), (name) => rows.map((row) => row[name]));
  return await simulateInto(folder, await studyOf({ like, mocks: 2, optimise: true }));
}

async function resume(folder, command) {
  const path = `${folder}/fits.csv`;
  const saved = linesOf(path);
  const report = await reportOf(folder);
  const output = folder === "like"
    ? await resumeLike(folder)
    : JSON.parse(await printedBy(`${command} --out ${folder}`));
  const lines = linesOf(path);
  const savedRowsKept = saved.every((line) => lines.includes(line));
  return { report, output, savedRowsKept, rows: parseCsv(lines) };
}

/** The flags of each command, with `<>` after those that take a value. */
async function flags() {
  const names = (await printedBy("--help")).match(/(?<=^ {2})[a-z]+(?=[| ].*\[options\])/gm);
  return await byName(names, async (name) => {
    const lines = (await printedBy(`${name} --help`)).match(/(?<=^ {2}(-\w, )?)--[\w-]+( <)?/gm);
    return { flags: lines.map((flag) => flag.replace(" <", " <>")) };
  });
}

async function exported(library) {
  const { nodes } = JSON.parse(await deno(["doc", "--json", "mod.ts"], { cwd: checkout }));
  return {
    names: Object.values(nodes).flatMap(({ symbols }) => symbols.map(({ name }) => name)),
    values: await byName(Object.keys(library), (name) => typeof library[name]),
  };
}

/** One case's failure must not hide the outcomes of the rest. */
async function byName(names, outcome) {
  const outcomes = {};
  for (const name of names) {
    try {
      outcomes[name] = await outcome(name);
    } catch (error) {
      outcomes[name] = { thrown: String(error.stack) };
    }
  }
  return outcomes;
}

async function observe() {
  const library = await import(urlOf("mod.ts"));
  const seen = {
    interface: { ...await flags(), "mod.ts": await exported(library) },
    commands: await byName(COMMANDS, outcomeOf),
    programs: await byName(Object.keys(PROGRAMS), (name) => PROGRAMS[name](library)),
    results: await byName(Object.keys(RESULTS), async (folder) => {
      return { report: await reportOf(folder), contents: await contentsOf(folder) };
    }),
    studies: await byName(Object.keys(STUDIES), (folder) => resume(folder, STUDIES[folder])),
  };
  log(JSON.stringify(seen));
}

await { save, observe }[job]();
