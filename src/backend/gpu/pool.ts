import { outputsAt } from "../../graph/evaluator.ts";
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
import type { Queue } from "../queue.ts";
import type { Arena, Dispatch } from "./arena.ts";
import { DeviceError } from "./device.ts";
import { LEG_HEAD } from "./layout.ts";
import { Pace } from "./pace.ts";
import type { Readback, Words } from "./readback.ts";
import { INCOMPLETE, PENDING } from "./source/modules.ts";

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

/** A submit that is ready or under way. */
interface Round<J> {
  arrivals: Tenant<J>[];
  roster: Tenant<J>[];
  commands: GPUCommandBuffer;
  readback: Readback;
}

export function requireComplete(ending: number): void {
  if (ending === INCOMPLETE) {
    throw new DeviceError("the GPU's driver cut a loop short, so its sums are incomplete");
  }
}

/** Keeps an arena's slots full of posteriors, and takes each through its legs. */
export class Pool<J extends Job> {
  private readonly tenants: (Tenant<J> | undefined)[];
  private readonly kernels: Record<"begin" | "advance" | "record", Dispatch>;
  /** The host's copy of the `legs` buffer. */
  private readonly words: Uint32Array<ArrayBuffer>;
  private readonly floats: Float32Array;
  /** The same for the tallies of finished legs, and each slot's views of its own. */
  private readonly tallies: Float32Array;
  private readonly views: Float32Array[][];
  private readonly pace: Pace;
  private round!: Round<J>;
  private launched = 0;

  constructor(
    private readonly arena: Arena,
    private readonly plan: Plan,
    private readonly control: Control<J>,
  ) {
    const { layout, modules } = arena;
    this.tenants = new Array(layout.slots).fill(undefined);
    this.pace = new Pace(arena.device.adapter.software);
    const sampler = modules.advance(plan.sampler);
    this.kernels = {
      begin: arena.bind(sampler, "begin"),
      advance: arena.bind(sampler, "advance"),
      record: arena.bind(modules.record(), "record"),
    };
    this.words = new Uint32Array(layout.slots * layout.legWords);
    this.floats = new Float32Array(this.words.buffer);
    const length = tallyLength(modules.shape);
    this.tallies = new Float32Array(layout.slots * layout.chains * length);
    this.views = this.tenants.map((_, slot) =>
      Array.from({ length: layout.chains }, (_, chain) => {
        const first = (slot * layout.chains + chain) * length;
        return this.tallies.subarray(first, first + length);
      })
    );
  }

  /** Fills free slots from `queue`, and gets a submit ready. False if no slot is in use. */
  async prepare(queue: Queue<J>): Promise<boolean> {
    const { arena, kernels } = this;
    const { layout: { chains, legWords }, modules: { shape } } = arena;
    const arrivals = this.admit(queue);
    const roster = this.tenants.filter((tenant) => tenant !== undefined);
    if (roster.length === 0) return false;
    const used = roster.at(-1)!.slot + 1;
    const steps = this.pace.steps(roster.length * chains);
    await arena.device.checked(() => {
      arena.write("legs", this.words.subarray(0, used * legWords));
      arena.enrol(roster.map(({ slot }) => slot));
      const readback = arena.readback([
        { name: "status", offset: 0, length: 2 * roster.length * chains },
        { name: "tallies", offset: 0, length: used * chains * tallyLength(shape) },
      ]);
      const commands = arena.encode((pass) => {
        kernels.begin(pass, arena.chainGroups);
        for (let step = 1; step <= steps; step++) {
          arena.sumPoints(pass);
          kernels.advance(pass, arena.chainGroups);
          if (step % PENDING === 0 || step === steps) kernels.record(pass, arena.chainGroups);
        }
      }, readback);
      this.round = { arrivals, roster, commands, readback };
    });
    return true;
  }

  launch(): Promise<void> {
    const { arena, round: { arrivals, commands } } = this;
    this.launched = performance.now();
    return arena.device.checked(() => {
      arena.load(arrivals).forEach((scalars, k) => arrivals[k].scalars = scalars);
      arena.device.gpu.queue.submit([commands]);
    });
  }

  /** Waits for the submit, and hands on the results of the legs that it finished. */
  async collect(): Promise<void> {
    const { arena } = this;
    const { layout: { chains, capacity }, modules: { shape }, device } = arena;
    const finished = await device.checked(() =>
      this.round.readback.open((words) => this.finishedLegs(words))
    );
    const drawing = finished.filter(({ leg }) => leg!.record === RECORD.draws);
    const length = chains * capacity * rowLength(shape);
    const positions = drawing.length === 0 ? undefined : await device.checked(() =>
      arena.read(
        drawing.map(({ slot }) => ({ name: "draws", offset: slot * length, length })),
      )
    );
    let drawn = 0;
    for (const tenant of finished) {
      const tallies = this.views[tenant.slot];
      const draws = tenant.leg!.record === RECORD.draws
        ? this.parameters(tenant, tallies, positions!.subarray(length * drawn++))
        : undefined;
      this.follow(tenant, tenant.legs.next({ tallies, draws }));
    }
    if (finished.length > 0) this.control.onProgress?.(finished[0].run.progress);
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

  /** Reads every chain's status, but only the tallies of the legs that are over. */
  private finishedLegs(words: Words): Tenant<J>[] {
    const { round: { roster }, arena: { layout: { chains }, modules: { shape } } } = this;
    const status = words(0, 2 * roster.length * chains);
    let work = 0;
    const finished = roster.filter((tenant, place) => {
      let [gradients, over] = [0, true];
      for (let chain = place * chains; chain < (place + 1) * chains; chain++) {
        requireComplete(status[2 * chain]);
        over &&= status[2 * chain] !== 0;
        gradients += status[2 * chain + 1];
      }
      work += gradients - tenant.counted;
      tenant.counted = over ? 0 : gradients;
      return over;
    });
    this.pace.observe(performance.now() - this.launched, work, finished.length === roster.length);

    const length = chains * tallyLength(shape);
    for (const { slot } of finished) {
      this.tallies.set(words(status.length + slot * length, length), slot * length);
    }
    return finished;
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
