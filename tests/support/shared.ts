import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** The path of a file in `../shared`, the folder of real tables and reference values. */
export const shared = (path: string): string =>
  fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));

/** A test that reads `../shared`. Without that folder it is skipped, or fails if CI is set. */
export function sharedTest(name: string, fn: () => void | Promise<void>): void {
  if (existsSync(shared("README.md"))) Deno.test(name, fn);
  else if (Deno.env.get("CI")) {
    Deno.test(name, () => {
      throw new Error(`CI is set, so this test cannot be skipped, but ${shared("")} is absent`);
    });
  } else Deno.test({ name: `${name} (skipped: ../shared is absent)`, ignore: true, fn });
}
