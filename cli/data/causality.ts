import type { Command } from "npm:commander@15.1.0";
import { InputError } from "../../src/errors.ts";
import type { CausalityResult, DirectionTest } from "../../src/fit/causality/causality.ts";
import { withSource } from "../../src/io/select/used.ts";
import { decimals } from "../../src/rounding.ts";
import { addGroup } from "../flags.ts";
import { addOutputFlags, saveOutput } from "../output.ts";
import { aligned, EXIT, printJson, printWarnings } from "../terminal.ts";
import {
  addCriterionFlag,
  addInertFlags,
  dataCommand,
  readData,
  ROW_FLAGS,
  STRUCTURE_FLAGS,
} from "./input.ts";
import { estimateText, paragraphs } from "./tables.ts";

const REFUSED = [...ROW_FLAGS, ...STRUCTURE_FLAGS].map(([flag]) => flag);

const refusal = (what: string): InputError =>
  new InputError(
    `causality cannot go with ${what}: its tests compare two plain fits with one x and y swapped`,
  );

export function addCausality(program: Command): void {
  const command = dataCommand(program, "causality", "test which variable is the independent one");
  const refused = command.options.filter(({ flags }) => REFUSED.includes(flags));
  for (const option of refused) option.hideHelp();
  addGroup(addCriterionFlag(command), "Model", [
    ["--inverse <formula>", "x as a formula in y (default: the model, inverted)"],
  ]);
  addOutputFlags(addInertFlags(command), { latex: false }).addHelpText(
    "after",
    `
Examples:
  plumb causality data.csv
  plumb causality data.csv --model 'a*x^b' --inverse '(y/a)^(1/b)'`,
  ).action(async (path: string, flags) => {
    const given = refused.find((option) => flags[option.attributeName()] !== undefined);
    if (given) throw refusal(given.long!);
    const [loaded, { causality }, { isNamed }] = await Promise.all([
      readData(path, flags),
      import("../../src/fit/causality/causality.ts"),
      import("../../src/model/variables.ts"),
    ]);
    if (isNamed(loaded.data)) throw refusal("named variables");
    const result = await causality(loaded.data, flags);
    const whole = withSource(result, loaded);
    const brief = ({ residuals: _, ...test }: DirectionTest) => test;
    if (!flags.json) console.log(formatDirections(result));
    else printJson({ ...whole, forward: brief(result.forward), reverse: brief(result.reverse) });
    printWarnings(result.warnings);
    if (!result.converged) Deno.exitCode = EXIT.notConverged;
    await saveOutput(flags, { kind: "causality", results: [whole], ...loaded.record });
  });
}

const TESTS = { hsic: "HSIC", spearman: "Spearman", pearson: "Pearson" } as const;

function formatDirections({ forward, reverse, direction, reason, n }: CausalityResult): string {
  const row = (label: string, cell: (test: DirectionTest) => string): string[] => [
    label,
    cell(forward),
    cell(reverse),
  ];
  const names = Object.keys({ ...forward.fit.parameters, ...reverse.fit.parameters })
    .filter((name) =>
      !/^(mu|w|weight)(\[|$)/.test(name) || !(forward.fit.gaussians || reverse.fit.gaussians)
    );
  const { model } = reverse.fit;
  const inverse = reverse.fit.traced ? `${model}, at y` : model.replace(/\bx\b/g, "y");
  const chance = (p: number): string => p < 1e-4 ? "p < 0.0001" : `p = ${decimals(p, 4)}`;
  return paragraphs(
    `y(x) = ${forward.fit.model}; x(y) = ${inverse}; ${n} points`,
    aligned([
      ["", "y(x)", "x(y)"],
      row("method", ({ fit }) => fit.gaussians ? `gmm (${fit.gaussians})` : fit.method),
      ...names.map((name) =>
        row(name, ({ fit }) => name in fit.parameters ? estimateText(fit.parameters[name]) : "")
      ),
      ...Object.entries(TESTS).map(([key, label]) =>
        row(label, (test) => {
          const { statistic, pValue } = test[key as keyof typeof TESTS];
          return `${decimals(statistic, 3)} (${chance(pValue)})`;
        })
      ),
    ]),
    `${direction === "inconclusive" ? "Inconclusive" : `Fit ${direction}`}. ${reason}`,
  );
}
