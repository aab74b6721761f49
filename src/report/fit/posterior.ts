import type { Description } from "../../fit/description.ts";
import type { Summary } from "../../stats/diagnostics.ts";
import type { Look } from "../colours.ts";
import type { Labels } from "../figure.ts";
import type { Range } from "../shapes.ts";

/** One fit, as the figures of its draws see it. */
export interface Posterior {
  /** Its name in a legend. */
  label: string;
  look: Look;
  converged: boolean;
  parameters: Record<string, Summary>;
  /** For each parameter, the draws of each chain. */
  draws: Record<string, Float64Array[]>;
  /** The names of the groups' own values. */
  groupValues: ReadonlySet<string>;
  /** With several variables or groups: the parameters of the true x, which may have their own corner. */
  population: ReadonlySet<string>;
  /** The ends of a parameter's range. */
  rangeOf(name: string): Range;
}

export function pooled(chains: Float64Array[]): Float64Array {
  const all = new Float64Array(chains.reduce((total, chain) => total + chain.length, 0));
  chains.reduce((start, chain) => (all.set(chain, start), start + chain.length), 0);
  return all;
}

/** Whether there are enough draws to plot, all of them finite. */
export function hasDraws({ draws }: Pick<Posterior, "draws">): boolean {
  const lists = Object.values(draws ?? {}).map((chains) => pooled(chains ?? []));
  return lists.length > 0 && lists.every((all) => all.length >= 8 && all.every(Number.isFinite));
}

export const groupValuesOf = ({ groups = [], each = [], pool = [] }: Description): Set<string> =>
  new Set([...each, ...pool].flatMap((stem) => groups.map((label) => `${stem}[${label}]`)));

/** Each is a letter and its subscripts. */
const SYMBOLS = new Map([
  ["sig", ["σ", "int"]],
  ["mu", ["μ"]],
  ["nu", ["ν"]],
  ["sig_out", ["σ", "out"]],
  ["mu_out", ["μ", "out"]],
]);

/** The user's label for a parameter, or else the paper's symbol. What is in brackets is lowered. */
export function parameterLabel(name: string, labels: Labels): string {
  const given = labels.get(name);
  if (given !== undefined) return given;
  const [, spreadOf] = /^(.+)_spread$/s.exec(name) ?? [];
  if (spreadOf) return `spread of ${parameterLabel(spreadOf, labels)}`;
  const [, stem, inside] = /^(.*?)(?:\[(.*)\])?$/s.exec(name)!;
  const [letter, ...own] = SYMBOLS.get(stem) ?? [stem];
  const lowered = [...own, ...inside?.replace(/[{}]/g, "").split("][") ?? []];
  return lowered.length > 0 ? `${letter}_{${lowered.join(",")}}` : letter;
}

export const flagged = ({ label, converged }: Pick<Posterior, "label" | "converged">): string =>
  converged ? label : `${label} (not converged)`;
