/**
 * The form. A field is a flag of `plumb fit`, and the command's own parser reads what is typed in
 * it, so a new flag needs only a row here.
 */
import { splitNaming } from "../src/split.ts";

export type Job = "fit" | "optimise";
export type Choices = readonly (readonly [value: string, label: string])[];

export interface Field {
  flag: string;
  label: string;
  /** What an empty field means, or an example. */
  placeholder?: string;
  /** Offered beside a field that takes any text. "labels" are the columns of text too. */
  menu?: "columns" | "labels" | Choices;
  /** The only values. The first, which is empty, leaves the flag out. */
  choices?: Choices;
  /** A flag with no value. */
  checkbox?: true;
  /** Values parted by ";" each get the flag: always, or if they begin with a variable's name. */
  repeats?: true | "named";
  /** Shares its line with the next field. */
  half?: true;
  /** The one job that has this flag. */
  only?: Job;
}

export interface Section {
  /** A section with a title starts folded. */
  title?: string;
  /** The first step that a change in it affects. */
  step: "reading" | "columns" | "fit";
  fields: Field[];
}

const MODELS: Choices = [
  ["A*x + B", "Straight line"],
  ["A*x", "Line through the origin"],
  ["a*x^2 + b*x + c", "Quadratic"],
  ["a*x^b", "Power law"],
  ["a*exp(b*x)", "Exponential"],
  ["a*log10(x) + b", "Logarithm"],
  ["a*x/(b + x)", "Saturation"],
];

const METHODS: Choices = [
  ["", "Chosen for the data"],
  ["mnr", "mnr: Gaussian true x"],
  ["gmm", "gmm: a mixture of Gaussians"],
  ["flex", "flex: true x of any shape"],
  ["unif", "unif: uniform true x"],
  ["prof", "prof: profile likelihood"],
  ["odr", "odr: orthogonal distance"],
];

const column = { menu: "columns", half: true } as const;

// deno-fmt-ignore
export const SECTIONS: Section[] = [
  { step: "columns", fields: [
    { flag: "--x", label: "x", menu: "columns", repeats: "named", placeholder: "a column, a formula, or m=M; j=J" },
    { flag: "--y", label: "y", menu: "columns", placeholder: "a column or a formula" },
    { flag: "--xerr", label: "Error of x", ...column, repeats: "named", placeholder: "automatic" },
    { flag: "--yerr", label: "Error of y", ...column, placeholder: "automatic" },
  ] },
  { step: "fit", fields: [
    { flag: "--model", label: "Model", menu: MODELS, placeholder: "A*x + B" },
    { flag: "--method", label: "Method", choices: METHODS },
  ] },
  { title: "Rows, limits and errors", step: "columns", fields: [
    { flag: "--where", label: "Rows to keep", placeholder: "such as quality > 1" },
    { flag: "--error", label: "Errors of columns", repeats: true, placeholder: "such as M=0.1*M; L=2" },
    { flag: "--rho", label: "Correlation of the errors", menu: "columns", repeats: "named", placeholder: "such as r, or m,j=r1; m,y=r2" },
    { flag: "--upper-limit", label: "y is an upper limit where", menu: "columns" },
    { flag: "--lower-limit", label: "y is a lower limit where", menu: "columns" },
    { flag: "--x-upper-limit", label: "x is an upper limit where", menu: "columns", repeats: "named" },
    { flag: "--x-lower-limit", label: "x is a lower limit where", menu: "columns", repeats: "named" },
    { flag: "--xerr-lower", label: "Left bar", ...column, repeats: "named" },
    { flag: "--xerr-upper", label: "Right bar", ...column, repeats: "named" },
    { flag: "--yerr-lower", label: "Lower bar", ...column },
    { flag: "--yerr-upper", label: "Upper bar", ...column },
    { flag: "--selected-above", label: "Selected above this y", menu: "columns" },
    { flag: "--selected-below", label: "Selected below this y", menu: "columns" },
  ] },
  { title: "Groups and weights", step: "columns", fields: [
    { flag: "--group", label: "Group of each row", menu: "labels" },
    { flag: "--each", label: "Free in each", placeholder: "such as B", half: true },
    { flag: "--pool", label: "Pooled", placeholder: "such as A, B", half: true },
    { flag: "--weight", label: "Weight of each row", menu: "columns" },
  ] },
  { title: "Priors and scatter", step: "fit", fields: [
    { flag: "--prior", label: "Priors", placeholder: "such as A=0:3, B=normal(1,0.5)" },
    { flag: "--fix", label: "Fixed values", placeholder: "such as sig=0" },
    { flag: "--init", label: "Starting values", placeholder: "such as a=1, b=2" },
    { flag: "--gaussians", label: "Gaussians of gmm", placeholder: "1 to 10, or auto" },
    { flag: "--scatter-direction", label: "Intrinsic scatter", choices: [["", "In y"], ["perpendicular", "Perpendicular to the curve"]] },
    { flag: "--scatter-model", label: "Scatter as a formula", placeholder: "such as s*x^p" },
    { flag: "--student", label: "Student-t scatter", checkbox: true },
    { flag: "--outliers", label: "Allow for outliers", checkbox: true },
    { flag: "--x-set", label: "x was set, not measured", checkbox: true },
  ] },
  { title: "Sampling and hardware", step: "fit", fields: [
    { flag: "--ess", label: "Target ESS", placeholder: "4000", half: true, only: "fit" },
    { flag: "--seed", label: "Seed", placeholder: "1", half: true, only: "fit" },
    { flag: "--sampler", label: "Sampler", choices: [["", "NUTS"], ["chees", "ChEES"]], half: true, only: "fit" },
    { flag: "--chains", label: "Chains", placeholder: "automatic", half: true, only: "fit" },
    { flag: "--backend", label: "Run on", choices: [["", "Automatic"], ["cpu", "WebAssembly"], ["gpu", "WebGPU"]], half: true, only: "fit" },
    { flag: "--workers", label: "Threads", placeholder: "automatic", half: true, only: "fit" },
  ] },
  { title: "Reading the table", step: "reading", fields: [
    { flag: "--sheet", label: "Sheet", placeholder: "the first", half: true },
    { flag: "--header", label: "Header line", placeholder: "automatic", half: true },
    { flag: "--delimiter", label: "Delimiter", placeholder: "automatic", half: true },
    { flag: "--decimal", label: "Decimal", choices: [["", "Automatic"], ["point", "Point"], ["comma", "Comma"]], half: true },
    { flag: "--missing", label: "Cells that mean no value", repeats: true, placeholder: "such as -999; 99.9" },
    { flag: "--encoding", label: "Encoding", placeholder: "automatic" },
  ] },
];

/** The words of a command line for a field that holds `value`. An empty field has none. */
export function wordsOf({ flag, checkbox, repeats }: Field, value: string): string[] {
  const isList = repeats === "named" ? splitNaming(value) : repeats;
  const values = (isList ? value.split(";") : [value]).map((one) => one.trim()).filter(Boolean);
  return values.flatMap((one) => checkbox ? [flag] : [flag, one]);
}
