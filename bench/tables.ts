import { existsSync } from "node:fs";
import { REAL_TABLES } from "../tests/support/tables.ts";

/** The arguments for a real table, or undefined where `../shared` is absent. */
export function realTable(name: keyof typeof REAL_TABLES): string[] | undefined {
  if (existsSync(REAL_TABLES[name][0])) return REAL_TABLES[name];
  console.error(`skipped: ${REAL_TABLES[name][0]} is absent`);
}
