import type { Command } from "npm:commander@15.1.0";
import { addCausality } from "./causality.ts";
import { addCompare } from "./compare.ts";
import { addFit } from "./fit.ts";
import { addLoglike } from "./loglike.ts";
import { addOptimise } from "./optimise.ts";

/** Adds the commands on one data set. */
export function addDataCommands(program: Command): void {
  for (const add of [addFit, addOptimise, addCompare, addLoglike, addCausality]) add(program);
}
