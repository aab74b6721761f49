import { cpSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { deno } from "../install/support.ts";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const FIXTURES = here("fixtures");
export const RECORDED = here("fixtures/recorded.json");

/** Runs a job of driver.ts on a checkout, in the folder `cwd`. */
export const drive = (checkout, job, cwd) =>
  deno(["run", "-A", "--quiet", "--no-config", here("driver.ts"), checkout, job], { cwd });

/** What a checkout makes of the cases. It works on a copy of the fixtures, as it writes to them. */
export async function observe(checkout) {
  const folder = await Deno.makeTempDir();
  try {
    cpSync(FIXTURES, folder, { recursive: true });
    return JSON.parse(await drive(checkout, "observe", folder));
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}
