import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The path of a file in `../shared`, the folder of real tables and reference values. */
export const shared = (path: string): string =>
  fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

/** A test that reads `../shared`, skipped with the reason where that folder is absent. */
export function sharedTest(name: string, fn: () => void | Promise<void>): void {
  const ignore = !existsSync(shared("README.md"));
  Deno.test({ name: ignore ? `${name} (skipped: ../shared is absent)` : name, ignore, fn });
}
