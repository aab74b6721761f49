/** Reads the form's flags with the command line's own definitions. */
import { Command, CommanderError } from "npm:commander@15.1.0";
import { addDataCommands } from "../../cli/data/commands.ts";
import type { DataFlags } from "../../cli/data/input.ts";
import { InputError } from "../../src/errors.ts";
import type { FitOptions } from "../../src/fit/fit.ts";
import type { Request } from "../messages.ts";

export type Flags = DataFlags & FitOptions;

/** The arguments of `plumb`. A file's name must not look like a flag. */
export const argumentsOf = ({ job, file, flags }: Request): string[] => [
  job,
  file.name.replace(/^-/, "./-"),
  ...flags,
];

export function flagsOf(request: Request): Flags {
  const program = new Command("plumb").exitOverride().configureOutput({ outputError() {} });
  addDataCommands(program);
  // An empty action takes the place of the one that reads files and prints.
  const command = program.commands.find((one) => one.name() === request.job)!.action(() => {});
  try {
    program.parse(argumentsOf(request), { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    throw new InputError(error.message.replace(/^error: /, ""));
  }
  return command.opts();
}
