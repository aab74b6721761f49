import assert from "node:assert/strict";
import { ProcessBackend } from "../../cli/gpu/process_backend.ts";
import { CpuBackend } from "../../src/backend/cpu/backend.ts";
import { Engine } from "../../src/backend/engine.ts";
import { Session } from "../../src/study/session.ts";
import { defineStudy } from "../../src/study/study.ts";
import { codesOf } from "../backend/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { plumb } from "../support/cli.ts";
import { withRows } from "../study/support.ts";
import { mockTest } from "./mock_driver.ts";
import { assertRowsOfCpu, LARGE } from "./support.ts";

mockTest(
  "a lost device can end the process of a script that uses the library",
  [1],
  async (cards) => {
    const script = `import { simulate } from "${import.meta.resolve("../../mod.ts")}";
    await simulate({ points: 50, mocks: 8, backend: "gpu" }).catch(() => {});`;
    // Deno reports a loss that it meets outside `mapAsync`, so several moments are tried.
    for (let submits = 2; submits < 10; submits++) {
      const env = { ...cards.env, MOCK_LOSE_AFTER: `${submits}` };
      const { stderr } = await new Deno.Command(Deno.execPath(), { args: ["eval", script], env })
        .output();
      if (/Deno has panicked/.test(new TextDecoder().decode(stderr))) return;
    }
    assert.fail("Deno no longer panics: a GPU needs no process of its own to survive a loss");
  },
);

mockTest("auto finishes on the CPU when the device is lost", [1], async ({ env, at, events }) => {
  const run = await plumb([...LARGE, "--out", at("study")], {
    env: { ...env, MOCK_LOSE_AFTER: "4" },
  });
  assert.equal(run.code, 0, run.stderr);
  assert.deepEqual(events(), ["device 1", "lost 1"]);
  assert.deepEqual(codesOf(run.json()), ["device-failed"]);
  assert.doesNotMatch(run.stderr, /panicked/);
  await assertRowsOfCpu(at("study"));
});

mockTest("fits that ended before a loss are kept, and the rest made once", [1], async (cards) => {
  const options = { points: 50, mocks: 200, ess: 200 };
  const env = { ...cards.env, MOCK_LOSE_WHEN: cards.at("lose") };
  const gpu = await ProcessBackend.open("Mock Card", "high-performance", env);
  const engine = new Engine(new CpuBackend(1, "checked"), gpu, false);
  using session = Session.on(engine, defineStudy(options));
  const rows = [];
  await session.run((row) => {
    if (rows.push(row) === 1) Deno.writeTextFileSync(cards.at("lose"), "");
  });
  assert.deepEqual([engine.name, codesOf(engine)], ["gpu", ["device-failed"]]);
  rows.sort((a, b) => a.mock - b.mock);
  assert.deepEqual(rows.map(({ mock }) => mock), [...Array(options.mocks).keys()]);
  const expected = (await withRows(options)).rows;
  const onCpu = rows.filter(({ mock, parameters: [{ estimate }] }) => {
    const [other] = expected[mock].parameters;
    assertNear(estimate, other.estimate, SIGMAS * other.sd * Math.sqrt(2 / options.ess));
    return estimate === other.estimate;
  });
  assert.ok(onCpu.length > 0 && onCpu.length < options.mocks, `${onCpu.length} ran on the CPU`);
});

mockTest("gpu stops with the reason for a loss, and its folder resumes", [1], async (cards) => {
  const study = "simulate --points 50 --mocks 20 --ess 200 --backend gpu --json --out".split(" ");
  const run = (env) => plumb([...study, cards.at("study")], { env: { ...cards.env, ...env } });
  const lost = await run({ MOCK_LOSE_AFTER: "6" });
  assert.equal(lost.code, 1);
  assert.match(lost.stderr, /^error: the GPU (device was lost|failed).*to resume.*\n$/);
  assert.equal((await run({})).json().cells[0].converged, 20);
});

mockTest("bench fails a card that is lost, and still times the CPU", [1], async ({ env }) => {
  const run = await plumb(["bench", "--seconds", "1", "--json"], {
    env: { ...env, MOCK_LOSE_AFTER: "3" },
  });
  const { passed, checks, timings } = run.json();
  assert.deepEqual([run.code, passed], [1, false]);
  assert.match(checks.at(-1).failure, /the GPU/);
  assert.deepEqual(timings.map(({ processor }) => processor), ["cpu", "cpu", "cpu"]);
});
