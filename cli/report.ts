/** `plumb report`, and the report that other commands write after `--out`. */
import { join } from "node:path";
import { type Command, InvalidArgumentError } from "npm:commander@15.1.0";
import { InputError } from "../src/errors.ts";
import type { Labels } from "../src/report/figure.ts";
import type { ImageFormat } from "../src/report/image.ts";
import type { Report } from "../src/report/page.ts";
import { requireChoice } from "../src/require.ts";
import { list, number } from "./flags.ts";

interface ReportFlags {
  format?: ImageFormat[];
  figure?: string[];
  width?: number;
  xlabel?: string;
  ylabel?: string;
  label?: [string, string][];
}

const FORMATS: ImageFormat[] = ["svg", "pdf", "png"];
const PIXELS_PER_MM = 96 / 25.4;

export function addReport(program: Command): void {
  program.command("report")
    .description("draw a saved fit or study, as a page or as figures for a paper")
    .argument("<dir>", "a folder made with --out")
    .option("--format <kinds>", "also write each figure to DIR/figures: svg, pdf, png", formats)
    .option("--figure <names>", "write only these figures", list)
    .option("--width <mm>", "the width of those files, such as 85 for a journal's column", width)
    .option("--xlabel <text>", "the label of x; _{…} and ^{…} lower and raise text")
    .option("--ylabel <text>", "the label of y")
    .option("--label <name=text>", "the label of a parameter or a setting; may be repeated", label)
    .addHelpText(
      "after",
      `
Examples:
  plumb report run                                   redraw run/report.html
  plumb report run --format pdf --figure data --width 85 --xlabel 'log M_{dyn}'
  plumb report run --format svg,png --label A=α --label B=β`,
    )
    .action(runReport);
}

const formats = (text: string): ImageFormat[] =>
  [...new Set(list(text.toLowerCase()))].map((kind) =>
    requireChoice("--format", kind as ImageFormat, FORMATS)
  );

function width(text: string): number {
  if (number(text) >= 60 && number(text) <= 500) return number(text);
  throw new InvalidArgumentError("It must be from 60 to 500 millimetres.");
}

function label(text: string, earlier: [string, string][] = []): [string, string][] {
  const [, name, given] = /^(.+?)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError(`"${text}" is not of the form name=text.`);
  return [...earlier, [name.trim(), given]];
}

/** Writes `report.html` into the folder of a saved result or study, and gives its path. */
export async function writeReport(folder: string): Promise<string> {
  return await writePage(folder, await reportOf(folder, new Map()));
}

async function reportOf(folder: string, labels: Labels): Promise<Report> {
  const { isStudy, openStudy } = await import("../src/io/study/open.ts");
  if (isStudy(folder)) {
    const { studyReport } = await import("../src/report/study/report.ts");
    return studyReport(await openStudy(folder), labels);
  }
  const saved = await (await import("../src/io/result/open.ts")).openResult<never>(folder);
  return saved.kind === "causality"
    ? (await import("../src/report/fit/causality.ts")).causalityReport(saved, labels)
    : (await import("../src/report/fit/report.ts")).fitReport(saved, labels);
}

async function writePage(folder: string, report: Report): Promise<string> {
  const { pageOf } = await import("../src/report/page.ts");
  return await save(join(folder, "report.html"), pageOf(report));
}

async function save(path: string, content: string | Uint8Array): Promise<string> {
  await (await import("../src/io/write/atomic.ts")).writeAtomic(path, content);
  return path;
}

async function runReport(folder: string, flags: ReportFlags): Promise<void> {
  const { format, figure, width, xlabel, ylabel } = flags;
  if (!format && (figure || width)) {
    const flag = figure ? "--figure" : "--width";
    throw new InputError(`${flag} is for figure files: add --format svg, pdf or png`);
  }
  const given = new Map(flags.label);
  if (xlabel !== undefined) given.set("x", xlabel);
  if (ylabel !== undefined) given.set("y", ylabel);
  const offered = new Set<string>();
  const report = await reportOf(folder, { get: (name) => (offered.add(name), given.get(name)) });
  const stray = [...given.keys()].find((name) => !offered.has(name));
  if (stray !== undefined) {
    throw new InputError(
      `no axis of this report is "${stray}"; --label NAME=TEXT takes ${[...offered].join(", ")}`,
    );
  }
  const names = report.figures.map(({ name }) => name);
  for (const name of figure ?? []) requireChoice("--figure", name, names);

  console.log(await writePage(folder, report));
  if (!format) return;
  const { renderImage } = await import("../src/report/image.ts");
  for (const one of report.figures.filter(({ name }) => figure?.includes(name) ?? true)) {
    for (const kind of format) {
      const image = renderImage(one, kind, width && width * PIXELS_PER_MM);
      console.log(await save(join(folder, "figures", `${one.name}.${kind}`), image));
    }
    // A file has no caption to say so.
    for (const note of one.notes) console.error(`note: ${one.name}: ${note}`);
  }
}
