/** `--derive`, `--predict`, `--invert` and `--true-x`: what is worked out from a result. */
import { type Command, InvalidArgumentError } from "npm:commander@15.1.0";
import { InputError } from "../../src/errors.ts";
import type { Inversion } from "../../src/fit/after/invert.ts";
import type { Prediction } from "../../src/fit/after/predict.ts";
import type { TrueX } from "../../src/fit/after/true_x.ts";
import type { FitResult } from "../../src/fit/fit.ts";
import type { OptimiseResult } from "../../src/fit/optimise.ts";
import type { AnyData } from "../../src/model/variables.ts";
import { addGroup, number } from "../flags.ts";
import { batchesOf, type Reading, readings } from "./readings.ts";

type Result = FitResult | OptimiseResult;

export interface ExtraFlags {
  derive?: string[];
  predict?: (number | Reading)[];
  invert?: (number | Reading)[];
  within?: [number, number];
  trueX?: boolean;
}

export interface Extras<R extends Result = Result> {
  derived?: R["parameters"];
  predictions?: Prediction[];
  inversions?: Inversion[];
  trueX?: TrueX[];
}

function interval(text: string): number[] {
  const ends = text.split(":").map(number);
  if (ends.length === 2 && ends[0] < ends[1]) return ends;
  throw new InvalidArgumentError(`"${text}" is not a range such as 0:10.`);
}

export const EXTRAS_HEADING = "From the fit";

export const addExtraFlags = (command: Command): Command =>
  addGroup(command, EXTRAS_HEADING, [
    [
      "--derive <formula>",
      "a formula in the parameters, such as exp(B) (repeatable)",
      (text: string, earlier: string[] = []) => [...earlier, text],
    ],
    [
      "--predict <x>",
      "the curve and its bands at these x: 1,2.5 or 0:20:5; a reading, 0.258+-0.005; or named " +
      "values, m=1,j=0.5,group=a (repeatable)",
      readings,
    ],
    [
      "--invert <y>",
      "the x of a new object that has this y: 5+-0.1, or y=5,j=0.5 (repeatable)",
      readings,
    ],
    ["--within <low:high>", "where --invert looks for x (default: about the fitted x)", interval],
  ]);

/** Finds a slip in a formula before the fit, not after it. */
export async function checkExtras({ derive = [], invert, within }: ExtraFlags): Promise<void> {
  if (within && !invert) throw new InputError("--within is where --invert looks, so it needs that");
  for (const formula of derive) {
    (await import("../../src/fit/after/derive.ts")).derivedFormula(formula);
  }
}

/** What cannot be worked out goes to `failures`, so that the fit itself is still printed and saved. */
export async function extrasOf<R extends Result>(
  data: AnyData,
  result: R,
  flags: ExtraFlags,
  failures: unknown[],
): Promise<Extras<R>> {
  const extras: Extras = {};
  const attempt = (work: () => Promise<void>) => work().catch((error) => failures.push(error));
  for (const formula of flags.derive ?? []) {
    await attempt(async () => {
      const { derive } = await import("../../src/fit/after/derive.ts");
      extras.derived = { ...extras.derived, [formula]: derive(result, formula) } as R["parameters"];
    });
  }
  const names = result.variables?.map(({ name }) => name) ?? ["x"];
  const lone = names.length > 1 ? "" : names[0];
  for (const { values, errors } of batchesOf(flags.predict ?? [], lone)) {
    await attempt(async () => {
      if ("" in values) {
        throw new InputError(
          `--predict needs each variable by name, as in ${names.map((name) => `${name}=1`)}`,
        );
      }
      const { predict } = await import("../../src/fit/after/predict.ts");
      extras.predictions = [
        ...extras.predictions ?? [],
        ...predict(result, values, { xerr: errors }),
      ];
    });
  }
  // One reading that the curve never reaches should not cost the others.
  for (const { values, errors } of (flags.invert ?? []).flatMap((one) => batchesOf([one], "y"))) {
    await attempt(async () => {
      const { invert } = await import("../../src/fit/after/invert.ts");
      const { y: yerr, ...xerr } = errors;
      const found = invert(result, values, { xerr, yerr, within: flags.within });
      extras.inversions = [...extras.inversions ?? [], ...found];
    });
  }
  await attempt(async () => {
    if (!flags.trueX || !("draws" in result)) return;
    extras.trueX = (await import("../../src/fit/after/true_x.ts")).trueX(data, result);
  });
  return extras as Extras<R>;
}
