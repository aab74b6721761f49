/** Gradients per effective sample. These are counts, so they are the same on any machine. */
import { simulate } from "../mod.ts";
import { Modules } from "../src/backend/gpu/source/modules.ts";
import type { Expr } from "../src/graph/expr.ts";
import { passesOf } from "../src/graph/program.ts";
import { stepsOf } from "../src/graph/steps.ts";
import { lowerForWgsl } from "../src/graph/wgsl.ts";
import { replay, smallestEss } from "./draws.ts";
import { cellOf, type Figure, median, plumb } from "./measure.ts";
import { realTable } from "./tables.ts";

const MOCKS = 41;
const unit = "gradients per effective sample";

export async function efficiencyFigures(): Promise<Figure[]> {
  const fiducial = await replay({}, MOCKS);
  const hard = await replay({ slope: -15, scatter: 10, points: 894, xerr: 20, scale: 15 }, MOCKS);
  const cost = (fits: typeof hard): number =>
    median(fits.map(({ fit, gradients }) => gradients / smallestEss(fit)));
  const { cells: [ridge] } = await simulate({
    points: 45,
    xerr: 20,
    scale: 1,
    mocks: MOCKS,
    backend: "cpu",
  });
  if (ridge.unresolved < MOCKS) {
    throw new Error(`only ${ridge.unresolved} of ${MOCKS} fits were unresolved`);
  }
  const figures: Figure[] = [
    { name: "fiducial mocks", value: cost(fiducial), unit, atMost: 10 },
    {
      name: "slope −15, scatter 10, N = 894, σx = 20, λ = 15",
      value: cost(hard),
      unit,
      atMost: 30,
    },
    {
      name: "an unresolved fit (N = 45, σx = 20, λ = 1)",
      value: ridge.medianGradients / median(fiducial.map(({ gradients }) => gradients)),
      unit: "× the gradients of a fiducial fit",
      atMost: 3,
    },
  ];
  figures.push(...await counted(median(fiducial.map(({ gradients }) => gradients))));
  const table = realTable("btfr");
  if (!table) return figures;
  const costs: number[] = [];
  for (let seed = 1; seed <= 5; seed++) {
    const { gradients, parameters } = JSON.parse(
      await plumb(["fit", ...table, "--json", `--seed=${seed}`]),
    );
    costs.push(gradients / smallestEss(parameters));
  }
  return [...figures, { name: "BTFR", value: median(costs), unit, atMost: 12 }];
}

/** What a projection for a GPU starts from. */
async function counted(gradients: number): Promise<Figure[]> {
  const { batch } = await cellOf({}, 0);
  const [{ terms, reductions }] = passesOf(lowerForWgsl(batch.target.density));
  const body = stepsOf(terms, false) as Expr[];
  const operations = body.filter(({ op }) => op !== "column").length + reductions.length;
  const { pointVectors, density: { bundle } } = new Modules(batch);
  return [
    { name: "a fiducial fit", value: gradients, unit: "gradients" },
    { name: "the shader's arithmetic, unfused", value: operations, unit: "operations per point" },
    { name: "the shader's loads", value: 16 * pointVectors / bundle, unit: "bytes per point" },
  ];
}
