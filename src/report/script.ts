/** The script of a report: Chart.js, the painter in `draw/`, and the figures. */
import { readFileSync } from "node:fs";
// Makes Deno fetch the package, and `deno compile` embed it.
import "npm:chart.js@4.6.3";
import * as browser from "./draw/browser.ts";
import * as layout from "./draw/layout.ts";
import * as legend from "./draw/legend.ts";
import * as marks from "./draw/marks.ts";
import * as panel from "./draw/panel.ts";
import * as text from "./draw/text.ts";
import type { Axis, Figure } from "./figure.ts";

/** The package does not export its build for pages, which lies beside its main module. */
function chartSource(): string {
  const url = new URL("chart.umd.min.js", import.meta.resolve("npm:chart.js@4.6.3"));
  return readFileSync(url, "utf8").replace(/^\/\/# sourceMappingURL=.*$/m, "");
}

export function pageScript(figures: Figure[]): string {
  const painter = Object.entries({ ...text, ...marks, ...panel, ...legend, ...layout, ...browser })
    .map(([name, value]) =>
      typeof value === "function" ? String(value) : `const ${name} = ${JSON.stringify(value)};`
    );
  // With no "<" in the data, no text of the user's can end the script.
  const data = JSON.stringify(figures.map(shortened)).replaceAll("<", "\\u003c");
  return [
    chartSource(),
    ...painter,
    `showFigures(Chart, ${data}, document.querySelectorAll("canvas"));`,
  ].join("\n").replace(/\r\n?/g, "\n");
}

/** Drops the digits that are below a hundredth of a pixel. */
function shortened(figure: Figure): Figure {
  const round = (values: number[], { min, max }: Axis): number[] => {
    const place = Math.floor(Math.log10(max - min)) - 5;
    return values.map((value) => +`${Math.round(value / 10 ** place)}e${place}`);
  };
  const panels = figure.panels.map((panel) =>
    panel && {
      ...panel,
      layers: panel.layers.map((layer) => ({
        ...layer,
        x: round(layer.x, panel.x),
        y: round(layer.y, panel.y),
      })),
    }
  );
  return { ...figure, panels };
}
