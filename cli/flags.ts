/** Parsers for flag values, and the flags that several commands share. */
import { type Command, InvalidArgumentError, Option } from "npm:commander@15.1.0";
import type { PriorOption, PriorRange } from "../src/model/priors.ts";
import { splitArguments, splitNaming } from "../src/split.ts";

export function number(text: string): number {
  const clean = text.trim().replace("−", "-");
  if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(clean)) return Number(clean);
  throw new InvalidArgumentError(`"${text}" is not a number.`);
}

export const list = (text: string): string[] => text.split(",").map((item) => item.trim());

/** `A[m],B`, adding to what the same flag gave before. */
export function names(text: string, earlier: string[] = []): string[] {
  const given = splitArguments(text).map((name) => name.trim().replace(/^`(.*)`$/s, "$1"));
  if (given.includes("")) throw new InvalidArgumentError("Give names, such as A,B.");
  return [...earlier, ...given];
}

/** `EXPR`, of which the last one counts, or `NAME=EXPR`, adding to what the same flag gave before. */
export function byVariable(
  text: string,
  earlier?: string | Record<string, string>,
): string | Record<string, string> {
  const [name, expression] = splitNaming(text) ?? [];
  if (earlier !== undefined && (typeof earlier === "string") !== (name === undefined)) {
    throw new InvalidArgumentError("Write each as NAME=EXPR, or give one with no name.");
  }
  if (name === undefined) return text;
  const named = earlier as Record<string, string> | undefined ?? {};
  if (Object.hasOwn(named, name)) throw new InvalidArgumentError(`"${name}" is given twice.`);
  return { ...named, [name]: expression! };
}

/** `a=1,b=2`, adding to what the same flag gave before. `merge` joins two values for one name, if it can. */
export function assignments<T>(
  value: (text: string) => T,
  merge?: (earlier: T, later: T) => T | undefined,
): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  return (text, earlier = {}) => {
    const entries = new Map(Object.entries(earlier));
    for (const item of splitArguments(text).map((part) => part.trim())) {
      // A label in square brackets may hold "=".
      const [, name, given] = /^`?([^=]+?\[.*\]|.+?)`?\s*=(.*)$/.exec(item) ?? [];
      if (!name) throw new InvalidArgumentError(`"${item}" is not of the form name=value.`);
      const whole = entries.has(name) ? merge?.(entries.get(name)!, value(given)) : value(given);
      if (whole === undefined) throw new InvalidArgumentError(`"${name}" is given twice.`);
      entries.set(name, whole);
    }
    return Object.fromEntries(entries);
  };
}

/** `low:high`, where either end may be left open. */
function range(text: string): [number | null, number | null] {
  const ends = text.split(":");
  if (ends.length !== 2) {
    throw new InvalidArgumentError(
      `"${text}" is not a range such as -3:3 or 0:, or a distribution such as normal(0,1).`,
    );
  }
  const [low, high] = ends.map((end, side) =>
    (side ? /^\s*(\+?inf)?\s*$/i : /^\s*(-inf)?\s*$/i).test(end) ? null : number(end)
  );
  return [low, high];
}

/** `A=-3:3,l=normal(10,0.01)`. A range and a distribution for one name truncate the one by the other. */
export const priors = assignments<PriorOption>(
  (text) => text.includes("(") ? text.trim() : range(text),
  (earlier, later) => {
    const [distribution, ends] = typeof earlier === "string" ? [earlier, later] : [later, earlier];
    const isRange = typeof ends !== "string" && typeof ends[0] !== "string";
    if (typeof distribution === "string" && isRange) return [distribution, ends as PriorRange];
  },
);

export const PRIOR_HELP =
  "ranges, either end open, or distributions: A=-3:3,B=0:,l=normal(10,0.01); " +
  "also lognormal(m,s), loguniform(low,high), student(nu,m,s), exponential(mean). A range for the same name truncates one";

/** A flag's names, its help, and its parser. */
export type Flag = [string, string, ((text: string, earlier: never) => unknown)?];

/** Adds flags under one heading of the help. */
export function addGroup(
  command: Command,
  heading: string,
  flags: Flag[],
): Command {
  for (const [flag, help, parser] of flags) {
    const option = new Option(flag, help).helpGroup(`${heading}:`);
    command.addOption(parser ? option.argParser(parser as (text: string) => unknown) : option);
  }
  return command;
}

export const addSamplerFlags = (command: Command, ess: number): Command =>
  addGroup(command, "Sampling", [
    ["--sampler <name>", "nuts (default) or chees"],
    ["--chains <n>", "chains per posterior (default: 4 for nuts, 256 for chees)", number],
    ["--ess <n>", `run until bulk ESS reaches this and R-hat < 1.01 (default: ${ess})`, number],
    ["--warmup <n>", "warm-up iterations per chain, for a run of fixed length", number],
    ["--draws <n>", "draws per chain, for a run of fixed length", number],
    ["--budget <n>", "the most gradients to spend on one posterior", number],
    ["--seed <n>", "the seed of the random numbers (default: 1)", number],
  ]);

export const ADAPTER_FLAG: [string, string] = [
  "--adapter <name>",
  "which GPU: part of its name or address in `plumb devices`",
];

export const addComputeFlags = (command: Command): Command =>
  addGroup(command, "Hardware", [
    ["--backend <name>", "auto (default), cpu, or gpu, which accepts a software adapter"],
    ADAPTER_FLAG,
    ["--workers <n>", "CPU threads (default: one per core for a large job)", number],
    ["--exact", "make no approximation for speed: no polynomial, no bins and, on a CPU, no f32"],
  ]);

export const addJsonFlag = (command: Command): Command =>
  command.option("--json", "print one JSON object");
