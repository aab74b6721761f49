/** The report of `causality`: each direction's fit, over its residuals. */
import type { CausalityResult, DirectionTest } from "../../fit/causality/causality.ts";
import type { SavedResult } from "../../io/result/format.ts";
import { checkData } from "../../model/data.ts";
import type { Dependence } from "../../stats/dependence.ts";
import type { Labels } from "../figure.ts";
import type { LogChoice } from "../log_axis.ts";
import type { Report } from "../page.ts";
import { grouped } from "../shapes.ts";
import { curveMarks } from "./curves.ts";
import { frameOf, plotOf } from "./data.ts";
import { axisLabels, datasetOf, provenanceOf } from "./report.ts";
import { RESIDUAL_CAPTION, residualPlot } from "./residuals.ts";
import { fromMaximum, labelOf } from "./solution.ts";
import { maximumTable } from "./tables.ts";
import { viewOf } from "./view.ts";

const short = (value: number, digits: number): string =>
  Number.isNaN(value) ? "–" : value.toPrecision(digits);

const chance = ({ pValue }: Dependence): string =>
  pValue < 1e-10
    ? "p < 1e-10"
    : `p = ${pValue < 1e-3 ? pValue.toExponential(0) : short(pValue, 2)}`;

export function causalityReport(
  saved: SavedResult<CausalityResult>,
  labels: Labels,
  { logX, logY }: LogChoice = {},
): Report {
  const [{ forward, reverse, direction, reason, converged, warnings }] = saved.results;
  const data = datasetOf(saved);
  const axes = axisLabels(saved, labels);
  const { x, y, xerr, yerr, rho } = data.values;
  const swapped = checkData({ x: y, y: x, xerr: yerr, yerr: xerr, rho });
  const sides = ([
    ["y(x)", forward, data, axes, { logX, logY }],
    ["x(y)", reverse, swapped, { x: axes.y, y: axes.x }, { logX: logY, logY: logX }],
  ] as const).map(([name, test, dataset, names, scales]) => {
    const solution = fromMaximum(test.fit, dataset);
    const { points } = viewOf(dataset, {
      labels: { variables: [names.x], y: names.y },
      isLine: !solution.model.features.has("curve"),
      ...scales,
    });
    const frame = frameOf(points, names);
    const fit = plotOf(points, frame, curveMarks(frame, [solution]));
    const scores = { value: Float64Array.from(test.residuals) };
    const left = residualPlot({ x: points.x, y: scores }, frame.x);
    fit.panel.title = name === direction ? `${name}, recommended` : name;
    left.panel.title = `${name}: HSIC ${chance(test.hsic)}`;
    return { fit, left };
  });
  const row = (name: string, of: (test: DirectionTest) => Dependence): string[] => [
    name,
    ...[forward, reverse].map((test) => `${short(of(test).statistic, 3)} (${chance(of(test))})`),
  ];
  const legend = sides.flatMap(({ fit }) => fit.legend);
  const inconclusive = direction === "inconclusive";
  return {
    title: `${axes.y} and ${axes.x}: which way to fit`,
    subtitle: `y = ${forward.fit.model}; ${labelOf(forward.fit)}; ${grouped(data.count)} points`,
    verdict: {
      tone: !converged ? "bad" : inconclusive || warnings.length > 0 ? "doubtful" : "good",
      headline: inconclusive ? "Inconclusive." : `Fit ${direction}.`,
      detail: reason,
    },
    warnings,
    tables: [
      {
        title: "Dependence of the residuals on the variable",
        rows: [
          ["", "y(x)", "x(y)"],
          row("HSIC", ({ hsic }) => hsic),
          row("Spearman", ({ spearman }) => spearman),
          row("Pearson", ({ pearson }) => pearson),
        ],
        note:
          "A small p speaks against that direction. HSIC sees dependence of any form, and decides.",
      },
      ...[
        maximumTable([forward.fit], `y(x): y = ${forward.fit.model}`),
        maximumTable([reverse.fit], `x(y): x = ${reverse.fit.model.replace(/\bx\b/g, "y")}`),
      ].map((table) => ({ ...table, late: true })),
    ],
    figures: [{
      name: "causality",
      title: "Both directions",
      caption: `Each direction's fit, and its residuals. ${RESIDUAL_CAPTION} In the better ` +
        "direction their mean and spread are the same all along the axis.",
      notes: sides[0].fit.notes,
      width: 820,
      columns: 2,
      wraps: true,
      panels: [...sides.map(({ fit }) => fit.panel), ...sides.map(({ left }) => left.panel)],
      legend: [...new Map(legend.map((entry) => [entry.label, entry])).values()],
    }],
    omissions: [],
    command: saved.command,
    provenance: provenanceOf(saved),
  };
}
