import { nestedRhat, plainEss, summarise } from "../stats/diagnostics.ts";
import { ensembleLimits, RunningMoments } from "../stats/running.ts";
import {
  LAGS,
  MOMENTS,
  RECORD,
  rowLength,
  type SegmentResult,
  type Shape,
  STAT,
  STATS_HEAD,
  TRACED,
} from "./segment.ts";
import { type Estimate, type Outcome, type Plan, SUPERCHAINS } from "./plan.ts";

/** Gathers the segments after warm-up. */
export interface Collector {
  record: typeof RECORD.draws | typeof RECORD.moments;
  add(result: SegmentResult, iterations: number): void;
  estimates(): Estimate[];
  /** Present where the estimates are costly: a quick guess at the least ESS among them. */
  roughEss?(): number;
  readonly kept?: Pick<Outcome, "draws" | "traces">;
}

export const collectorFor = (plan: Plan, shape: Shape): Collector =>
  plan.keepDraws ? drawCollector(plan, shape) : momentCollector(plan, shape);

function drawCollector(plan: Plan, { parameters }: Shape): Collector {
  const [draws, traces] = [parameters, TRACED.length].map((length) =>
    Array.from(
      { length },
      () => Array.from({ length: plan.chains }, (): Float64Array => new Float64Array(0)),
    )
  );
  // Copies without the spare room, so that a user may take a chain's `buffer` for its draws.
  const trimmed = (chains: Float64Array[]): Float64Array[] => chains.map((chain) => chain.slice());
  return {
    record: RECORD.draws,
    get kept() {
      const named = TRACED.map((name, k) => [name, trimmed(traces[k])]);
      return {
        draws: draws.map(trimmed),
        traces: traces[0][0].length > 0 ? Object.fromEntries(named) : undefined,
      };
    },
    add(result) {
      // A segment cut short by the budget counts as far as its slowest chain got.
      const added = Math.min(...result.chainStats.map((stats) => stats[STAT.iterations]));
      append(draws, result.draws!, added);
      if (result.traces) append(traces, result.traces, added);
    },
    estimates: () =>
      draws[0][0].length === 0 ? [] : draws.slice(0, plan.judged).map(estimatorFor(plan)),
    roughEss: plan.sampler === "nuts"
      ? () => Math.min(...draws.slice(0, plan.judged).map(plainEss))
      : undefined,
  };
}

/** `kept` is by quantity and then by chain. Each of `given` has one chain's quantities, for each draw in turn. */
function append(kept: Float64Array[][], given: readonly Float64Array[], added: number): void {
  kept.forEach((chains, k) =>
    chains.forEach((old, chain) => {
      const longer = chains[chain] = extended(old, added);
      for (let i = 0; i < added; i++) longer[old.length + i] = given[chain][i * kept.length + k];
    })
  );
}

/** How one parameter's kept draws are summarised. */
export const estimatorFor = ({ sampler }: Plan): (chains: Float64Array[]) => Estimate =>
  sampler === "chees" ? ensembleEstimate : summarise;

/** `chain` with room for `added` more draws. Its buffer doubles, so that copying stays linear. */
function extended(chain: Float64Array, added: number): Float64Array {
  const length = chain.length + added;
  if (8 * length <= chain.buffer.byteLength) return new Float64Array(chain.buffer, 0, length);
  const longer = new Float64Array(Math.max(length, 2 * chain.length));
  longer.set(chain);
  return longer.subarray(0, length);
}

/** Chains too short for autocorrelations are many enough to show the error of their own means. */
function ensembleEstimate(chains: Float64Array[]): Estimate {
  const summary = summarise(chains);
  const scores = chains.map((chain) =>
    chain.reduce((total, value) => total + (value - summary.mean) / summary.sd, 0) / chain.length
  );
  const { ess, rhat } = ensembleLimits(scores, SUPERCHAINS, chains[0].length);
  // Below ten draws a chain, `summarise` has no ESS or error to offer.
  return {
    ...summary,
    rhat: Math.max(nestedRhat(chains, SUPERCHAINS), rhat),
    essBulk: Math.min(summary.essBulk || chains.length * chains[0].length, ess),
    mcse: Math.max(summary.mcse || 0, summary.sd / Math.sqrt(ess)),
  };
}

function momentCollector(plan: Plan, shape: Shape): Collector {
  const width = rowLength(shape);
  const running = Array.from(
    { length: shape.parameters },
    () => new RunningMoments(plan.chains, LAGS),
  );
  const origins: number[] = [];
  return {
    record: RECORD.moments,
    add({ chainStats }, iterations) {
      for (let k = 0; k < running.length; k++) {
        const moments = running[k];
        const first = STATS_HEAD + k;
        origins[k] = chainStats[0][first + MOMENTS.origin * width];
        for (let chain = 0; chain < chainStats.length; chain++) {
          const stats = chainStats[chain];
          const count = stats[STAT.iterations];
          const early = Math.min(count, iterations >> 1);
          const sum = stats[first + MOMENTS.earlySum * width];
          const squares = stats[first + MOMENTS.earlySquares * width];
          moments.addStretch(chain, early, sum, squares);
          moments.addStretch(
            chain,
            count - early,
            stats[first + MOMENTS.sum * width] - sum,
            stats[first + MOMENTS.lags * width] - squares,
          );
          for (let lag = 0; lag < LAGS; lag++) {
            moments.addProducts(lag, count - lag, stats[first + (MOMENTS.lags + lag) * width]);
          }
        }
      }
    },
    estimates: () =>
      origins.map((origin, k) => {
        const { mean, sd, ess, rhat } = running[k].summary(
          plan.sampler === "chees" ? SUPERCHAINS : 0,
        );
        return { mean: origin + mean, sd, essBulk: ess, rhat };
      }),
  };
}
