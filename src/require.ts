/** Checks on options. Each returns its value, or throws an `InputError` that quotes it. */
import { InputError } from "./errors.ts";

const shown = (value: unknown): string => typeof value === "string" ? `"${value}"` : String(value);

export function requireFinite(what: string, value: number, least = -Infinity): number {
  if (Number.isFinite(value) && value >= least) return value;
  const kind = least > -Infinity ? `a number, ${least} or more` : "a finite number";
  throw new InputError(`${what} must be ${kind} (found ${shown(value)})`);
}

export function requireInteger(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new InputError(
    `${what} must be a whole number from ${least} to ${most} (found ${shown(value)})`,
  );
}

export function requireChoice<T extends string>(what: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  throw new InputError(`${what} must be one of ${choices.join(", ")} (found ${shown(value)})`);
}

export function requireFlag(what: string, value: boolean): boolean {
  if (typeof value === "boolean") return value;
  throw new InputError(`${what} must be true or false (found ${value})`);
}
