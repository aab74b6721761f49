/** Tables of results, and the first rows of the user's. */
import type { Table } from "../../src/report/page.ts";
import type { Outline } from "../messages.ts";
import { element } from "./dom.ts";

/** A wider table is cut off here. Every column is still in the menus. */
const MOST_COLUMNS = 100;

/** On a phone a cell may wrap before "±" or a bracket, but never inside a number. */
const unbroken = (cell: string): (Node | string)[] =>
  cell.split(/ (?=[±[(])/).flatMap((part) => [" ", element("span", {}, part)]).slice(1);

function grid(label: string, head: string[], rows: HTMLElement[][]): HTMLElement {
  const names = head.map((name) => name ? element("th", { scope: "col" }, name) : element("td"));
  return element(
    "div",
    { class: "scroll" },
    element(
      "table",
      { "aria-label": label },
      element("thead", {}, element("tr", {}, ...names)),
      element("tbody", {}, ...rows.map((cells) => element("tr", {}, ...cells))),
    ),
  );
}

export function tableView({ title, rows: [head, ...body], note }: Table): HTMLElement {
  const rows = body.map(([name, ...cells]) => [
    element("th", { scope: "row" }, name),
    ...cells.map((cell) => element("td", {}, ...unbroken(cell))),
  ]);
  return element(
    "section",
    {},
    element("h3", {}, title),
    grid(title, head, rows),
    note !== "" && element("p", { class: "note" }, note),
  );
}

export const firstRows = ({ columns, head }: Outline): HTMLElement =>
  grid(
    "First rows",
    columns.slice(0, MOST_COLUMNS).map(({ name }) => name),
    head.map((cells) => cells.slice(0, MOST_COLUMNS).map((cell) => element("td", {}, cell))),
  );
