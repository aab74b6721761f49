import assert from "node:assert/strict";
import { sortOptions } from "../../src/io/study/sbatch_options.ts";
import { writeSlurmScripts } from "../../src/io/study/slurm.ts";
import { defineStudy } from "../../src/study/study.ts";
import { scratch } from "./support.ts";

Deno.test("the array asks for a GPU and takes a throttle, and the merge does neither", () => {
  for (
    const [given, needsGpu, array, merge] of [
      [[], false, "--array=0-9", ""],
      [["--mem=1G", "--array=%2"], true, "--array=0-9%2 --gres=gpu:1 --mem=1G", "--mem=1G"],
      [["-p big --gres=gpu:a100:1"], true, "--array=0-9 -p big --gres=gpu:a100:1", "-p big"],
      [["-a 1,4-9:2%3", "--gpus-per-node=1"], true, "--array=1,4-9:2%3 --gpus-per-node=1", ""],
      [["--gres=ssd:5"], true, "--array=0-9 --gres=ssd:5,gpu:1", ""],
    ]
  ) {
    const sorted = sortOptions(given, 10, needsGpu);
    assert.deepEqual([sorted.array.join(" "), sorted.merge.join(" ")], [array, merge]);
  }
  for (const tasks of ["0-10", "%0", "all", ""]) {
    assert.throws(() => sortOptions([`--array=${tasks}`], 10, false), /tasks within 0-9/);
  }
});

Deno.test("a job has SQLite caches of its own, which go when it ends", {
  ignore: Deno.build.os === "windows",
}, async () => {
  using temp = scratch();
  for (const folder of ["deno dir/npm/package", "local"]) {
    Deno.mkdirSync(temp.at(folder), { recursive: true });
  }
  Deno.writeTextFileSync(temp.at("deno dir/dep_analysis_cache_v2"), "");
  await writeSlurmScripts(temp.at("out"), defineStudy({}), {
    launcher: ["sh", "-c", 'cd "$DENO_DIR"; echo * */*; exit 7'],
    words: [],
    shards: 1,
    setsWorkers: true,
    denoDir: temp.at("deno dir"),
  });
  for (const job of ["array", "merge"]) {
    const env = { SLURM_TMPDIR: temp.at("local"), SLURM_ARRAY_TASK_ID: "0" };
    const args = [temp.at(`out/${job}.sbatch`)];
    const { code, stdout } = await new Deno.Command("sh", { args, env }).output();
    assert.deepEqual([code, new TextDecoder().decode(stdout)], [7, "npm npm/package\n"]);
    assert.deepEqual([...Deno.readDirSync(temp.at("local"))], []);
  }
  assert.ok(Deno.statSync(temp.at("deno dir/npm/package")).isDirectory);
});
