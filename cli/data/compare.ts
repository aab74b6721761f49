import type { Command } from "npm:commander@15.1.0";
import { InputError } from "../../src/errors.ts";
import type { CompareResult } from "../../src/fit/compare.ts";
import { rankingRows, verdictOf } from "../../src/fit/judge/ranking.ts";
import { withSource } from "../../src/io/select/used.ts";
import type { Method } from "../../src/model/model.ts";
import { addComputeFlags, addGroup, addSamplerFlags, list } from "../flags.ts";
import { addOutputFlags, printLatex, saveOutput } from "../output.ts";
import { aligned, EXIT, printJson, printWarnings, ProgressLine } from "../terminal.ts";
import { EVIDENCE_FLAG } from "./fit.ts";
import { addCriterionFlag, dataCommand, readData } from "./input.ts";
import { paragraphs, sideBySide } from "./tables.ts";

export function addCompare(program: Command): void {
  const command = dataCommand(program, "compare", "rank several models of a table");
  const model = command.options.find(({ long }) => long === "--model")!;
  model.description = "a formula to compare (repeatable); --method may be a list";
  model.argParser((text: string, earlier: string[] = []) => [...earlier, text]);
  addComputeFlags(addSamplerFlags(addCriterionFlag(command), 4000));
  addOutputFlags(addGroup(command, "Scores", [EVIDENCE_FLAG])).addHelpText(
    "after",
    `
Examples:
  plumb compare data.csv --model 'a*x + b' --model 'a*x^2 + b*x + c'
  plumb compare data.csv --method mnr,gmm,flex --gaussians 2`,
  ).action(async (path: string, flags) => {
    const formulas: (string | undefined)[] = flags.model ?? [undefined];
    const methods = (flags.method === undefined ? [undefined] : list(flags.method)) as Method[];
    const models = formulas.flatMap((model) => methods.map((method) => ({ model, method })));
    if (models.length < 2) {
      throw new InputError("compare needs two models or more: repeat --model, or list methods");
    }
    const shared = { ...flags, model: undefined, method: undefined };
    const [loaded, { compare }] = await Promise.all([
      readData(path, { ...shared, models: flags.model }),
      import("../../src/fit/compare.ts"),
    ]);
    const progress = new ProgressLine();
    const { fits, ...result } = await compare(loaded.data, {
      ...shared,
      models,
      onStage: progress.onStage,
    }).finally(() => progress.clear());
    const results = fits.map((fit) => withSource(fit, loaded));
    if (flags.json) printJson(withSource(result, loaded));
    else if (flags.latex) await printLatex(results);
    else console.log(formatRanking(result));
    printWarnings(result.warnings);
    if (!result.converged) Deno.exitCode = EXIT.notConverged;
    await saveOutput(flags, { kind: "fit", results, ...loaded.record });
  });
}

function formatRanking({ models, n }: Omit<CompareResult, "fits">): string {
  const methods = [...new Set(models.map(({ method }) => method))].join(", ");
  return paragraphs(
    `${models.length} models; ${methods}; ${n} points`,
    aligned(rankingRows(models).map((row, k) => [k > 0 ? String(k) : "", ...row]), 2),
    aligned([
      ["", ...models.map((_, k) => String(k + 1))],
      ...sideBySide(models.map(({ parameters }) => parameters)),
    ]),
    verdictOf(models),
  );
}
