/** Traces, and the rank plots of Vehtari et al. (2021). */
import { decimals } from "../../rounding.ts";
import { averageRanks } from "../../stats/ranks.ts";
import { CHAINS, faded } from "../colours.ts";
import type { Figure, Labels, Layer, Panel } from "../figure.ts";
import { axisOver, extent, grouped, histogram, level, steps } from "../shapes.ts";
import { parameterLabel, pooled, type Posterior } from "./posterior.ts";

/** Vertices for all the traces of one fit. */
const TRACE_BUDGET = 20_000;
const RANK_BINS = 20;
const MOST_GROUP_VALUES = 6;

/** `suffix` tells the files of one method from those of another. */
export function chainFigures(posterior: Posterior, labels: Labels, suffix: string): Figure[] {
  const { draws, parameters, groupValues } = posterior;
  const all = Object.keys(draws).filter((name) => name in parameters);
  const own = all.filter((name) => groupValues.has(name));
  // An R-hat of NaN is the worst of all.
  const mixing = (name: string): number => parameters[name].rhat || Number.MAX_VALUE;
  const worst = own.length > MOST_GROUP_VALUES
    ? own.toSorted((a, b) => mixing(b) - mixing(a)).slice(0, MOST_GROUP_VALUES)
    : own;
  const entries = [...all.filter((name) => !groupValues.has(name)), ...worst]
    .map((name) => [name, draws[name]] as const);
  const chosen = worst.length < own.length
    ? [
      `Of the groups' ${
        grouped(own.length)
      } values, the ${worst.length} of highest R-hat are shown.`,
    ]
    : [];
  const count = entries[0][1].length;
  const length = Math.max(...entries[0][1].map((chain) => chain.length));
  const shown = Math.min(count, CHAINS.length);
  const stride = Math.ceil(length / Math.min(1000, TRACE_BUDGET / (shown * entries.length)));
  const titleOf = (name: string): string => {
    const { rhat, essBulk } = posterior.parameters[name];
    return `R-hat ${decimals(rhat, 3)}, ESS ${decimals(essBulk, 0)}`;
  };

  const traces = entries.map(([name, chains]): Panel => {
    const layers = chains.slice(0, shown).map((chain, c): Layer => {
      const x = Array.from({ length: Math.ceil(chain.length / stride) }, (_, k) => k * stride + 1);
      const y = x.map((draw) => chain[draw - 1]);
      return { kind: "line", x, y, stroke: faded(CHAINS[c], 0.75), width: 0.6 };
    });
    const y = axisOver(parameterLabel(name, labels), extent(...layers.map((layer) => layer.y)));
    return { title: titleOf(name), x: axisOver("draw", [0, length], 0), y, layers, aspect: 0.55 };
  });

  // With many short chains, each colour is a group of them.
  const groupOf = (chain: number): number => Math.floor(chain * shown / count);
  const ranks = entries.map(([name, chains]): Panel => {
    const ranked = averageRanks(pooled(chains));
    const groups = Array.from({ length: shown }, (): number[] => []);
    let next = 0;
    chains.forEach((chain, c) =>
      chain.forEach(() => groups[groupOf(c)].push((ranked[next++] - 0.5) / ranked.length))
    );
    const x = { label: `rank of ${parameterLabel(name, labels)}`, min: 0, max: 1 };
    const layers = groups.map((group, g): Layer => {
      const heights = histogram(group, [0, 1], RANK_BINS).map((n) => n * RANK_BINS / group.length);
      const outline = steps(heights, [0, 1]);
      const [x, y] = [outline.x.slice(1, -1), outline.y.slice(1, -1)];
      return { kind: "line", x, y, stroke: CHAINS[g], width: 1.3 };
    });
    const y = {
      label: "density",
      min: 0,
      max: Math.max(2, 1.05 * extent(...layers.map((l) => l.y))[1]),
    };
    return { x, y, layers: [level(x, 1), ...layers], aspect: 0.55 };
  });

  const grid = { width: 820, columns: 3, wraps: true };
  const legend = (word: string) =>
    CHAINS.slice(0, shown).map((stroke, c) => ({ label: `${word} ${c + 1}`, stroke, width: 2 }));
  return [{
    name: `traces${suffix}`,
    title: `Traces: ${posterior.label}`,
    caption: "The draws after warm-up, in order. Chains that have mixed overlap and do not drift.",
    notes: [
      ...chosen,
      ...stride > 1 ? [`Thinned to 1 in ${stride} of each chain's ${grouped(length)} draws.`] : [],
      ...count > shown ? [`Only the first ${shown} of ${grouped(count)} chains are shown.`] : [],
    ],
    ...grid,
    panels: traces,
    legend: legend("chain"),
  }, {
    name: `ranks${suffix}`,
    title: `Ranks: ${posterior.label}`,
    caption: "Where each chain's draws rank among all the draws. Chains that agree scatter " +
      "about the dashed line; a slope or a hump shows one that stays in part of the posterior.",
    notes: [
      ...chosen,
      ...count > shown ? [`The ${grouped(count)} chains are pooled in ${shown} sets.`] : [],
    ],
    ...grid,
    panels: ranks,
    legend: legend(count > shown ? "set" : "chain"),
  }];
}
