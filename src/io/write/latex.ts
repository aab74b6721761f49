/** A table of parameters for a paper. It needs no LaTeX package. */
import type { Rank } from "../../fit/compare.ts";
import type { Description } from "../../fit/description.ts";
import { rankingRows } from "../../fit/judge/ranking.ts";
import { type Scored, scoreRows } from "../../fit/judge/score_rows.ts";
import { toError } from "../../rounding.ts";
import { latexText } from "./text.ts";

/** A parameter of a posterior, which has a mean, or of an optimum, which has a value. */
type Estimate =
  & { sd: number }
  & (
    | { mean: number; median: number; q16: number; q84: number }
    | { value: number }
  );

/** What the table shows of a result. */
export interface Tabulated extends Scored, Pick<Description, "groups" | "each" | "pool"> {
  method?: string;
  rank?: Rank;
  converged: boolean;
  maximised?: string;
  parameters: Record<string, Estimate>;
  /** Formulas in the parameters, which follow them. */
  derived?: Record<string, Estimate>;
  fixed?: Record<string, number>;
  warnings?: { code: string; message: string }[];
}

const GREEK = ("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho " +
  "sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega").split(
    " ",
  );
const GREEK_LETTERS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ";

/** A parameter's name in mathematics mode, without the dollars; undefined if it is not a symbol. */
export function symbolOf(name: string): string | undefined {
  if (name === "sig") return "\\sigma_\\mathrm{int}";
  const [, stem, ...ends] =
    /^(\p{L}+)(?:\[([A-Za-z\d ,.]+(?:\]\[[A-Za-z\d ,.]+)*)\]|(\d+)|_([A-Za-z\d]+))?$/u.exec(name) ??
      [];
  if (!stem) return undefined;
  const greek = GREEK.find((word, k) => stem === word || stem === GREEK_LETTERS[k]);
  if (!greek && !/^[A-Za-z]+$/.test(stem)) return undefined;
  const upright = (word: string): string => /^(?:.|\d+)$/.test(word) ? word : `\\mathrm{${word}}`;
  const index = ends.find(Boolean);
  return (greek ? `\\${greek}` : upright(stem)) +
    (index
      ? `_{${index.split(/,|\]\[/).map((part) => upright(part).replaceAll(" ", "\\ "))}}`
      : "");
}

/** Each name as a symbol, unless two would then look the same, as `a1` and `a_1` do. */
export function symbolsOf(names: string[]): (string | undefined)[] {
  const symbols = names.map(symbolOf);
  const alike = Map.groupBy(symbols, (symbol) => symbol);
  return symbols.map((symbol) => alike.get(symbol)!.length === 1 ? symbol : undefined);
}

/** A value with one error or two (above, below), to the second digit of the smaller. */
export function latexValue(value: number, ...errors: number[]): string {
  if (!Number.isFinite(value)) return "--";
  const known = errors.length > 0 && errors.every((error) => error > 0 && error < Infinity);
  if (!known) return `$${toError(value, NaN).replace(/e\+?(.*)/, " \\times 10^{$1}")}$`;
  const least = Math.min(...errors);
  const top = Math.max(Math.abs(value), ...errors);
  // Rounding an error of 1200 to its place would show zeros that look significant, but not many.
  const power = top < 1e-3 || least >= 1e4 || top >= 1e15 ? +top.toExponential().split("e")[1] : 0;
  const [centre, above, below] = [value, ...errors].map((number) =>
    fixed(number / 10 ** power, least / 10 ** power)
  );
  const body = below ? `${centre}^{+${above}}_{-${below}}` : `${centre} \\pm ${above}`;
  return power === 0 ? `$${body}$` : `$(${body}) \\times 10^{${power}}$`;
}

/** As `toError`, but never with an exponent of its own. */
function fixed(value: number, error: number): string {
  const text = toError(value, error);
  const digits = 1 - Math.floor(Math.log10(+error.toPrecision(2)));
  return /e|^0$/.test(text) ? (+text).toFixed(Math.min(100, Math.max(0, digits))) : text;
}

/** A `tabular` cannot run over a page, so the values of more groups than this are left out. */
const MOST_GROUPS = 40;

const SCORE_NAMES: Record<string, string> = {
  "χ²": "$\\chi^2$",
  "p-value": "$p$-value",
  "p_loo": "$p_\\mathrm{loo}$",
};

/** A cell of a table that is made for the terminal too. */
const scoreCell = (text: string): string =>
  /^-?\d/.test(text)
    ? `$${text.replace(/e\+?(-?\d+)/g, " \\times 10^{$1}").replace("±", "\\pm")}$`
    : SCORE_NAMES[text] ?? latexText(text.replace("–", "--").replace("±", "+/-"));

function tabular(head: string[], ...blocks: string[][][]): string[] {
  const line = (cells: string[]): string => `  ${cells.join(" & ")} \\\\`;
  return [
    `\\begin{tabular}{l${"c".repeat(head.length - 1)}}`,
    "  \\hline",
    ...[[head], ...blocks].flatMap((rows) =>
      rows.length > 0 ? [...rows.map(line), "  \\hline"] : []
    ),
    "\\end{tabular}",
  ];
}

/** The ranking of a comparison, with a blank line after it. */
function rankingTable(ranks: Rank[]): string[] {
  const [head, ...rows] = rankingRows(ranks);
  const cells = rows.map(([label, ...scores]) => [latexText(label), ...scores.map(scoreCell)]);
  return [...tabular(head.map(scoreCell), cells), ""];
}

/** One column for each result; a lone posterior has a second, of medians and 68% intervals. */
export function latexSummary(results: readonly Tabulated[]): string {
  const crowd = new Set(
    results.flatMap(({ groups = [], each = [], pool = [] }) =>
      groups.length > MOST_GROUPS
        ? [...each, ...pool].flatMap((stem) => groups.map((label) => `${stem}[${label}]`))
        : []
    ),
  );
  const names = [
    ...new Set(
      results.flatMap(({ parameters, fixed, derived }) =>
        Object.keys({ ...parameters, ...fixed, ...derived })
      ),
    ),
  ].filter((name) => !crowd.has(name));
  const sampled = Object.values(results[0].parameters).some((estimate) => "mean" in estimate);
  const lone = results.length === 1;
  const heads = !lone
    ? results.map(({ method, rank }, k) => latexText(rank?.label ?? method ?? String(k + 1)))
    : sampled
    ? ["Mean $\\pm$ s.d.", "Median, 68\\% interval"]
    : [results[0].maximised === "posterior" ? "Posterior mode" : "Best fit"];
  const symbols = symbolsOf(names);
  const rows = names.map((name, k) => {
    const cells = results.flatMap((result) => cellsOf(result, name).slice(0, lone ? 2 : 1));
    const label = symbols[k] ? `$${symbols[k]}$` : latexText(name);
    return [label, ...heads.map((_, column) => cells[column] ?? "")];
  });
  // A comment would be lost on the way into a paper.
  if (results.some(({ converged }) => !converged)) {
    const verdicts = results.map(({ converged }) => converged ? "yes" : "\\textbf{no}");
    rows.push(["Converged", ...heads.map((_, column) => verdicts[lone ? 0 : column])]);
  }
  const ranks = results.flatMap(({ rank }) => rank ?? []);
  const scores = scoreRows(results).map((row) => [...row, ...heads.slice(results.length).fill("")]);
  const comments = results.flatMap(({ method, rank, warnings = [] }) =>
    warnings.map(({ code, message }) =>
      `% warning [${code}]${lone ? "" : ` ${rank?.label ?? method}`}: ${message}`.replace(
        /\p{Cc}+/gu,
        " ",
      )
    )
  );
  return [
    ...comments,
    ...crowd.size > 0 ? [`% The values of more than ${MOST_GROUPS} groups are left out.`] : [],
    ...ranks.length > 1 ? rankingTable(ranks) : [],
    ...tabular(["Parameter", ...heads], rows, scores.map((row) => row.map(scoreCell))),
  ].join("\n");
}

function cellsOf(result: Tabulated, name: string): string[] {
  const { fixed = {} } = result;
  const parameters = { ...result.derived, ...result.parameters };
  if (Object.hasOwn(fixed, name)) {
    return [`$${String(fixed[name]).replace(/e\+?(.*)/, " \\times 10^{$1}")}$ (fixed)`];
  }
  if (!Object.hasOwn(parameters, name)) return [""];
  const estimate = parameters[name];
  if (!("mean" in estimate)) return [latexValue(estimate.value, estimate.sd)];
  const { mean, sd, median, q16, q84 } = estimate;
  return [latexValue(mean, sd), latexValue(median, q84 - median, median - q16)];
}
