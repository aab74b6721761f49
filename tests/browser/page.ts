/** What the browser test bundles and calls. It imports the engine as a web page would. */
import { CURVE, fittedTarget, plainTarget } from "../../src/devices/check_problems.ts";
import { Device, requestAdapter } from "../../src/backend/gpu/device.ts";
import { Modules } from "../../src/backend/gpu/source/modules.ts";
import { stagedFit, variantsOf } from "../../src/backend/staged/fit.ts";
import { planFor } from "../../src/sampler/options.ts";
import { sum } from "../../src/graph/expr.ts";
import { FUNCTIONS, total } from "../../src/graph/functions.ts";

export { devices, fit, mock, simulate } from "../../mod.ts";

const everyFunction = ([a, b], u) =>
  sum(total(Object.values(FUNCTIONS).map((f) => f(a.mul(u), b))));

function targets() {
  return [
    fittedTarget({ method: "mnr" }),
    fittedTarget({ method: "mnr", awkward: true, prior: { A: [0, 5], sig: [0, 3], w: [1, null] } }),
    fittedTarget({ method: "unif", awkward: true, model: CURVE }),
    fittedTarget({ method: "prof", fix: { sig: 0 } }),
    fittedTarget({ gaussians: 2, mixturePrior: "uniform", awkward: true }),
    fittedTarget({ gaussians: 5 }),
    plainTarget(1, ([a]) => a.square().neg()),
    plainTarget(2, everyFunction),
  ];
}

function stagedModules(count) {
  const batch = { target: fittedTarget({ method: "mnr", awkward: true, isSmoothed: true }), count };
  const plan = planFor({}, { ess: 1000, gradientsPerEss: 150, keepDraws: false });
  const fit = stagedFit(batch, plan, variantsOf(batch, plan)[0]);
  const modules = new Modules(batch);
  return [...new Set(fit.stages)].map((stage) => modules.stage(stage, fit));
}

/** The text of each shader, with what the browser's compiler says of it. */
export async function compileAll() {
  const { gpu } = await Device.open(await requestAdapter());
  const codes = targets().flatMap((target) => {
    const modules = new Modules({ target, count: 100 });
    const samplers = ["nuts", "chees"].map((sampler) => modules.advance(sampler));
    return [modules.gradient(), modules.evaluate(), modules.record(), modules.mock(), ...samplers];
  }).concat(stagedModules(100), stagedModules(1000)).map(({ code }) => code);
  const compile = async (code) => {
    const { messages } = await gpu.createShaderModule({ code }).getCompilationInfo();
    return { code, messages: messages.map(({ message }) => message) };
  };
  const barrierAfterExit = `@compute @workgroup_size(2)
    fn main(@builtin(local_invocation_index) i: u32) { if (i == 0u) { return; } workgroupBarrier(); }`;
  return {
    shaders: await Promise.all(codes.map(compile)),
    invalid: await compile(barrierAfterExit),
  };
}
