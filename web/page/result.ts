/** Shows a report, whatever its tables, figures and warnings are. */
import type { Report } from "../../src/report/page.ts";
import type { Warning } from "../../src/warning.ts";
import type { Fitted, Preview } from "../messages.ts";
import { button, type Child, element, save } from "./dom.ts";
import { figureView } from "./figures.ts";
import { reportFile } from "./report_file.ts";
import { tableView } from "./tables.ts";

const ROUNDING = "A browser and the command round differently, so a sampled fit may agree only " +
  "within its Monte Carlo error.";

const heading = ({ title, subtitle }: Pick<Report, "title" | "subtitle">): HTMLElement =>
  element("header", {}, element("h2", {}, title), element("p", {}, subtitle));

const warningList = (warnings: Warning[]): Child =>
  warnings.length > 0 && element(
    "ul",
    {},
    ...warnings.map(({ code, message }) =>
      element("li", {}, element("code", {}, code), `: ${message}`)
    ),
  );

const lines = (texts: string[]): HTMLElement =>
  element("div", { class: "note" }, ...texts.map((text) => element("div", {}, text)));

export const previewView = (preview: Preview): HTMLElement =>
  element(
    "article",
    {},
    heading(preview),
    preview.warnings.length > 0 &&
      element("section", { class: "verdict doubtful" }, warningList(preview.warnings)),
    lines(preview.notes),
    ...preview.figures.map(figureView),
  );

/** `unsaved` is the table, if the user has no file of it for the command to read. */
export function resultView({ report, notes, downloads }: Fitted, unsaved?: File): HTMLElement {
  const { verdict, warnings, tables, omissions, provenance } = report;
  const [first, ...figures] = report.figures.map(figureView);
  const command = element("pre", {}, report.command);
  const view: HTMLElement = element(
    "article",
    {},
    heading(report),
    element(
      "section",
      { class: `verdict ${verdict.tone}` },
      element("p", {}, element("strong", {}, verdict.headline), ` ${verdict.detail}`),
      warningList(warnings),
    ),
    lines(notes),
    element(
      "div",
      { class: "lead" },
      first,
      element("div", {}, ...tables.filter(({ late }) => !late).map(tableView)),
    ),
    element(
      "section",
      { class: "screen-only" },
      element("h3", {}, "Download"),
      element(
        "div",
        { class: "buttons" },
        button("Report (HTML)", () => save(reportFile(view, report))),
        ...downloads.map(({ label, file }) => button(label, () => save(file))),
      ),
    ),
    element("h3", {}, "The command that repeats this"),
    command,
    lines([ROUNDING]),
    element(
      "div",
      { class: "buttons screen-only" },
      button("Copy the command", (pressed) => copy(command, pressed)),
      unsaved && button(`Save ${unsaved.name}`, () => save(unsaved)),
    ),
    ...figures,
    ...tables.filter(({ late }) => late).map(tableView),
    lines(omissions),
    element("h3", {}, "What was used"),
    lines(provenance),
  );
  return view;
}

async function copy(source: HTMLElement, pressed: HTMLElement): Promise<void> {
  const label = pressed.dataset.label ??= pressed.textContent!;
  try {
    await navigator.clipboard.writeText(source.textContent!);
    pressed.textContent = "Copied";
  } catch {
    getSelection()!.selectAllChildren(source);
    pressed.textContent = "Selected: copy it by hand";
  }
  setTimeout(() => pressed.textContent = label, 2500);
}
