/** A report as one HTML file that needs no network. */
import { createHash } from "node:crypto";
import type { Warning } from "../warning.ts";
import type { Figure } from "./figure.ts";
import style from "./page.css" with { type: "text" };
import { pageScript } from "./script.ts";

export interface Table {
  title: string;
  /** The first row is the head, and the first column names the rows. */
  rows: string[][];
  note: string;
  /** Whether it follows the figures. */
  late?: boolean;
}

/** Every string is plain text. */
export interface Report {
  title: string;
  subtitle: string;
  verdict: { tone: "good" | "doubtful" | "bad"; headline: string; detail: string };
  warnings: Warning[];
  tables: Table[];
  figures: Figure[];
  /** Why a figure is missing. */
  omissions: string[];
  command?: string;
  /** Versions, seeds and checksums. */
  provenance: string[];
}

const escaped = (text: string): string =>
  text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

const each = <T>(items: T[], markup: (item: T) => string): string => items.map(markup).join("\n");

/** On a phone a cell may wrap before "±" or a bracket, but never inside a number. */
const unbroken = (cell: string): string =>
  cell.split(/ (?=[±[(])/).map((part) => `<span>${escaped(part)}</span>`).join(" ");

function tableHtml({ title, rows: [head, ...body], note }: Table): string {
  const row = ([name, ...cells]: string[]): string =>
    `<tr><th scope="row">${escaped(name)}${each(cells, (cell) => `<td>${unbroken(cell)}`)}`;
  return `<h2>${escaped(title)}</h2>
<div class="scroll"><table>
<thead><tr>${each(head, (cell) => `<th scope="col">${escaped(cell)}`)}
<tbody>${each(body, row)}
</table></div>
${note && `<p class="note">${escaped(note)}</p>`}`;
}

const figureHtml = ({ name, title, caption, notes }: Figure): string =>
  `<figure id="${escaped(name)}">
<h2>${escaped(title)}</h2>
<div class="scroll"><canvas role="img" aria-label="${escaped(title)}"></canvas></div>
<figcaption>${escaped(caption)} <em>${escaped(notes.join(" "))}</em></figcaption>
</figure>`;

export function pageOf(report: Report): string {
  const { title, subtitle, verdict, warnings, tables, figures, omissions } = report;
  const script = figures.length > 0 ? pageScript(figures) : "";
  // The browser then runs no other script, and fetches nothing.
  const hash = createHash("sha256").update(script).digest("base64");
  const policy =
    `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${hash}'`;
  const warning = ({ code, message }: Warning): string =>
    `<li><code>${escaped(code)}</code>: ${escaped(message)}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="Plumb">
<link rel="icon" href="data:,">
<title>${escaped(title)}</title>
<style>${style}</style>
<header><h1>${escaped(title)}</h1><p>${escaped(subtitle)}</p></header>
<main>
<section class="verdict ${verdict.tone}">
<p><strong>${escaped(verdict.headline)}</strong> ${escaped(verdict.detail)}</p>
${warnings.length > 0 ? `<ul>${each(warnings, warning)}</ul>` : ""}
</section>
${each(tables.filter(({ late }) => !late), tableHtml)}
<noscript><p>The figures need JavaScript. <code>plumb report DIR --format pdf</code> writes them as files.</p></noscript>
${each(figures, figureHtml)}
${each(tables.filter(({ late }) => late), tableHtml)}
${each(omissions, (text) => `<p class="note"><em>${escaped(text)}</em></p>`)}
<h2>To reproduce this</h2>
${report.command ? `<pre>${escaped(report.command)}</pre>` : ""}
</main>
<footer>${each(report.provenance, (line) => `<div>${escaped(line)}</div>`)}</footer>
<script>${script}</script>
</html>
`;
}
