import { outputsAt } from "../../graph/evaluator.ts";
import {
  RECORD,
  rowLength,
  type Segment,
  type SegmentResult,
  STAT,
  statsLength,
} from "../../sampler/segment.ts";
import type { Outcome, Plan } from "../../sampler/plan.ts";
import { Run, type Segments } from "../../sampler/run.ts";
import { schedule } from "../../sampler/schedule.ts";
import type { Control, Job } from "../backend.ts";
import type { Queue } from "../queue.ts";
import type { Arena, Dispatch } from "./arena.ts";
import { incomplete } from "./device.ts";
import { SEGMENT_HEAD } from "./layout.ts";
import { SubmitSizer } from "./submit_sizer.ts";
import type { Readback, Words } from "./readback.ts";
import { INCOMPLETE, PENDING } from "./source/modules.ts";

/** A job that holds a slot, and how far its sampling has got. */
interface ActiveJob<J> {
  slot: number;
  job: J;
  run: Run;
  segments: Segments<Outcome>;
  segment?: Segment;
  /** The gradients of its segment so far. */
  counted: number;
  scalars?: ArrayLike<number>;
}

/** A submit that is ready or under way. */
interface Submit<J> {
  arrivals: ActiveJob<J>[];
  active: ActiveJob<J>[];
  commands: GPUCommandBuffer;
  readback: Readback;
}

export function requireComplete(ending: number): void {
  if (ending === INCOMPLETE) throw incomplete();
}

/** Keeps an arena's slots full of posteriors, and takes each through its segments. */
export class Pool<J extends Job> {
  private readonly slots: (ActiveJob<J> | undefined)[];
  private readonly kernels: Record<"begin" | "advance" | "record", Dispatch>;
  /** The host's copy of the `segments` buffer. */
  private readonly words: Uint32Array<ArrayBuffer>;
  private readonly floats: Float32Array;
  /** The same for the statistics of finished segments, and each slot's views of its own. */
  private readonly chainStats: Float32Array;
  private readonly views: Float32Array[][];
  private readonly sizer: SubmitSizer;
  private submit!: Submit<J>;
  private launched = 0;

  constructor(
    private readonly arena: Arena,
    private readonly plan: Plan,
    private readonly control: Control<J>,
  ) {
    const { layout, modules } = arena;
    this.slots = new Array(layout.slots).fill(undefined);
    this.sizer = new SubmitSizer(arena.device.adapter.software);
    const sampler = modules.advance(plan.sampler);
    const inTurn = (entryPoints: readonly string[]): Dispatch => {
      const dispatches = entryPoints.map((name) => arena.bind(sampler, name));
      return (...args) => dispatches.forEach((dispatch) => dispatch(...args));
    };
    this.kernels = {
      begin: inTurn(modules.entryPoints.begin),
      advance: inTurn(modules.entryPoints.advance),
      record: arena.bind(modules.record(), "record"),
    };
    this.words = new Uint32Array(layout.slots * layout.segmentWords);
    this.floats = new Float32Array(this.words.buffer);
    const length = statsLength(modules.shape);
    this.chainStats = new Float32Array(layout.slots * layout.chains * length);
    this.views = this.slots.map((_, slot) =>
      Array.from({ length: layout.chains }, (_, chain) => {
        const first = (slot * layout.chains + chain) * length;
        return this.chainStats.subarray(first, first + length);
      })
    );
  }

  /** Fills free slots from `queue`, and gets a submit ready. False if no slot is in use. */
  async prepare(queue: Queue<J>): Promise<boolean> {
    const { arena, kernels } = this;
    const { layout: { chains, segmentWords }, modules: { shape } } = arena;
    const arrivals = this.admit(queue);
    const active = this.slots.filter((entry) => entry !== undefined);
    if (active.length === 0) return false;
    const used = active.at(-1)!.slot + 1;
    const steps = this.sizer.steps(active.length * chains);
    await arena.device.checked(() => {
      arena.write("segments", this.words.subarray(0, used * segmentWords));
      arena.activate(active.map(({ slot }) => slot));
      const readback = arena.readback([
        { name: "status", offset: 0, length: 2 * active.length * chains },
        { name: "stats", offset: 0, length: used * chains * statsLength(shape) },
      ]);
      const commands = arena.encode((pass) => {
        kernels.begin(pass, arena.chainWorkgroups);
        for (let step = 1; step <= steps; step++) {
          arena.sumPoints(pass);
          kernels.advance(pass, arena.chainWorkgroups);
          if (step % PENDING === 0 || step === steps) kernels.record(pass, arena.chainWorkgroups);
        }
      }, readback);
      this.submit = { arrivals, active, commands, readback };
    });
    return true;
  }

  launch(): Promise<void> {
    const { arena, submit: { arrivals, commands } } = this;
    this.launched = performance.now();
    return arena.device.checked(() => {
      arena.load(arrivals).forEach((scalars, k) => arrivals[k].scalars = scalars);
      arena.device.gpu.queue.submit([commands]);
    });
  }

  /** Waits for the submit, and hands on the results of the segments that it finished. */
  async collect(): Promise<void> {
    const { arena } = this;
    const { layout: { chains, capacity }, modules: { shape }, device } = arena;
    const finished = await device.checked(() =>
      this.submit.readback.open((words) => this.finishedSegments(words))
    );
    const drawing = finished.filter(({ segment }) => segment!.record === RECORD.draws);
    const length = chains * capacity * rowLength(shape);
    const positions = drawing.length === 0 ? undefined : await device.checked(() =>
      arena.read(
        drawing.map(({ slot }) => ({ name: "draws", offset: slot * length, length })),
      )
    );
    let drawn = 0;
    for (const entry of finished) {
      const chainStats = this.views[entry.slot];
      const draws = entry.segment!.record === RECORD.draws
        ? this.parameters(entry, chainStats, positions!.subarray(length * drawn++))
        : undefined;
      this.follow(entry, entry.segments.next({ chainStats, draws }));
    }
    if (finished.length > 0) this.control.onProgress?.(finished[0].run.progress);
  }

  private admit(queue: Queue<J>): ActiveJob<J>[] {
    const { slots } = this;
    const free = slots.flatMap((entry, slot) => entry ? [] : [slot]);
    return queue.take(free.length).map((job, k) => {
      const run = new Run(this.plan, this.arena.modules.shape, job.start);
      const entry = slots[free[k]] = {
        slot: free[k],
        job,
        run,
        segments: schedule(run),
        counted: 0,
      };
      this.follow(entry, entry.segments.next());
      return entry;
    });
  }

  /** Reads every chain's status, but only the statistics of the segments that are over. */
  private finishedSegments(words: Words): ActiveJob<J>[] {
    const { submit: { active }, arena: { layout: { chains }, modules: { shape } } } = this;
    const status = words(0, 2 * active.length * chains);
    let work = 0;
    const finished = active.filter((entry, place) => {
      let [gradients, over] = [0, true];
      for (let chain = place * chains; chain < (place + 1) * chains; chain++) {
        requireComplete(status[2 * chain]);
        over &&= status[2 * chain] !== 0;
        gradients += status[2 * chain + 1];
      }
      work += gradients - entry.counted;
      entry.counted = over ? 0 : gradients;
      return over;
    });
    this.sizer.observe(performance.now() - this.launched, work, finished.length === active.length);
    this.control.onGradients?.(work);

    const length = chains * statsLength(shape);
    for (const { slot } of finished) {
      this.chainStats.set(words(status.length + slot * length, length), slot * length);
    }
    return finished;
  }

  /** Turns kept positions into the user's parameters, in f64. */
  private parameters(
    entry: ActiveJob<J>,
    chainStats: Float32Array[],
    positions: Float32Array,
  ): SegmentResult["draws"] {
    const { batch, host, layout, modules: { shape } } = this.arena;
    const report = host().report({ count: batch.count, scalars: entry.scalars! });
    return chainStats.map((stats, chain) => {
      const draws = new Float64Array(stats[STAT.iterations] * shape.parameters);
      for (let i = 0; i < stats[STAT.iterations]; i++) {
        const at = (chain * layout.capacity + i) * rowLength(shape);
        const [values] = outputsAt(report, [positions.subarray(at, at + shape.dimension)]);
        draws.set(values.subarray(0, shape.parameters), i * shape.parameters);
      }
      return draws;
    });
  }

  private follow(entry: ActiveJob<J>, next: IteratorResult<Segment, Outcome>): void {
    if (next.done) {
      this.slots[entry.slot] = undefined;
      this.control.onOutcome(entry.job, { ...next.value, precision: "f32" });
      return;
    }
    // The `Segment` of types.wgsl.
    const segment = entry.segment = next.value;
    const { words, floats, arena: { layout, modules: { shape } } } = this;
    const at = entry.slot * layout.segmentWords;
    words.set(entry.job.key, at);
    words[at + 4]++;
    words.set([
      segment.record,
      segment.iterations,
      segment.gradientLimit,
      segment.maxDepth,
      segment.elapsed,
      segment.chainsPerStart,
    ], at + 5);
    floats.set([segment.stepSize, segment.gain, segment.targetAccept, segment.pathLength], at + 11);
    floats.set(segment.centre, at + SEGMENT_HEAD);
    for (let column = 0, n = shape.dimension; column < n; column++) {
      const start = at + SEGMENT_HEAD + (1 + column) * rowLength(shape);
      for (let row = column; row < n; row++) floats[start + row] = segment.factor[row * n + column];
    }
  }
}
