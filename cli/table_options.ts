import { type Command, InvalidArgumentError, Option } from "npm:commander@15.1.0";
import type { TableOptions } from "../src/io/table/table.ts";

const DELIMITERS = new Map([["tab", "\t"], ["\\t", "\t"], ["space", " "]]);
const MARKS = new Map<string, "." | ",">([["point", "."], [".", "."], ["comma", ","], [",", ","]]);

function refuse(advice: string): never {
  throw new InvalidArgumentError(advice);
}

/** Adds the flags that say how to read a table. Each is needed only where the file leaves doubt. */
export function addTableOptions(command: Command): Command {
  const options = [
    new Option("--missing <value>", "a cell that means no value, such as -999 (repeatable)")
      .argParser((value: string, earlier: string[] = []) => [...earlier, value]),
    new Option("--delimiter <character>", "what separates cells: a character, tab or space")
      .argParser((value) =>
        DELIMITERS.get(value) ??
          (/^[^\w"'.\r\n]$/.test(value) ? value : refuse("Give tab, space or a sign such as ;"))
      ),
    new Option("--decimal <mark>", "the decimal mark: point or comma")
      .argParser((value) => MARKS.get(value) ?? refuse("Give point or comma.")),
    new Option("--encoding <name>", "the encoding of the text, such as windows-1250"),
    new Option("--header <line>", "the line that has the column names, or 0 for none")
      .argParser((value) => /^\d+$/.test(value) ? Number(value) : refuse("Give a line number.")),
    new Option("--sheet <name>", "which worksheet or table of the file, by name or number from 1"),
    new Option("--readme <file>", "the ReadMe of a CDS table, if it is not beside the table"),
  ];
  for (const option of options) command.addOption(option.helpGroup("Reading the table:"));
  return command;
}

/** The options for `readTable` among a command's flags. */
export function tableOptions(flags: TableOptions): TableOptions {
  const { missing, delimiter, decimal, encoding, header, sheet, readme } = flags;
  return { missing, delimiter, decimal, encoding, header, sheet, readme };
}
