/** Sorts a user's options for sbatch between a study's array and its merge. */
import { InputError } from "../../errors.ts";

const ARRAY = /^(?:--array[= ]|-a ?)\s*(.*)$/;
const ASKS_FOR_GPU = /^(?:--gres[= ].*\bgpu|--gpus|-G)/;
/** The merge is one process on a CPU. */
const ARRAY_ONLY = /^(?:--gres|--gpu|-G|--(?:cpus|mem|ntasks)-per-gpu)/;

/** The variables that sbatch reads in place of those options. */
export const ARRAY_ONLY_VARIABLES = [
  "SBATCH_ARRAY_INX",
  "SBATCH_GRES",
  "SBATCH_GPUS",
  "SBATCH_GPUS_PER_NODE",
  "SBATCH_GPUS_PER_TASK",
  "SBATCH_CPUS_PER_GPU",
  "SBATCH_MEM_PER_GPU",
];

export function sortOptions(
  given: readonly string[],
  shards: number,
  needsGpu: boolean,
): { array: string[]; merge: string[] } {
  const odd = given.find((option) => !/^-[^\r\n]+$/.test(option));
  if (odd !== undefined) {
    throw new InputError(`sbatch needs one option such as --partition=short (found "${odd}")`);
  }
  const options = given.flatMap((text) => /["']/.test(text) ? [text] : text.split(/\s+(?=-)/));
  const tasks = options.flatMap((option) => ARRAY.exec(option)?.[1] ?? []).at(-1);
  const others = options.filter((option) => !ARRAY.test(option));
  const gpu = needsGpu && !others.some((option) => ASKS_FOR_GPU.test(option));
  // Of two --gres, sbatch keeps only the last.
  const gres = others.findLastIndex((option) => /^--gres[= ]/.test(option));
  const own = !gpu
    ? others
    : gres < 0
    ? ["--gres=gpu:1", ...others]
    : others.with(gres, `${others[gres]},gpu:1`);
  return {
    array: [`--array=${arrayOf(tasks, shards)}`, ...own],
    merge: others.filter((option) => !ARRAY_ONLY.test(option)),
  };
}

/** A throttle alone, such as `%2`, is for all the shards. */
function arrayOf(given: string | undefined, shards: number): string {
  const all = `0-${shards - 1}`;
  if (given === undefined) return all;
  const [whole, tasks, throttle = ""] =
    /^((?:\d+(?:-\d+(?::\d+)?)?(?:,(?=\d))?)*)(%[1-9]\d*)?$/.exec(given.trim()) ?? [];
  if (!whole || tasks.replace(/:\d+/g, "").split(/[,-]/).some((task) => Number(task) >= shards)) {
    throw new InputError(
      `sbatch's --array must be a throttle such as %2, or tasks within ${all} (found "${given}")`,
    );
  }
  return (tasks || all) + throttle;
}
