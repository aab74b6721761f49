/** `--derive`, `--predict` and `--true-x`: what is worked out from a fit's draws. */
import { type Command, InvalidArgumentError } from "npm:commander@15.1.0";
import type { Prediction } from "../../src/fit/after/predict.ts";
import type { TrueX } from "../../src/fit/after/true_x.ts";
import type { FitResult } from "../../src/fit/fit.ts";
import type { Data } from "../../src/model/data.ts";
import { toError } from "../../src/rounding.ts";
import type { Summary } from "../../src/stats/diagnostics.ts";
import { addGroup, list, number } from "../flags.ts";
import { aligned } from "../terminal.ts";

export interface ExtraFlags {
  derive?: string[];
  predict?: number[];
  trueX?: boolean;
}

export interface Extras {
  derived?: Record<string, Summary>;
  predictions?: Prediction[];
  trueX?: TrueX[];
}

const MOST_STEPS = 10_000;

/** Numbers, and ranges such as 0:20:5, which is five even steps. */
function places(text: string, earlier: number[] = []): number[] {
  return earlier.concat(
    ...list(text).map((item) => {
      const parts = item.split(":").map(number);
      const [low, high, length] = parts;
      if (parts.length === 1) return [low];
      if (parts.length === 3 && Number.isInteger(length) && length >= 2 && length <= MOST_STEPS) {
        return Array.from({ length }, (_, i) => low + (high - low) * i / (length - 1));
      }
      throw new InvalidArgumentError(
        `"${item}" is not from:to:steps, with 2 to ${MOST_STEPS} steps.`,
      );
    }),
  );
}

export const addExtraFlags = (command: Command): Command =>
  addGroup(command, "From the fit", [
    [
      "--derive <formula>",
      "a formula in the parameters, such as exp(B) (repeatable)",
      (text: string, earlier: string[] = []) => [...earlier, text],
    ],
    ["--predict <x>", "the curve and its bands at these x: 1,2.5 or 0:20:5", places],
    ["--true-x", "each point's posterior true x"],
  ]);

/** Finds a slip in a formula before the fit, not after it. */
export async function checkExtras({ derive = [] }: ExtraFlags): Promise<void> {
  for (const formula of derive) {
    (await import("../../src/fit/after/derive.ts")).derivedFormula(formula);
  }
}

/** What cannot be worked out goes to `failures`, so that the fit itself is still printed and saved. */
export async function extrasOf(
  data: Data,
  result: FitResult,
  flags: ExtraFlags,
  failures: unknown[],
): Promise<Extras> {
  const extras: Extras = {};
  const attempt = (work: () => Promise<void>) => work().catch((error) => failures.push(error));
  for (const formula of flags.derive ?? []) {
    await attempt(async () => {
      const { derive } = await import("../../src/fit/after/derive.ts");
      extras.derived = { ...extras.derived, [formula]: derive(result, formula) };
    });
  }
  await attempt(async () => {
    if (!flags.predict) return;
    const { predict } = await import("../../src/fit/after/predict.ts");
    extras.predictions = predict(result, flags.predict);
  });
  await attempt(async () => {
    if (!flags.trueX) return;
    extras.trueX = (await import("../../src/fit/after/true_x.ts")).trueX(data, result);
  });
  return extras;
}

export function extraTables({ predictions, trueX }: Extras, data: Data): string[] {
  const bands = predictions?.map(({ x, curve, withScatter }) => [
    toError(x, NaN),
    ...[curve.mean, curve.sd, curve.q16, curve.q84].map((value) => toError(value, curve.sd)),
    ...[withScatter.sd, withScatter.q16, withScatter.q84].map((y) => toError(y, withScatter.sd)),
  ]);
  const points = trueX?.map(({ mean, sd }, i) => [
    String(i + 1),
    toError(data.x[i], sd),
    toError(mean, sd),
    toError(sd, sd),
  ]);
  const head = ["x", "curve", "sd", "16%", "84%", "with scatter: sd", "16%", "84%"];
  return [
    ...bands ? [aligned([head, ...bands], 0)] : [],
    ...points ? [aligned([["point", "x", "true x", "sd"], ...points], 0)] : [],
  ];
}
