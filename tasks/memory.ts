/** Checks that a saved study's peak memory is small, and hardly grows with its fits. Linux only. */
import assert from "node:assert/strict";

const MAIN = `${import.meta.dirname}/../cli/main.ts`;
const CELL = "--points 20 --xerr 0.2 --ess 20 --workers 2 --json".split(" ");

/** The high-water mark of resident memory, in MB. Further arguments go to `simulate`. */
async function peakOf(mocks: number): Promise<number> {
  const out = await Deno.makeTempDir();
  const child = new Deno.Command(Deno.execPath(), {
    args: [
      "run",
      "-A",
      MAIN,
      "simulate",
      ...CELL,
      "--mocks",
      `${mocks}`,
      "--out",
      out,
      ...Deno.args,
    ],
    stdout: "piped",
  }).spawn();
  let peak = 0;
  const watch = setInterval(async () => {
    const status = await Deno.readTextFile(`/proc/${child.pid}/status`).catch(() => "");
    peak = Math.max(peak, Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? 0) * 1024 / 1e6);
  }, 10);
  const { stdout } = await child.output();
  clearInterval(watch);
  await Deno.remove(out, { recursive: true });
  assert.equal(JSON.parse(new TextDecoder().decode(stdout)).fits, mocks);
  console.log(`${mocks} fits: ${peak.toFixed(0)} MB`);
  return peak;
}

const [few, many] = [await peakOf(10000), await peakOf(100000)];
console.log(`growth: ${(100 * (many / few - 1)).toFixed(1)}%`);
assert.ok(many < 1000 && many < 1.2 * few, "memory must stay under 1 GB, and grow less than 20%");
