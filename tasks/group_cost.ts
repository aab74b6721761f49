/** Prints the table of docs/validation.md on how the cost of a fit grows with its pooled groups. */
import process from "node:process";
import { fit, optimise } from "../mod.ts";
import { tableFrom } from "../tests/variables/generator.ts";

const print = (cells: unknown[]): void => console.log(`| ${cells.join(" | ")} |`);
const heads = ["Groups", "Rows", "Job", "Converged", "Gradients", "CPU seconds"];
print(heads);
print(heads.map(() => "---"));
for (const groups of [100, 300, 1000]) {
  const data = tableFrom("pooled", 1, groups);
  const jobs = {
    optimise: () => optimise(data, { pool: "B" }),
    fit: () => fit(data, { pool: "B", ess: 400, backend: "cpu", workers: 1 }),
  };
  for (const [name, run] of Object.entries(jobs)) {
    const before = process.cpuUsage();
    const { converged, gradients } = await run();
    const { user, system } = process.cpuUsage(before);
    const seconds = ((user + system) / 1e6).toFixed(1);
    print([groups, data.y.length, `\`${name}\``, converged ? "yes" : "no", gradients, seconds]);
  }
}
