import assert from "node:assert/strict";
import { fit, mock, simulate } from "../../mod.ts";
import { withFiles } from "../io/support.ts";
import { assertNear, SIGMAS } from "../support/assert.ts";
import { slowOnGpuTest } from "../support/backends.ts";
import { deno, ROOT, serve } from "./support.ts";

const FIT = { ess: 400 };
const STUDY = { points: 50, mocks: 4, ess: 200 };

/** Another project's script. It counts workers, since without them the numbers would be the same. */
const script = (from, backend) => `
  import { fit, mock, simulate } from "${from}mod.ts";
  let workers = 0;
  globalThis.Worker = new Proxy(Worker, { construct: (real, args) => (workers++, new real(...args)) });
  const compute = { backend: "${backend}", workers: 2 };
  const one = await fit(mock({ points: 50 }), { ...${JSON.stringify(FIT)}, ...compute });
  const many = await simulate({ ...${JSON.stringify(STUDY)}, ...compute });
  const granted = ["read", "write", "net", "env", "run", "sys", "ffi"]
    .filter((name) => Deno.permissions.querySync({ name }).state === "granted");
  console.log(JSON.stringify({ one: { ...one, draws: null }, many, workers, granted }));
`;

async function checkFrom(from, backend, flags, env = () => ({})) {
  await withFiles({ "deno.json": "{}", "main.ts": script(from, backend) }, async (cwd) => {
    const printed = await deno(["run", ...flags, "main.ts"], { cwd, env: env(cwd) });
    const { one, many, workers, granted } = JSON.parse(printed);
    assert.deepEqual([granted, one.backend, many.backend], [[], backend, backend]);
    assert.deepEqual([one.converged, many.cells[0].converged], [true, STUDY.mocks]);
    const here = (await fit(mock({ points: 50 }), FIT)).parameters.A;
    const { mean, mcse } = one.parameters.A;
    if (backend === "gpu") return assertNear(mean, here.mean, SIGMAS * Math.hypot(mcse, here.mcse));
    assert.ok(workers >= 2, `${workers} workers started`);
    assert.equal(mean, here.mean);
    assert.deepEqual(many.cells[0].pulls, (await simulate(STUDY)).cells[0].pulls);
  });
}

slowOnGpuTest(
  "another project imports the library by path, and fits with no permissions",
  (backend) => checkFrom(ROOT.href, backend, []),
);

slowOnGpuTest(
  "another project imports the library by URL, with an empty cache",
  async (backend) => {
    await using server = serve(ROOT);
    const env = (folder) => ({ DENO_DIR: `${folder}/cache` });
    await checkFrom(server.url, backend, [`--allow-import=${server.host}`], env);
  },
);
