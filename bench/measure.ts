/** What the parts of the benchmark share. */
import { pathToFileURL } from "node:url";
import type { Batch } from "../src/backend/backend.ts";
import type { Plan } from "../src/sampler/plan.ts";
import { studyOf } from "../src/study/like.ts";
import type { StudyOptions } from "../src/study/study.ts";
import { batchOf, cellBatchesOf, jobOf, type MockJob } from "../src/study/batches.ts";

/** One measured figure, with its target if it has one. */
export interface Figure {
  name: string;
  value: number;
  unit: string;
  atLeast?: number;
  atMost?: number;
}

/** The benchmark's flags. */
export interface Choices {
  /** Words, of which the name of a study must hold one. */
  only?: string[];
  /** The path of a checkout of another version, to be timed beside this one. */
  released?: string;
}

/** The batch and jobs of a study of one cell. */
export async function cellOf(
  options: StudyOptions,
  mocks: number,
): Promise<{ batch: Batch; plan: Plan; jobs: MockJob[] }> {
  const study = await studyOf(options);
  const [cells] = cellBatchesOf(study);
  const jobs = Array.from({ length: mocks }, (_, mock) => jobOf(cells.members[0], mock));
  return { batch: batchOf(cells), plan: study.sampling!, jobs };
}

export async function seconds(work: () => unknown): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** The least time for each piece of work. Rounds take turns, so that a slow spell hits all alike. */
export async function fastest(works: (() => unknown)[], rounds: number): Promise<number[]> {
  const best = works.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [k, work] of works.entries()) best[k] = Math.min(best[k], await seconds(work));
  }
  return best;
}

export const median = (values: number[]): number =>
  values.toSorted((a, b) => a - b)[values.length >> 1];

export const here = (path: string): string => `${import.meta.dirname}/${path}`;

/** What a program prints. It is an error if the program fails. */
export async function output(
  command: string[],
  env: Record<string, string> = {},
  signal?: AbortSignal,
): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(command[0], {
    args: command.slice(1),
    env,
    signal,
  }).output();
  if (!success) {
    throw new Error(`${command.join(" ")} failed:\n${new TextDecoder().decode(stderr)}`);
  }
  return new TextDecoder().decode(stdout);
}

export const succeeds = (command: string[]): Promise<boolean> =>
  output(command).then(() => true, () => false);

/** What the command line prints, run as a process of its own. */
export const plumb = (args: string[]): Promise<string> =>
  output([Deno.execPath(), "run", "-A", here("../cli/main.ts"), ...args]);

/** The number that a script prints in a process of its own, given the library of this checkout or of another. */
export async function printedBy(
  script: string,
  checkout = `${import.meta.dirname}/..`,
  signal?: AbortSignal,
): Promise<number> {
  const imports = `import { fit, mock, simulate } from "${pathToFileURL(`${checkout}/mod.ts`)}";`;
  return Number(await output([Deno.execPath(), "eval", imports + script], {}, signal));
}
