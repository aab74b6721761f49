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
const MOST_DRAWS = 1e7;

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
    options.chains ?? (sampler === "nuts" ? 4 : 256),
    1,
    65536,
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
    warmup: requireInteger("warmup", options.warmup ?? 200, 0, 1e6),
    draws: requireInteger("draws", options.draws ?? 1000, 4, Math.floor(MOST_DRAWS / chains)),
  };
  const ess = fixed
    ? LEAST_ESS
    : requireInteger("ess", options.ess ?? defaults.ess, 10, MOST_DRAWS / 10);
  const usual = fixed
    ? Number.MAX_SAFE_INTEGER
    : defaults.gradientsPerEss * (Math.max(ess, 500) + 25 * chains);
  const budget = requireInteger("budget", options.budget ?? usual, 100, Number.MAX_SAFE_INTEGER);
  return { sampler, chains, ess, length, budget, keepDraws: defaults.keepDraws };
}

/** About how many gradients a well-behaved posterior takes. */
export const expectedGradients = ({ length, chains, ess }: Plan): number =>
  length ? 5 * chains * (length.warmup + length.draws) : 5 * ess + 300 * chains;
