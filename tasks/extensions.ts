/**
 * Fits the same mocks of each effect with plain `mnr` and with the likelihood for that effect, and
 * prints the table of docs/extensions.md.
 *
 *     deno run -A tasks/extensions.ts [mocks] [effect …]
 */
import { simulate, type SimulateOptions } from "../mod.ts";

const COMMON: SimulateOptions = { xdist: "normal", points: 200, ess: 200 };

/** Gaussian true x, so that the misfit of one Gaussian masks nothing. */
export const EFFECTS: Record<string, SimulateOptions> = {
  perpendicular: { scatterDirection: "perpendicular", slope: 1, scatter: 3 },
  selection: { selection: 0.3, slope: 1, scatter: 4 },
  outliers: { outliers: 0.1 },
  curvature: { model: "a*x^2 + b", truth: { a: 1, b: 0 }, scale: 2, xerr: 0.7, yerr: 1, nodes: 41 },
  yskew: { yskew: 0.5, slope: 1, yerr: 3, scatter: 4 },
  xskew: { xskew: 0.5, slope: 1, xerr: 2, scatter: 4 },
  xlimits: { xlimits: 0.3, slope: 1, scatter: 4 },
  "both limits": { xlimits: 0.3, limits: 0.3, slope: 1, scatter: 4 },
};

/** The one cell of an effect's study. */
export async function cellOf(effect: string, plain: boolean, more: SimulateOptions) {
  const options = { ...COMMON, ...EFFECTS[effect], ...more };
  return (await simulate(plain ? { ...options, plain, nodes: undefined } : options)).cells[0];
}

if (import.meta.main) {
  const [mocks = "500", ...chosen] = Deno.args;
  for (const effect of chosen.length > 0 ? chosen : Object.keys(EFFECTS)) {
    for (const plain of [true, false]) {
      const { pulls, converged } = await cellOf(effect, plain, { mocks: Number(mocks) });
      const spreads = Object.values(pulls);
      const shown = spreads.map(({ median, sd }) => `${median.toFixed(2)} ± ${sd.toFixed(2)}`);
      console.log(`| ${[effect, plain ? "plain" : "extended", ...shown, converged].join(" | ")} |`);
    }
  }
}
