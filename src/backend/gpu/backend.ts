import {
  ENDING,
  mostDraws,
  rowLength,
  STAT,
  STATS_HEAD,
  statsLength,
} from "../../sampler/segment.ts";
import type { Plan } from "../../sampler/plan.ts";
import type { Backend, Batch, Control, Job } from "../backend.ts";
import { setupFor } from "../cpu/kernels.ts";
import { KernelInstances } from "../cpu/instances.ts";
import { Queue } from "../queue.ts";
import { CHAINS } from "../staged/chains.ts";
import { gpuVariantOf, type StagedFit, stagedFit } from "../staged/fit.ts";
import { Arena } from "./arena.ts";
import type { Device } from "./device.ts";
import { layoutFor } from "./layout.ts";
import { Pool, requireComplete } from "./pool.ts";
import { MOST_FITS, ROUND_TIME, RoundSizer } from "./round_sizer.ts";
import { StagedRounds } from "./staged.ts";
import { INCOMPLETE, Modules } from "./source/modules.ts";

/** The chains that a pool aims to run at once. */
const POOL_CHAINS = { hardware: 16384, software: 4096 };
/** The device runs one pool while the host reads and refills the other. */
const POOLS = 2;
/** Enough to fill a large card, since a fit has a thread for each chain or probe. */
const MOST_STAGED_SLOTS = 4096;
/** The jobs that `evaluate` loads at once, which bounds its buffers. */
const MOST_EVALUATED_JOBS = 1024;

/** WGSL kernels on a WebGPU device, in f32. */
export class GpuBackend implements Backend {
  readonly name = "gpu";
  /** The most chains that one dispatch has had room for. */
  mostChains = 0;

  /** The milliseconds that a round of staged fits aims at. */
  roundTime: number;

  constructor(readonly device: Device) {
    this.roundTime = ROUND_TIME[device.adapter.software ? "software" : "hardware"];
  }

  async evaluate(
    batch: Batch,
    jobs: readonly Job[],
    positions: readonly (readonly Float64Array[])[],
  ): Promise<Float64Array[][]> {
    const arena = await this.arena(
      batch,
      Math.min(jobs.length, MOST_EVALUATED_JOBS),
      positions[0].length,
      0,
    );
    try {
      const results: Float64Array[][] = [];
      for (let first = 0; first < jobs.length; first += arena.layout.slots) {
        const end = first + arena.layout.slots;
        results.push(
          ...await evaluateIn(arena, jobs.slice(first, end), positions.slice(first, end)),
        );
      }
      return results;
    } finally {
      arena.destroy();
    }
  }

  async sample<J extends Job>(
    batch: Batch,
    plan: Plan,
    jobs: Iterable<J>,
    control: Control<J>,
  ): Promise<void> {
    const { device } = this;
    const queue = new Queue(jobs);
    const variant = control.onRefused && gpuVariantOf(batch, plan);
    if (variant) return this.sampleStaged(batch, stagedFit(batch, plan, variant), queue, control);
    const wanted = this.poolSize(plan);
    const arenas: Arena[] = [];
    try {
      const pools: Pool<J>[] = [];
      for (let placed = 0; pools.length < POOLS; placed += arenas.at(-1)!.layout.slots) {
        const waiting = queue.available(placed + wanted) - placed;
        if (waiting <= 0) break;
        arenas.push(
          await this.arena(
            batch,
            waiting,
            plan.chains,
            plan.keepDraws ? mostDraws(plan.chains) : 0,
          ),
        );
        pools.push(await device.checked(() => new Pool(arenas.at(-1)!, plan, control)));
      }
      await drain(pools, queue, control.signal);
    } finally {
      for (const arena of arenas) arena.destroy();
    }
  }

  /** The most jobs that run at once. */
  mostJobs(batch: Batch, plan: Plan, mayRefuse: boolean): number {
    // A third round is taken from the queue before the first has been handed on.
    return mayRefuse && gpuVariantOf(batch, plan) ? 3 * MOST_FITS : POOLS * this.poolSize(plan);
  }

  close(): void {
    this.device.gpu.destroy();
  }

  private poolSize({ chains }: Plan): number {
    return Math.ceil(POOL_CHAINS[this.device.adapter.software ? "software" : "hardware"] / chains);
  }

  private async sampleStaged<J extends Job>(
    batch: Batch,
    fit: StagedFit,
    queue: Queue<J>,
    control: Control<J>,
  ): Promise<void> {
    const wanted = queue.available(MOST_STAGED_SLOTS);
    if (wanted === 0) return;
    const arena = await this.arena(batch, wanted, CHAINS, 0, fit);
    try {
      const sizer = new RoundSizer(this.roundTime);
      await (await this.device.checked(() => new StagedRounds(arena, fit, sizer, control))).drain(
        queue,
      );
    } finally {
      arena.destroy();
    }
  }

  private arena(
    batch: Batch,
    wanted: number,
    chains: number,
    capacity: number,
    staged?: StagedFit,
  ): Promise<Arena> {
    const modules = new Modules(batch);
    const layout = layoutFor(this.device, batch, modules, wanted, chains, capacity, staged);
    this.mostChains = Math.max(this.mostChains, layout.slots * chains);
    let instances: KernelInstances | undefined;
    const host = (): KernelInstances => instances ??= new KernelInstances(setupFor(batch));
    return this.device.checked(() => new Arena(this.device, batch, modules, layout, host));
  }
}

/** Runs the pools in turn until they and `queue` are empty. */
async function drain<J extends Job>(
  waiting: Pool<J>[],
  queue: Queue<J>,
  signal?: AbortSignal,
): Promise<void> {
  let running: Pool<J> | undefined;
  while (running || waiting.length > 0) {
    signal?.throwIfAborted();
    const pool = waiting.shift();
    const next = await pool?.prepare(queue) ? pool : undefined;
    // In this order, since Deno starts a read by waiting for all that has been submitted.
    const steps = await Promise.allSettled([running?.collect(), next?.launch()]);
    for (const step of steps) if (step.status === "rejected") throw step.reason;
    if (running) waiting.push(running);
    running = next;
  }
}

async function evaluateIn(
  arena: Arena,
  jobs: readonly Job[],
  positions: readonly (readonly Float64Array[])[],
): Promise<Float64Array[][]> {
  const { shape } = arena.modules;
  const { chains } = arena.layout;
  const length = statsLength(shape);
  const given = new Float32Array(jobs.length * chains * length);
  positions.flat().forEach((position, chain) => given.set(position, chain * length + STATS_HEAD));
  const chainStats = await arena.device.checked(() => {
    const [place, gather] = ["place", "gather"].map((entry) =>
      arena.bind(arena.modules.evaluate(), entry)
    );
    arena.load(jobs.map((job, slot) => ({ job, slot })));
    arena.write("stats", given);
    arena.activate(jobs.map((_, slot) => slot));
    return arena.read([{ name: "stats", offset: 0, length: given.length }], (pass) => {
      place(pass, arena.chainWorkgroups);
      arena.sumPoints(pass);
      gather(pass, arena.chainWorkgroups);
    });
  });
  return positions.map((ofJob, slot) =>
    ofJob.map((_, chain) => {
      const stats = chainStats.subarray((slot * chains + chain) * length);
      requireComplete(stats[STAT.ending] || INCOMPLETE);
      const gradient = stats.subarray(STATS_HEAD + rowLength(shape)).subarray(0, shape.dimension);
      const outputs = new Float64Array([stats[STAT.logDensity], ...gradient]);
      return stats[STAT.ending] === ENDING.finished ? outputs : outputs.fill(NaN);
    })
  );
}
