import { InputError } from "../errors.ts";
import { requireChoice, requireInteger } from "../require.ts";
import { type Plan, type Sampler, SUPERCHAINS } from "./plan.ts";

/** How a posterior is sampled. */
export interface SamplerOptions {
  /** `nuts`, the default, or `chees`: ensemble HMC, for hundreds or thousands of chains. */
  sampler?: Sampler;
  /** The default is 4 for `nuts`. For `chees` it is 256, and must be a multiple of 8. */
  chains?: number;
  /** Run until each parameter has this bulk effective sample size and R-hat < 1.01. */
  ess?: number;
  /** Warm-up iterations per chain, for a run of fixed length. */
  warmup?: number;
  /** Draws per chain, for a run of fixed length. */
  draws?: number;
  /** The most gradients to spend on one posterior. */
  budget?: number;
  /** The same seed gives the same result on the same backend. The default is 1. */
  seed?: number;
}

/** A run of fixed length counts as converged from this effective sample size. */
const LEAST_ESS = 100;
/** Over all chains. Kept, they take 80 MB for each parameter. */
const MOST_DRAWS = 1e7;
const MOST_CHAINS = 65536;
const DEFAULT_CHAINS = { nuts: 4, chees: 256 };
const DEFAULT_LENGTH = { warmup: 200, draws: 1000 };
/** A default budget counts at least this ESS, and this much more a chain, which pays for warm-up. */
const BUDGET_ESS = { least: 500, perChain: 25 };
/** Rough costs in gradients, which only decide whether workers or a GPU are worth starting. */
const TYPICAL_COST = { draw: 5, warmupPerChain: 300 };

export const seedOf = ({ seed = 1 }: Pick<SamplerOptions, "seed">): number =>
  requireInteger("seed", seed, 0, Number.MAX_SAFE_INTEGER);

/** The plan for `options`. `gradientsPerEss` sets the default budget. */
export function planFor(
  options: SamplerOptions,
  defaults: { ess: number; gradientsPerEss: number; keepDraws: boolean },
): Plan {
  const sampler = requireChoice("sampler", options.sampler ?? "nuts", ["nuts", "chees"]);
  const chains = requireInteger(
    "chains",
    options.chains ?? DEFAULT_CHAINS[sampler],
    1,
    MOST_CHAINS,
  );
  if (sampler === "chees" && (chains % SUPERCHAINS !== 0 || chains < 2 * SUPERCHAINS)) {
    throw new InputError(
      `chees needs a multiple of ${SUPERCHAINS} chains, at least ${
        2 * SUPERCHAINS
      } (found ${chains})`,
    );
  }
  const fixed = options.warmup !== undefined || options.draws !== undefined;
  if (fixed && options.ess !== undefined) {
    throw new InputError(
      "give either ess, or warmup and draws for a run of fixed length, not both",
    );
  }
  const length = !fixed ? undefined : {
    warmup: requireInteger("warmup", options.warmup ?? DEFAULT_LENGTH.warmup, 0, 1e6),
    draws: requireInteger(
      "draws",
      options.draws ?? DEFAULT_LENGTH.draws,
      4,
      Math.floor(MOST_DRAWS / chains),
    ),
  };
  const ess = fixed
    ? LEAST_ESS
    : requireInteger("ess", options.ess ?? defaults.ess, 10, MOST_DRAWS / 10);
  const usual = fixed
    ? Number.MAX_SAFE_INTEGER
    : defaults.gradientsPerEss * (Math.max(ess, BUDGET_ESS.least) + BUDGET_ESS.perChain * chains);
  const budget = requireInteger("budget", options.budget ?? usual, 100, Number.MAX_SAFE_INTEGER);
  return { sampler, chains, ess, length, budget, keepDraws: defaults.keepDraws };
}

/** About how many gradients a well-behaved posterior takes. */
export const expectedGradients = ({ length, chains, ess }: Plan): number =>
  length
    ? TYPICAL_COST.draw * chains * (length.warmup + length.draws)
    : TYPICAL_COST.draw * ess + TYPICAL_COST.warmupPerChain * chains;
