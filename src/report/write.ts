/** Draws a saved fit or study into its folder. */
import { join } from "node:path";
import { InputError } from "../errors.ts";
import { writeAtomic } from "../io/write/atomic.ts";
import { type KeysOf, refuseNearMisses } from "../keys.ts";
import { requireChoice, requireFlag } from "../require.ts";
import type { Labels } from "./figure.ts";
import type { LogChoice } from "./log_axis.ts";
import { pageOf, type Report } from "./page.ts";

/** The options of {@link writeReport}. */
export interface ReportOptions {
  /** Also writes each figure to `figures/`, in each of these formats. */
  format?: ("svg" | "pdf" | "png")[];
  /** The names of the figures to write. The default is all. */
  figure?: string[];
  /** The width of those files, from 60 to 500 millimetres. */
  width?: number;
  /** The label of x; `_{…}` and `^{…}` lower and raise text. */
  xlabel?: string;
  /** The label of y. */
  ylabel?: string;
  /** The labels of variables, parameters or settings, by name. */
  label?: Record<string, string>;
  /** Whether the axes of x are logarithmic. By default they are if positive data span decades. */
  logX?: boolean;
  /** The same for y. */
  logY?: boolean;
}

// deno-fmt-ignore
const KEYS: KeysOf<ReportOptions> = {
  format: true, figure: true, width: true, xlabel: true, ylabel: true, label: true,
  logX: true, logY: true,
};
const PIXELS_PER_MM = 96 / 25.4;

/**
 * Writes `report.html` into the folder of a saved result or study. It gives the paths of the
 * `files`, that page first, and the `notes` that a figure's own file has no caption for.
 */
export async function writeReport(
  folder: string,
  options: ReportOptions = {},
): Promise<{ files: string[]; notes: string[] }> {
  refuseNearMisses("writeReport", options, KEYS);
  const { width, xlabel, ylabel, logX, logY } = options;
  for (const [name, flag] of Object.entries({ logX, logY })) requireFlag(name, flag ?? false);
  const formats = new Set([options.format ?? []].flat());
  const figures = options.figure && [options.figure].flat();
  for (const kind of formats) requireChoice("--format", kind, ["svg", "pdf", "png"]);
  if (width !== undefined && !(width >= 60 && width <= 500)) {
    throw new InputError(`--width must be from 60 to 500 millimetres (found ${width})`);
  }
  if (formats.size === 0 && (figures || width)) {
    const flag = figures ? "--figure" : "--width";
    throw new InputError(`${flag} is for figure files: add --format svg, pdf or png`);
  }
  const given = new Map(Object.entries(options.label ?? {}));
  if (xlabel !== undefined) given.set("x", xlabel);
  if (ylabel !== undefined) given.set("y", ylabel);
  const offered = new Set<string>();
  const labels: Labels = { get: (name) => (offered.add(name), given.get(name)) };
  const report = await reportOf(folder, labels, { logX, logY });
  const stray = [...given.keys()].find((name) => !offered.has(name));
  if (stray !== undefined) {
    throw new InputError(
      `no axis of this report is "${stray}"; --label NAME=TEXT takes ${[...offered].join(", ")}`,
    );
  }
  const names = report.figures.map(({ name }) => name);
  for (const name of figures ?? []) requireChoice("--figure", name, names);

  const [files, notes] = [[join(folder, "report.html")], [] as string[]];
  await writeAtomic(files[0], pageOf(report));
  if (formats.size === 0) return { files, notes };
  const { renderImage } = await import("./image.ts");
  for (const one of report.figures.filter(({ name }) => figures?.includes(name) ?? true)) {
    for (const kind of formats) {
      files.push(join(folder, "figures", `${one.name}.${kind}`));
      await writeAtomic(files.at(-1)!, renderImage(one, kind, width && width * PIXELS_PER_MM));
    }
    notes.push(...one.notes.map((note) => `${one.name}: ${note}`));
  }
  return { files, notes };
}

async function reportOf(folder: string, labels: Labels, scales: LogChoice): Promise<Report> {
  const { isStudy, openStudy } = await import("../io/study/open.ts");
  if (isStudy(folder)) {
    if (scales.logX || scales.logY) {
      throw new InputError(
        `--log-x and --log-y are for the data of a fit, and ${folder} is a study`,
      );
    }
    const { studyReport } = await import("./study/report.ts");
    return studyReport(await openStudy(folder), labels);
  }
  const saved = await (await import("../io/result/open.ts")).openResult<never>(folder);
  if (saved.results.length > 1 && saved.results.every((one) => "rank" in one)) {
    return (await import("./compare/report.ts")).compareReport(saved, labels, scales);
  }
  return saved.kind === "causality"
    ? (await import("./fit/causality.ts")).causalityReport(saved, labels, scales)
    : (await import("./fit/report.ts")).fitReport(saved, labels, scales);
}
