import { locate, Whitened } from "../../sampler/field.ts";
import { type Leg, type LegResult, RECORD } from "../../sampler/leg.ts";
import type { Plan } from "../../sampler/plan.ts";
import { Run } from "../../sampler/run.ts";
import { zeros } from "../../stats/arrays.ts";
import { dot } from "../../stats/linalg.ts";
import type { Finished, Job } from "../backend.ts";
import {
  Crew,
  drive,
  firstIntegers,
  type Landscape,
  type Pacer,
  type RunLeg,
  sliceFor,
} from "./crew.ts";
import { Share } from "./parts.ts";
import { type Region, Shortcuts, type Taken } from "./shortcuts.ts";
import { type Setup, Station } from "./station.ts";

/** A job's density, ready for its chains. It has `holdsFor` if it is a shortcut. */
type Ready = Landscape & Pick<Taken, "precision"> & Partial<Taken> & { regions: Region[] };

/** What one thread can be asked to do. The same class serves the caller's thread and each worker. */
export class Runner {
  private station!: Station;
  private shortcuts!: Shortcuts;
  private crew!: Crew;
  private share!: Share;

  constructor(
    private readonly pacer?: Pacer,
    private readonly onProgress?: (share: number) => void,
  ) {}

  /** Starts a batch. */
  open(setup: Setup): void {
    this.station = new Station(setup);
    this.shortcuts = new Shortcuts(setup.shortcuts ?? []);
  }

  /** Takes on these chains of a job. */
  load(job: Job, chains: readonly number[]): void {
    this.muster(job, chains, this.ready(job));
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
    for (const job of jobs) outcomes.push(await this.sampleOn(this.ready(job), plan, job));
    return outcomes;
  }

  /** Loads a job in place of the last. A shortcut must hold over `regions`. */
  ready(job: Job, regions: Region[] = [{ metric: job.start, outposts: [] }]): Ready {
    const { inputs, density, report } = this.station.load(job);
    const taken = this.shortcuts.take(job, inputs, density, regions);
    return { report, regions, ...taken ?? { field: new Whitened(density), precision: "f64" } };
  }

  /** Samples the job that is ready. Its chains run here, unless `elsewhere` has them. */
  async sampleOn(ready: Ready, plan: Plan, job: Job, elsewhere?: RunLeg): Promise<Finished> {
    const { precision, holdsFor } = ready;
    if (!elsewhere) this.muster(job, firstIntegers(plan.chains), ready);
    const run = new Run(plan, this.station.setup.kernels.shape, job.start);
    const outposts: Float64Array[] = [];
    const outcome = await drive(run, async (leg) => {
      const result = await (elsewhere ? elsewhere(leg) : this.leg(leg));
      if (leg.record === RECORD.window) outposts.length = 0;
      else outposts.push(outpostOf(leg, result));
      return result;
    }, this.onProgress);
    // A shortcut was tested at the start, and the draws may have been made far from there.
    // A run that spent its budget is flagged already, so its tails are not worth another.
    const spent = outcome.gradients >= plan.budget && outcome.status !== "converged";
    const region = { metric: run.metric, outposts: spent ? [] : outposts };
    if (!holdsFor || outcome.iterations === 0 || holdsFor(region)) return { ...outcome, precision };
    const again = await this.sampleOn(this.ready(job, [...ready.regions, region]), plan, job);
    return { ...again, gradients: outcome.gradients + again.gradients };
  }

  private muster(job: Job, chains: readonly number[], ready: Ready): void {
    const { kernels, count } = this.station.setup;
    this.crew = new Crew(kernels.shape, ready, job.key, chains, sliceFor(count));
  }
}

/** The position of a leg's farthest draw. */
function outpostOf(leg: Leg, { farthest }: LegResult): Float64Array {
  const position = zeros(leg.centre.length);
  locate(leg, farthest!.reduce((a, b) => dot(b, b) > dot(a, a) ? b : a), position);
  return position;
}
