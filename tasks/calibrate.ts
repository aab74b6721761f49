/**
 * Simulation-based calibration of both samplers on both backends, and of two broken samplers.
 * `deno task calibrate [REPLICATES] [SAMPLER]` prints the table of docs/validation.md.
 */
import { quietenVulkan } from "../cli/terminal.ts";
import { Particle } from "../src/sampler/hamiltonian.ts";
import { calibrate, LEAST_P, QUANTITIES, wrongJacobian } from "../tests/sampler/calibration.ts";

const count = Number(Deno.args[0] ?? 2000);
if (!Number.isInteger(count) || count < 100) {
  console.error(`error: the replicates must be a whole number from 100 (found ${Deno.args[0]})`);
  Deno.exit(2);
}

const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);

async function report(name, options, sound) {
  if (Deno.args[1] && options.sampler !== Deno.args[1]) return;
  const { p, converged, refused, divergences, iterations } = await calibrate({ ...options, count });
  const uniform = p.every((value) => value > LEAST_P);
  const shown = p.map((value) => value < 1e-3 ? value.toExponential(0) : value.toFixed(3));
  const diverged = `${(100 * divergences / iterations).toFixed(3)}%`;
  printRow([
    name,
    options.backend,
    options.priors,
    refused > 0 ? `${converged}, ${refused} by nuts` : converged,
    diverged,
    ...shown,
    uniform ? "pass" : "fail",
  ]);
  if (uniform !== sound) Deno.exitCode = 1;
}

/** Hides most of the error in energy from the acceptance step, while `run` runs. */
async function withLaxAcceptance(run) {
  const { kick } = Particle.prototype;
  Particle.prototype.kick = function (step) {
    return kick.call(this, step) / 4;
  };
  await run().finally(() => Particle.prototype.kick = kick);
}

quietenVulkan();
const heads = ["Sampler", "Backend", "Priors", "Converged", "Divergent", ...QUANTITIES, "Verdict"];
printRow(heads);
printRow(heads.map(() => "---"));
for (const backend of ["cpu", "gpu"]) {
  for (const sampler of ["nuts", "chees"]) {
    for (const priors of ["bounded", "open"]) {
      await report(sampler, { priors, backend, sampler }, true);
    }
  }
}
for (const priors of ["open", "binned"]) {
  await report("nuts", { priors, backend: "cpu f32", sampler: "nuts" }, true);
}
for (const backend of ["cpu f32", "gpu"]) {
  for (const priors of ["polynomial", "corrected"]) {
    await report("staged", { priors, backend, sampler: "staged" }, true);
  }
}
const cpu = { priors: "open", backend: "cpu", sampler: "nuts" };
await report("nuts, wrong Jacobian", { ...cpu, spoil: wrongJacobian }, false);
await withLaxAcceptance(() => report("nuts, lax acceptance", cpu, false));
