import type { Command } from "npm:commander@15.1.0";
import { addFit } from "./fit.ts";
import { addLoglike } from "./loglike.ts";

/** Adds the commands on one data set. */
export function addDataCommands(program: Command): void {
  for (const add of [addFit, addLoglike]) add(program);
}
