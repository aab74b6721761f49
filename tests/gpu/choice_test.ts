import assert from "node:assert/strict";
import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { Engine } from "../../src/backend/engine.ts";
import { choose } from "../../src/backend/gpu/adapters.ts";
import { requiringSpeed, TooSlow } from "../../src/backend/timing.ts";
import { fittedTarget } from "../../src/devices/check_problems.ts";
import { planFor } from "../../src/sampler/options.ts";
import { keyFor } from "../../src/stats/random.ts";
import { plumb } from "../support/cli.ts";
import { slowTest } from "../support/slow.ts";
import { mockTest } from "./mock_driver.ts";
import { assertRowsOfCpu, LARGE } from "./support.ts";

Deno.test("a GPU is judged on its settled speed, and only once", () => {
  const report = (countAt) => {
    let time = 0;
    const onGradients = requiringSpeed(100, () => time);
    for (; time < 5; time += 0.25) onGradients(countAt(time));
  };
  report((time) => time > 1 && time <= 2 ? 26 : 1);
  assert.throws(() => report((time) => time > 1 ? 24 : 1000), TooSlow);
});

Deno.test("shards take turns at the discrete cards, or at those that are named", () => {
  const all = [["Big", "01", true], ["Big", "02", true], ["Small", "03", false]]
    .map(([name, address, discrete]) => ({ info: { name, address }, discrete }));
  const turns = (name) => [0, 1, 2].map((turn) => choose(all, name, turn).info.address).join();
  assert.deepEqual([undefined, "small", "02"].map(turns), ["01,02,01", "03,03,03", "02,02,02"]);
  assert.throws(() => turns("huge"), /no adapter is called "huge".*"Big at 01", "Big at 02"/);
  assert.throws(() => turns(""), /adapter must be/);
});

/** A backend that only waits, as one of this many gradients a second would. A fit takes 10⁷. */
const waiting = (speed, name) => ({
  evaluate: (...given) => new CpuBackend(1, "f64").evaluate(...given),
  async sample(_, { budget }, jobs, control) {
    for (const job of jobs) {
      const gradients = Math.min(budget, 1e7);
      // A fit in earnest is cut short, since only the choice is tested.
      const wait = job.isAlone && budget >= 1e7 ? 0 : 1000 * gradients / speed;
      await new Promise((wake) => setTimeout(wake, wait));
      control.onGradients?.(gradients);
      const status = budget < 1e7 ? "budget" : "converged";
      control.onOutcome(job, { status, gradients, estimates: [], name });
    }
  },
});

async function sharesOf(count, cpuSpeed, gpuSpeed) {
  const [names, ended] = [[], new Set()];
  const candidate = { open: () => Promise.resolve(waiting(gpuSpeed, "gpu")) };
  const engine = new Engine(waiting(cpuSpeed, "cpu"), undefined, false, candidate);
  const isAlone = count === 1;
  const plan = planFor({ ess: 1e6 }, { ess: 0, gradientsPerEss: 100, keepDraws: isAlone });
  const jobs = Array.from(
    { length: count },
    (_, k) => ({ key: keyFor(1, "a", k), scalars: [], isAlone }),
  );
  const batch = { target: fittedTarget({ method: "mnr" }), count: 50 };
  const onOutcome = (job, { name }) => (ended.add(job), names.push(name));
  await engine.sample(batch, plan, jobs, [jobs[0]], { onOutcome }, count);
  assert.deepEqual([ended.size, names.length], [count, count]);
  return {
    opened: engine.gpu !== undefined,
    gpu: names.filter((name) => name === "gpu").length / count,
  };
}

slowTest(
  "auto gives a study or one fit to the faster, and opens no GPU for a brief one",
  async () => {
    const [brief, fast, slow, ...alone] = await Promise.all([
      sharesOf(15, 5e7, 2e8),
      sharesOf(80, 5e7, 2e8),
      sharesOf(80, 5e7, 2e7),
      sharesOf(1, 1e7, 1e8),
      sharesOf(1, 1e5, 1e6),
      sharesOf(1, 1e5, 2e4),
    ]);
    assert.deepEqual(brief, { opened: false, gpu: 0 });
    assert.ok(fast.gpu > 0.8 && slow.opened && slow.gpu === 0, `${fast.gpu} and ${slow.gpu}`);
    assert.deepEqual(alone.map(Object.values), [[false, 0], [true, 1], [true, 0]]);
  },
);

mockTest("auto tries a card that is really lavapipe, and leaves it", [1], async (cards) => {
  const env = { ...cards.env, LP_NUM_THREADS: "0" };
  assert.equal((await plumb(["simulate", "--mocks", "20"], { env })).code, 0);
  assert.deepEqual(cards.events(), []);
  const { backend, warnings } = (await plumb([...LARGE, "--out", cards.at("a")], { env })).json();
  assert.deepEqual([backend, warnings, cards.events()], ["cpu", [], ["device 1"]]);
  await assertRowsOfCpu(cards.at("a"));
});

mockTest("--adapter, a shard and a scheduler each choose among cards", [1, 26], async (cards) => {
  const run = (flags, env) =>
    plumb(`simulate --points 20 --mocks 3 --ess 20 ${flags}`.split(" "), {
      env: { ...cards.env, CUDA_VISIBLE_DEVICES: "", ...env },
    });
  for (
    const [flags, bus, env] of [
      ["--shard 0/3", 1],
      ["--shard 1/3", 26],
      ["--shard 2/3 --adapter mock", 1],
      ["--adapter 1A:00", 26],
      ["--shard 0/3", 26, { CUDA_VISIBLE_DEVICES: "1" }],
    ]
  ) {
    const { code, stderr } = await run(`--backend gpu ${flags}`, env);
    assert.deepEqual([code, cards.events()], [0, [`device ${bus}`]], `${flags}: ${stderr}`);
  }
  const { code, stderr } = await run("--adapter radeon");
  assert.equal(code, 2);
  assert.match(stderr, /no adapter is called "radeon".*Mock Card at 0000:1a:00.0/);
});
