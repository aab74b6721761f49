import type { Precision } from "../../graph/lower.ts";
import type { Leg, LegResult } from "../../sampler/leg.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import type { Finished, Job } from "../backend.ts";
import { Crew, drive, firstIntegers, type Pacer, sliceFor } from "./crew.ts";
import { type Arithmetic, type Setup, Station } from "./station.ts";

/** What one thread can be asked to do. The same class serves the caller's thread and each worker. */
export class Runner {
  private station!: Station;
  private arithmetic!: Arithmetic;
  private crew!: Crew;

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
  load(job: Job, chains: readonly number[]): Precision {
    const { kernels, count } = this.station.setup;
    const landscape = this.station.load(job, this.arithmetic);
    this.crew = new Crew(kernels.shape, landscape, job.key, chains, sliceFor(count));
    return landscape.precision;
  }

  leg(leg: Leg): Promise<LegResult> {
    return this.crew.run(leg, this.pacer);
  }

  /** Samples whole jobs. */
  async sample(plan: Plan, jobs: readonly Job[]): Promise<Finished[]> {
    const outcomes: Finished[] = [];
    for (const job of jobs) {
      const precision = this.load(job, firstIntegers(plan.chains));
      const run = new Run(plan, this.station.setup.kernels.shape, job.start);
      outcomes.push({ ...await drive(run, (leg) => this.leg(leg), this.onProgress), precision });
    }
    return outcomes;
  }
}
