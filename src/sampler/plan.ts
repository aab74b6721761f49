import type { Summary } from "../stats/diagnostics.ts";
import type { TRACED } from "./segment.ts";

/** NUTS, or ensemble HMC tuned by the ChEES criterion. */
export type Sampler = "nuts" | "chees";

/** How every posterior of a batch is sampled. */
export interface Plan {
  sampler: Sampler;
  chains: number;
  /** Run until every parameter has this effective sample size and its R-hat is below the limit. */
  ess: number;
  /** Present if only this many of the parameters, from the first, must meet that. */
  judged?: number;
  /** Iterations per chain, if their number is fixed. `ess` is then only the test of convergence. */
  length?: { warmup: number; draws: number };
  /** The most gradients for one posterior, over all its chains. */
  budget: number;
  /** Whether to stop early, once it is plain that the budget will not reach the target. */
  givesUp?: boolean;
  /** Whether to keep the draws, and judge them by their ranks; otherwise only running moments. */
  keepDraws: boolean;
  /** Whether a staged fit gives, as one chain, the few draws at which it was tested. Calibration ranks among them. */
  keepsTestedDraws?: boolean;
}

/** As Vehtari et al. (2021) recommend. */
export const RHAT_LIMIT = 1.01;

/** An ensemble has this many superchains, each from one starting point, for nested R-hat. */
export const SUPERCHAINS = 8;

/**
 * How a run ended: with its targets met; with the spread of the true x unresolved, so that the
 * posterior is improper; out of gradients or of its fixed length; or with no finite density to start.
 */
export type Status = "converged" | "unresolved" | "budget" | "failed";

/** One parameter. The quantiles and tail ESS are there only if the draws were kept. */
export type Estimate = Pick<Summary, "mean" | "sd" | "rhat" | "essBulk"> & Partial<Summary>;

/** The result for one posterior. */
export interface Outcome {
  status: Status;
  /** Empty if the run ended before sampling. Of kept draws, only those that are judged have one. */
  estimates: Estimate[];
  /** By parameter, then by chain. */
  draws?: Float64Array[][];
  /** For kept draws that were made on the CPU: by statistic, then by chain. */
  traces?: Record<typeof TRACED[number], Float64Array[]>;
  /** Every evaluation, warm-up included. */
  gradients: number;
  /** These three count the iterations after warm-up, over all chains. */
  iterations: number;
  divergences: number;
  saturated: number;
  /** The sum of the log-density over those iterations. */
  logDensity: number;
}
