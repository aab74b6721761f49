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

const SYMBOLS = new Map([["sig", "σ_{int}"], ["mu", "μ"], ["sig_out", "σ_{out}"], [
  "mu_out",
  "μ_{out}",
]]);

/** The user's label for a parameter, or else the paper's symbol. */
export function parameterLabel(name: string, labels: Labels): string {
  const [, stem, component] = /^(.*?)(?:\[(\d+)\])?$/s.exec(name)!;
  return labels.get(name) ?? (SYMBOLS.get(stem) ?? stem) + (component ? `_{${component}}` : "");
}

export const flagged = ({ label, converged }: Pick<Posterior, "label" | "converged">): string =>
  converged ? label : `${label} (not converged)`;
