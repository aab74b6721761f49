import { InputError } from "../errors.ts";
import type { Plan } from "../sampler/plan.ts";
import { requireChoice, requireFlag, requireInteger } from "../require.ts";
import type { Warning } from "../warning.ts";
import { type Backend, type Batch, type Control, type Job, MOST_DENSE } from "./backend.ts";
import { CpuBackend } from "./cpu/backend.ts";
import type { Arithmetic } from "./cpu/kernels.ts";
import { withFallback } from "./fallback.ts";
import { type AdapterOptions, choose, type Offer, offers } from "./gpu/adapters.ts";
import { DeviceError, NO_ADAPTER } from "./gpu/device.ts";
import {
  PrecisionError,
  probesFor,
  requireCentred,
  requireResolved,
  roundingError,
  TOLERANCE,
} from "./precision.ts";
import { onTrial, type Pace, paceOfFirstJobs, paceOfOneFit, TooSlow } from "./timing.ts";

export { OVERHEAD_POINTS } from "./backend.ts";

/** Where work runs. */
export interface ComputeOptions extends AdapterOptions {
  /** `auto`, the default, takes a hardware GPU where it proves faster. `gpu` accepts a software adapter. */
  backend?: "auto" | "gpu" | "cpu";
  /** CPU threads. The default is one per core for a large job. No result depends on it. */
  workers?: number;
  /** Turns off every approximation that is made for speed: polynomials, bins of points and, on a CPU, f32. */
  exact?: boolean;
  /** Stops the work: the call then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** Work is counted in points × gradients. These repay the start-up of workers, and the search for a GPU. */
const WORKERS_WORTHWHILE = 2e8;
export const GPU_WORTHWHILE = 2e9;

/** A guard against a mistyped number, since each worker holds a copy of the data. */
export const MOST_WORKERS = 1024;

/** With fewer points, a single fit is large for its chains, which bins do not make cheap. */
const FEWEST_POINTS_FOR_BINS = 4096;

/** Seconds of the CPU's work that repay the trial of a GPU, which takes about three. */
const TRIAL_WORTHWHILE = 8;
/** How many times faster a GPU must be in its trial, since it idles in part as a batch ends. */
const GPU_MARGIN = 1.25;

/**
 * Chooses the backend, and keeps the choice safe. f32 on a GPU is first compared with f64. Where it
 * falls short, or the device fails, `auto` carries on with the CPU and `gpu` stops with the reason.
 */
export class Engine {
  readonly warnings: Warning[] = [];
  /** The fits that the GPU has finished. */
  fitsOnGpu = 0;
  private isBeyondGpu = false;
  /** It doubles with each trial that the GPU loses, so that a slow one costs a long study little. */
  private worthTrial = TRIAL_WORTHWHILE;

  /** `insist` forbids the CPU. A `candidate` becomes `gpu` when needed, and is timed on each batch. */
  constructor(
    readonly cpu: CpuBackend,
    public gpu: Backend | undefined,
    readonly insist: boolean,
    private candidate?: Offer,
  ) {}

  /** Shards give their numbers as `turn`, and so spread over the GPUs. */
  static async open(
    options: ComputeOptions,
    work: number,
    arithmetic: Arithmetic,
    turn = 0,
  ): Promise<Engine> {
    const choice = requireChoice("backend", options.backend ?? "auto", ["auto", "gpu", "cpu"]);
    const usual = work < WORKERS_WORTHWHILE || !("Deno" in globalThis)
      ? 1
      : navigator.hardwareConcurrency;
    const cpu = new CpuBackend(
      requireInteger("workers", options.workers ?? usual, 1, MOST_WORKERS),
      requireFlag("exact", options.exact ?? false) ? "exact" : arithmetic,
    );
    const insist = choice === "gpu";
    const isLarge = work >= GPU_WORTHWHILE;
    // A wrong name is refused whatever the size of the job.
    const looks = insist || (choice === "auto" && (isLarge || options.adapter !== undefined));
    const offer = looks ? choose(await offers(), options.adapter, turn) : undefined;
    if (!insist) {
      return new Engine(
        cpu,
        undefined,
        false,
        isLarge && !offer?.info.software ? offer : undefined,
      );
    }
    if (!offer) throw new InputError(NO_ADAPTER);
    const engine = new Engine(cpu, undefined, true);
    await offer.open().then((gpu) => engine.gpu = gpu, (error) => engine.survive(error));
    return engine;
  }

  /** `gpu` if the GPU did any of the work. */
  get name(): Backend["name"] {
    return this.fitsOnGpu > 0 || (this.insist && !this.isBeyondGpu) ? "gpu" : "cpu";
  }

  /** Samples each of about `count` jobs once. `typical` are jobs that stand for the rest in the test of f32. */
  async sample<J extends Job>(
    batch: Batch,
    plan: Plan,
    jobs: Iterable<J>,
    typical: readonly J[],
    control: Control<J>,
    count = 1,
  ): Promise<void> {
    const waiting = Iterator.from(jobs);
    const running = new Set<J>();
    const onOutcome: Control<J>["onOutcome"] = (job, outcome) => {
      // A job with a start of its own was probed there, at its mode.
      if (!job.start) requireCentred(outcome);
      // Kept draws become parameters in f64 on the host. Running moments do so on the device.
      if (!plan.keepDraws) requireResolved(batch.target.names, outcome.estimates);
      running.delete(job);
      this.fitsOnGpu++;
      control.onOutcome(job, outcome);
    };
    const isOneFit = plan.keepDraws && count === 1;
    const paceOf = (backend: Backend): Promise<Pace> =>
      paceOfOneFit(backend, batch, plan, typical[0], control.signal);
    let triesGpu = this.suitsGpu(batch, typical, isOneFit);
    let toBeat: number | undefined;
    if (triesGpu && this.candidate) {
      const pace = isOneFit
        ? await paceOf(this.cpu)
        : await paceOfFirstJobs(this.cpu, batch, plan, waiting, count, control);
      if (!pace) return;
      triesGpu = pace.secondsLeft >= this.worthTrial;
      toBeat = GPU_MARGIN * pace.speed;
    }
    if (triesGpu) {
      try {
        const gpu = this.gpu ??= await this.candidate!.open();
        await requireAgreement(gpu, batch, typical, control);
        if (toBeat && isOneFit && (await paceOf(gpu)).speed < toBeat) throw new TooSlow();
        const noted = waiting.map((job) => (running.add(job), job));
        const sample = (watch: Control<J>): Promise<void> =>
          withFallback(
            noted,
            (some, refuse) =>
              gpu.sample(batch, plan, some, {
                ...watch,
                onRefused: this.cpu.mayApproximate ? refuse : undefined,
              }),
            (refused) => {
              for (const job of refused) running.delete(job);
              return this.cpu.sample(batch, plan, refused, control);
            },
          );
        const watch = { ...control, onOutcome };
        return await (toBeat && !isOneFit ? onTrial(toBeat, watch, sample) : sample(watch));
      } catch (error) {
        if (error instanceof TooSlow) this.worthTrial *= 2;
        else this.survive(error);
      }
    }
    await this.cpu.sample(batch, plan, chained(running, waiting), control);
  }

  close(): void {
    this.cpu.close();
    this.gpu?.close();
  }

  private suitsGpu(batch: Batch, typical: readonly Job[], isOneFit: boolean): boolean {
    if (!this.gpu && !this.candidate) return false;
    if (batch.target.dimension > MOST_DENSE) {
      this.noteLimit(batch.target.dimension);
      return false;
    }
    if (this.insist || !isOneFit) return true;
    // Making a polynomial or bins is most of such a fit, so that a trial would take longer than it.
    return !(batch.target.smooth && this.cpu.mayApproximate) &&
      !(batch.count >= FEWEST_POINTS_FOR_BINS && this.cpu.canBin(batch, typical));
  }

  private noteLimit(dimension: number): void {
    this.isBeyondGpu = true;
    if (!this.insist || this.warnings.some(({ code }) => code === "gpu-limit")) return;
    this.warnings.push({
      code: "gpu-limit",
      message:
        `A GPU thread holds ${MOST_DENSE} parameters, the groups' own included, and this model ` +
        `has ${dimension}. It ran on the CPU instead.`,
    });
  }

  /** Throws, unless the CPU may take over from `error`. */
  private survive(error: unknown): void {
    const coarse = error instanceof PrecisionError;
    if (!coarse && !(error instanceof DeviceError)) throw error;
    if (this.insist) {
      const message = `${error.message}; use the auto or cpu backend`;
      throw coarse ? new InputError(message, { cause: error }) : new DeviceError(message);
    }
    if (!coarse) {
      this.gpu?.close();
      this.gpu = this.candidate = undefined;
    }
    const code = coarse ? "precision" : "device-failed";
    if (this.warnings.some((warning) => warning.code === code)) return;
    const sequel = coarse ? "It ran on the CPU instead" : "The rest ran on the CPU";
    this.warnings.push({ code, message: `${error.message}. ${sequel}.` });
  }
}

async function requireAgreement<J extends Job>(
  gpu: Backend,
  batch: Batch,
  jobs: readonly J[],
  { describe }: Control<J>,
): Promise<void> {
  const probes = jobs.map((job) => probesFor(job, batch.target.dimension));
  const rough = await gpu.evaluate(batch, jobs, probes);
  const exact = await new CpuBackend(1, "f64").evaluate(batch, jobs, probes);
  for (const [k, job] of jobs.entries()) {
    const error = roundingError(exact[k], rough[k]);
    if (error <= TOLERANCE) continue;
    const reason = error < Infinity
      ? `it changes the log-posterior by ${error.toPrecision(2)}, and ${TOLERANCE} is the limit`
      : "values leave its range";
    const place = describe?.(job);
    throw new PrecisionError(place ? `with ${place}, ${reason}` : reason);
  }
}

function* chained<T>(...parts: Iterable<T>[]): Generator<T> {
  for (const part of parts) yield* part;
}
