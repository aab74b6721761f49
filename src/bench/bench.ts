/** Checks this machine's GPU against f64, and times studies on it and on the CPU. */
import type { Backend } from "../backend/backend.ts";
import { CpuBackend } from "../backend/cpu/backend.ts";
import { Engine, MOST_WORKERS } from "../backend/engine.ts";
import { type AdapterOptions, choose, offers } from "../backend/gpu/adapters.ts";
import { type AdapterInfo, DeviceError } from "../backend/gpu/device.ts";
import { checkBackend, type DeviceCheck } from "../devices/check.ts";
import { InputError } from "../errors.ts";
import type { Stage } from "../fit/stage.ts";
import { requireInteger } from "../require.ts";
import type { StudyOptions } from "../study/study.ts";
import { type Speed, speedOf } from "./speed.ts";

export interface BenchOptions extends AdapterOptions {
  /** CPU threads. The default is one per core. */
  workers?: number;
  /** About how long to spend on timing, in all. */
  seconds?: number;
  onStage?(stage: Stage): void;
}

/** One model on one processor. `software` is an adapter that is the CPU standing in for a GPU. */
export type Timing =
  & { model: string; processor: "cpu" | "gpu" | "software" }
  & (Speed | { failure: string });

export interface Bench {
  format: 1;
  workers: number;
  /** Null if there is none. */
  adapter: AdapterInfo | null;
  /** False if the adapter failed a check, or failed while it was timed. */
  passed: boolean;
  checks: DeviceCheck[];
  /** The effective sample size of each fit. */
  ess: number;
  /** An adapter that failed a check is not timed. */
  timings: Timing[];
}

const ESS = 1000;
const DEFAULT_SECONDS = 45;
const MOST_SECONDS = 3600;

/** The second is the paper's fiducial study. */
const STUDIES: Record<string, StudyOptions> = {
  "line, 100 points": { points: 100 },
  "line, 1,000 points": {},
  "power law, 1,000 points": { model: "a*x^b", truth: { a: 2, b: 1.5 }, xshift: 10 },
};

export async function bench(options: BenchOptions = {}): Promise<Bench> {
  const { onStage, workers = navigator.hardwareConcurrency, seconds = DEFAULT_SECONDS } = options;
  requireInteger("workers", workers, 1, MOST_WORKERS);
  const share = requireInteger("seconds", seconds, 1, MOST_SECONDS) /
    (2 * Object.keys(STUDIES).length + 1);
  const offer = choose(await offers(), options.adapter);
  const timings: Timing[] = [];
  const time = async (processor: Timing["processor"], gpu?: Backend): Promise<void> => {
    const cpu = new CpuBackend(workers, "checked");
    if (!gpu) {
      // Until V8 has optimised the workers' code, they run at a fraction of their speed.
      onStage?.({ name: "warming up the CPU" });
      await speedOf({ ess: ESS }, new Engine(cpu, undefined, false), workers, share);
    }
    for (const [model, study] of Object.entries(STUDIES)) {
      onStage?.({ name: `timing ${gpu ? offer!.info.name : "the CPU"}: ${model}` });
      const engine = new Engine(cpu, gpu, gpu !== undefined);
      const speed = await speedOf({ ...study, ess: ESS }, engine, workers, share).catch(asFailure);
      timings.push({ model, processor, ...speed });
    }
    cpu.close();
  };

  let checks: DeviceCheck[] = [];
  if (offer) {
    onStage?.({ name: `checking ${offer.info.name}` });
    const gpu = await offer.open();
    try {
      checks = await checkBackend(gpu);
      if (checks.every(({ passed }) => passed)) {
        await time(offer.info.software ? "software" : "gpu", gpu);
      }
    } finally {
      gpu.close();
    }
  }
  await time("cpu");
  const passed = checks.every(({ passed }) => passed) && !timings.some((one) => "failure" in one);
  return { format: 1, workers, adapter: offer?.info ?? null, passed, checks, ess: ESS, timings };
}

/** The studies are sound, so an `InputError` is the engine's refusal of this GPU's f32. */
function asFailure(error: unknown): { failure: string } {
  if (error instanceof DeviceError || error instanceof InputError) {
    return { failure: error.message };
  }
  throw error;
}
