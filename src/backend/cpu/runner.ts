import type { Precision } from "../../graph/lower.ts";
import type { Leg, LegResult } from "../../sampler/leg.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import type { Finished, Job } from "../backend.ts";
import { Crew, drive, firstIntegers, type Pacer, sliceFor } from "./crew.ts";
import { Share } from "./parts.ts";
import { type Arithmetic, type Setup, Station } from "./station.ts";

/**
 * The probes of f32 lie at the start, where the log-density is centred. The error at this height
 * above it is about `TOLERANCE`, so chains that end higher are run again in f64.
 */
const LARGEST_LOG_DENSITY = 2e5;

/** What one thread can be asked to do. The same class serves the caller's thread and each worker. */
export class Runner {
  private station!: Station;
  private arithmetic!: Arithmetic;
  private crew!: Crew;
  private share!: Share;

  constructor(
    private readonly pacer?: Pacer,
    private readonly onProgress?: (share: number) => void,
  ) {}

  /** Starts a batch. */
  open(setup: Setup, arithmetic: Arithmetic): void {
    this.station = new Station(setup);
    this.arithmetic = arithmetic;
  }

  /** Takes on these chains of a job. */
  load(job: Job, chains: readonly number[], arithmetic: Arithmetic = this.arithmetic): Precision {
    const { kernels, count } = this.station.setup;
    const landscape = this.station.load(job, arithmetic);
    this.crew = new Crew(kernels.shape, landscape, job.key, chains, sliceFor(count));
    return landscape.precision;
  }

  leg(leg: Leg): Promise<LegResult> {
    return this.crew.run(leg, this.pacer);
  }

  /** Takes on some of a job's points. */
  hold(...share: ConstructorParameters<typeof Share>): void {
    this.share = new Share(...share);
  }

  serve(): never {
    return this.share.serve();
  }

  /** Samples whole jobs. */
  async sample(plan: Plan, jobs: readonly Job[]): Promise<Finished[]> {
    const outcomes: Finished[] = [];
    for (const job of jobs) {
      const outcome = await this.sampleIn(this.arithmetic, plan, job);
      const height = Math.abs(outcome.logDensity / outcome.iterations);
      if (
        this.arithmetic === "checked" && outcome.precision === "f32" && height > LARGEST_LOG_DENSITY
      ) {
        const again = await this.sampleIn("f64", plan, job);
        outcomes.push({ ...again, gradients: outcome.gradients + again.gradients });
      } else outcomes.push(outcome);
    }
    return outcomes;
  }

  private async sampleIn(arithmetic: Arithmetic, plan: Plan, job: Job): Promise<Finished> {
    const precision = this.load(job, firstIntegers(plan.chains), arithmetic);
    const run = new Run(plan, this.station.setup.kernels.shape, job.start);
    return { ...await drive(run, (leg) => this.leg(leg), this.onProgress), precision };
  }
}
