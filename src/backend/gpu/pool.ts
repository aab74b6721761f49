import {
  type Leg,
  type LegResult,
  RECORD,
  rowLength,
  TALLY,
  tallyLength,
} from "../../sampler/leg.ts";
import type { Outcome, Plan } from "../../sampler/plan.ts";
import { type Legs, Run } from "../../sampler/run.ts";
import { schedule } from "../../sampler/schedule.ts";
import type { Control, Job } from "../backend.ts";
import { outputsAt } from "../../graph/evaluator.ts";
import type { Queue } from "../queue.ts";
import { type Arena, type Dispatch, workgroups } from "./arena.ts";
import { DeviceError } from "./device.ts";
import { LEG_HEAD } from "./layout.ts";
import { Pace } from "./pace.ts";
import { INCOMPLETE } from "./source/modules.ts";

/** A posterior in a slot. */
interface Tenant<J> {
  slot: number;
  job: J;
  run: Run;
  legs: Legs<Outcome>;
  leg?: Leg;
  /** The gradients of its leg so far. */
  counted: number;
  scalars?: ArrayLike<number>;
}

export function requireComplete(ending: number): void {
  if (ending === INCOMPLETE) {
    throw new DeviceError("the GPU's driver cut a loop short, so its sums are incomplete");
  }
}

/** Keeps an arena's slots full of posteriors, and takes each through its legs. */
export class Pool<J extends Job> {
  private readonly tenants: (Tenant<J> | undefined)[];
  private readonly advance: Dispatch;
  /** The host's copy of the `legs` buffer. */
  private readonly words: Uint32Array<ArrayBuffer>;
  private readonly floats: Float32Array;
  private readonly pace: Pace;

  constructor(
    private readonly arena: Arena,
    private readonly plan: Plan,
    private readonly control: Control<J>,
  ) {
    const { layout, modules } = arena;
    this.tenants = new Array(layout.slots).fill(undefined);
    this.pace = new Pace(arena.device.adapter.software);
    this.advance = arena.bind(modules.advance(plan.sampler), "advance");
    this.words = new Uint32Array(layout.slots * layout.legWords);
    this.floats = new Float32Array(this.words.buffer);
  }

  /** Runs until `queue` is empty and every slot is free. */
  async drain(queue: Queue<J>, signal: AbortSignal): Promise<void> {
    const { arena, tenants } = this;
    const { device, layout } = arena;
    while (true) {
      signal.throwIfAborted();
      const arrivals = this.admit(queue);
      const used = tenants.findLastIndex(Boolean) + 1;
      if (used === 0) return;
      const steps = this.pace.steps(tenants.filter(Boolean).length * layout.chains);
      const started = performance.now();
      const tallies = await device.checked(() => {
        arena.load(arrivals).forEach((scalars, k) => arrivals[k].scalars = scalars);
        arena.write("legs", this.words.subarray(0, used * layout.legWords));
        arena.submit((pass) => {
          for (let step = 0; step < steps; step++) {
            arena.sumPoints(pass, used);
            this.advance(pass, workgroups(used * layout.chains));
          }
        });
        return arena.readTallies(used);
      });
      await this.gather(tallies, performance.now() - started);
    }
  }

  private admit(queue: Queue<J>): Tenant<J>[] {
    const { tenants } = this;
    const free = tenants.flatMap((tenant, slot) => tenant ? [] : [slot]);
    return queue.take(free.length).map((job, k) => {
      const run = new Run(this.plan, this.arena.modules.shape, job.start);
      const tenant = tenants[free[k]] = {
        slot: free[k],
        job,
        run,
        legs: schedule(run),
        counted: 0,
      };
      this.follow(tenant, tenant.legs.next());
      return tenant;
    });
  }

  /** Hands on the results of the legs that a submit of `milliseconds` finished. */
  private async gather(all: Float32Array, milliseconds: number): Promise<void> {
    const { layout: { chains, capacity }, modules: { shape }, device } = this.arena;
    const length = tallyLength(shape);
    const running = this.tenants.filter((tenant) => tenant !== undefined);
    let work = 0;
    const finished = running.filter((tenant) => {
      let [gradients, over] = [0, true];
      for (let chain = tenant.slot * chains; chain < (tenant.slot + 1) * chains; chain++) {
        const ending = all[chain * length + TALLY.ending];
        requireComplete(ending);
        over &&= ending !== 0;
        gradients += all[chain * length + TALLY.gradients];
      }
      work += gradients - tenant.counted;
      tenant.counted = over ? 0 : gradients;
      return over;
    });
    this.pace.observe(milliseconds, work, finished.length === running.length);

    const drawing = finished.filter(({ leg }) => leg!.record === RECORD.draws);
    const block = chains * capacity * rowLength(shape);
    const positions = drawing.length === 0
      ? undefined
      : await device.checked(() =>
        this.arena.read("draws", drawing.map(({ slot }) => slot * block), block)
      );
    let drawn = 0;
    for (const tenant of finished) {
      const tallies: Float32Array[] = [];
      for (let at = tenant.slot * chains * length; tallies.length < chains; at += length) {
        tallies.push(all.subarray(at, at + length));
      }
      const draws = tenant.leg!.record === RECORD.draws
        ? this.parameters(tenant, tallies, positions!.subarray(block * drawn++))
        : undefined;
      this.follow(tenant, tenant.legs.next({ tallies, draws }));
    }
    if (finished.length > 0) this.control.onProgress?.(finished[0].run.progress);
  }

  /** Turns kept positions into the user's parameters, in f64. */
  private parameters(
    tenant: Tenant<J>,
    tallies: Float32Array[],
    positions: Float32Array,
  ): LegResult["draws"] {
    const { batch, host, layout, modules: { shape } } = this.arena;
    const report = host().report({ count: batch.count, scalars: tenant.scalars! });
    return tallies.map((tally, chain) => {
      const draws = new Float64Array(tally[TALLY.iterations] * shape.parameters);
      for (let i = 0; i < tally[TALLY.iterations]; i++) {
        const at = (chain * layout.capacity + i) * rowLength(shape);
        const [values] = outputsAt(report, [positions.subarray(at, at + shape.dimension)]);
        draws.set(values.subarray(0, shape.parameters), i * shape.parameters);
      }
      return draws;
    });
  }

  private follow(tenant: Tenant<J>, next: IteratorResult<Leg, Outcome>): void {
    if (next.done) {
      this.tenants[tenant.slot] = undefined;
      this.control.onOutcome(tenant.job, { ...next.value, precision: "f32" });
      return;
    }
    // The `Leg` of types.wgsl.
    const leg = tenant.leg = next.value;
    const { words, floats, arena: { layout, modules: { shape } } } = this;
    const at = tenant.slot * layout.legWords;
    words.set(tenant.job.key, at);
    words[at + 4]++;
    words.set([
      leg.record,
      leg.iterations,
      leg.gradientLimit,
      leg.maxDepth,
      leg.elapsed,
      leg.family,
    ], at + 5);
    floats.set([leg.stepSize, leg.gain, leg.targetAccept, leg.pathLength], at + 11);
    floats.set(leg.centre, at + LEG_HEAD);
    for (let column = 0, n = shape.dimension; column < n; column++) {
      const start = at + LEG_HEAD + (1 + column) * rowLength(shape);
      for (let row = column; row < n; row++) floats[start + row] = leg.factor[row * n + column];
    }
  }
}
