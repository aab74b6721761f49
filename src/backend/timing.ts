/** Times a backend on the job at hand. Speeds are in gradients a second. */
import { expectedGradients } from "../sampler/options.ts";
import type { Plan } from "../sampler/plan.ts";
import type { Backend, Batch, Control, Finished, Job } from "./backend.ts";

export interface Pace {
  speed: number;
  /** About how many seconds the rest of the batch would take. */
  secondsLeft: number;
}

/** Seconds for which the CPU is given a study's jobs. Starting its workers takes a tenth of this. */
const CPU_TRIAL = 2;
/** Seconds for a GPU's submits to grow to their full size, and then for measuring. */
const GPU_TRIAL = { settling: 1, measuring: 1 };
/** Seconds by which two trials of one fit must differ for the clock's noise not to matter. */
const LEAST_DIFFERENCE = 0.25;
/** The budget of the first such trial, and its growth from one to the next. */
const BUDGET = { least: 100, perChain: 8, growth: 3 };

const now = (): number => performance.now() / 1000;

/**
 * Samples the first of `count` jobs in earnest, so that the timing wastes nothing. Gives no pace if
 * they were all.
 */
export async function paceOfFirstJobs<J extends Job>(
  backend: Backend,
  batch: Batch,
  plan: Plan,
  jobs: Iterator<J>,
  count: number,
  control: Control<J>,
): Promise<Pace | undefined> {
  const started = now();
  let [done, gradients, isOver] = [0, 0, false];
  function* first(): Generator<J> {
    while (done === 0 || now() - started < CPU_TRIAL) {
      const next = jobs.next();
      if (next.done) return void (isOver = true);
      yield next.value;
    }
  }
  await backend.sample(batch, plan, first(), {
    ...control,
    onOutcome(job, outcome): void {
      done++;
      gradients += outcome.gradients;
      control.onOutcome(job, outcome);
    },
  });
  if (isOver) return undefined;
  const seconds = now() - started;
  return { speed: gradients / seconds, secondsLeft: seconds * (count - done) / done };
}

/** Runs one fit on growing budgets. The difference of two runs leaves out compiling and loading. */
export async function paceOfOneFit(
  backend: Backend,
  batch: Batch,
  plan: Plan,
  job: Job,
  signal?: AbortSignal,
): Promise<Pace> {
  let quickest = { seconds: Infinity, gradients: 0 };
  for (let budget = BUDGET.least + BUDGET.perChain * plan.chains;; budget *= BUDGET.growth) {
    const started = now();
    let outcome!: Finished;
    await backend.sample(batch, { ...plan, budget: Math.min(budget, plan.budget) }, [job], {
      signal,
      onOutcome: (_, finished) => outcome = finished,
    });
    const [seconds, { gradients, status }] = [now() - started, outcome];
    if (status !== "budget" || budget >= plan.budget) {
      return { speed: gradients / seconds, secondsLeft: seconds };
    }
    if (seconds < quickest.seconds) quickest = { seconds, gradients };
    else if (seconds - quickest.seconds >= LEAST_DIFFERENCE && gradients > quickest.gradients) {
      const speed = (gradients - quickest.gradients) / (seconds - quickest.seconds);
      return { speed, secondsLeft: Math.min(plan.budget, expectedGradients(plan)) / speed };
    }
  }
}

/** A GPU was measured, and is not worth going on with. */
export class TooSlow extends Error {}

/**
 * Given each submit's gradients, says whether the trial is passed. It throws `TooSlow` if the speed, once settled,
 * is below `least`. A GPU runs thousands of fits side by side, so none need have ended by then.
 */
export function requiringSpeed(least: number, clock = now): (gradients: number) => boolean {
  let [first, settled]: (number | undefined)[] = [];
  let [counted, hasPassed] = [0, false];
  return (gradients) => {
    if (hasPassed) return true;
    const time = clock();
    first ??= time;
    if (settled === undefined) {
      if (time - first >= GPU_TRIAL.settling) settled = time;
      return false;
    }
    counted += gradients;
    if (time - settled < GPU_TRIAL.measuring) return false;
    if (counted / (time - settled) < least) throw new TooSlow();
    return hasPassed = true;
  };
}

/**
 * Runs `sample` on trial against the speed `least`. Outcomes are held back until it passes or ends, so that a GPU
 * that loses leaves no row.
 */
export async function onTrial<J extends Job>(
  least: number,
  control: Control<J>,
  sample: (control: Control<J>) => Promise<void>,
): Promise<void> {
  const passes = requiringSpeed(least);
  let held: [J, Finished][] | undefined = [];
  const release = (): void => {
    const all = held ?? [];
    held = undefined;
    for (const [job, outcome] of all) control.onOutcome(job, outcome);
  };
  await sample({
    ...control,
    onOutcome: (job, outcome) => held ? held.push([job, outcome]) : control.onOutcome(job, outcome),
    onGradients: (count) => passes(count) && release(),
  });
  release();
}
