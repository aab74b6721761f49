/**
 * Prints the tables of pulls in docs/curves.md: of `mnr` and the default at their maxima, or of `flex`
 * sampled. Usage: deno task pulls [maxima|sampled] [mocks] [points] [model...]
 */
import { simulate } from "../mod.ts";
import { prefersFlex } from "../src/fit/choose.ts";
import { type Answer, answerAt } from "../src/inference/compare.ts";
import { namesOf } from "../src/model/parameter.ts";
import { standardise } from "../src/stats/standardise.ts";
import { cellBatchesOf, instanceOf, jobOf } from "../src/study/batches.ts";
import { trueValues } from "../src/study/settings.ts";
import { defineStudy, type Study, type StudyOptions } from "../src/study/study.ts";

const LINE = { slope: 1, intercept: 1, scatter: 3, yerr: 2 };
const CURVES: Record<string, StudyOptions> = {
  quadratic: { model: "a*x^2+b*x+c", truth: { a: 0.1, b: 1, c: 2 }, xerr: 2 },
  exponential: { model: "a*exp(b*x)", truth: { a: 2, b: 0.1 }, xerr: 2, yerr: 0.5, scatter: 0.5 },
  power: { model: "a*x^b", truth: { a: 0.1, b: 2 }, xerr: 1.5, yerr: 1, scatter: 1, xshift: 10 },
  logistic: {
    model: "a/(1+exp((m-x)/s))",
    truth: { a: 10, m: 12, s: 2 },
    xerr: 1.5,
    yerr: 0.3,
    scatter: 0.3,
  },
  cubic: { model: "a+b*(x-15)+c*(x-15)^3", truth: { a: -2, b: 2, c: 0.15 }, scatter: 1 },
  selection: { ...LINE, selection: 0.3 },
  xlimits: { ...LINE, xlimits: 0.3 },
};

/** The settings for a curve, with true x of this shape over about 0 to 30. */
function settingsFor(curve: string, xdist: string): StudyOptions {
  const { xshift = 0, ...rest } = CURVES[curve] as StudyOptions & { xshift?: number };
  const place = xdist === "normal" ? { scale: 5, xshift: xshift + 15 } : { xshift };
  return { ...rest, ...place, xdist } as StudyOptions;
}

function row(curve: string, xdist: string, mocks: number, points: number): string[] {
  const settings = settingsFor(curve, xdist);
  const [paper, unbent, exact] = [["mnr"], ["flex", true], ["flex"]].map(([method, gaussianX]) => {
    const study = defineStudy(
      { ...settings, mocks, points, method, optimise: true } as StudyOptions,
    );
    const [cells] = cellBatchesOf({ ...study, gaussianX } as Study);
    const instance = instanceOf(cells, "optimise");
    const answers = Array.from({ length: mocks }, (_, mock) => {
      const job = jobOf(cells.members[0], mock);
      return answerAt(instance.load(job, job.estimate));
    });
    return { model: cells.model, answers, study };
  });
  const chosen = paper.answers.map((own, k) => {
    const flexible = exact.answers[k];
    const found = own && flexible && { own, unbent: unbent.answers[k], flexible };
    return !own || (found && prefersFlex(paper.model, exact.model, found)) ? flexible : own;
  });
  const { study } = paper;
  const truth = trueValues(study.cells[0]);
  const pullsOf = (answers: (Answer | undefined)[]) =>
    namesOf(paper.model.curveParameters).map((name) => {
      const pulls = answers.flatMap((one) => one ? [one.parameters[name]] : [])
        .map(({ value, sd }) => (value - truth[name]) / sd).filter(Number.isFinite);
      return { name, ...standardise(Float64Array.from(pulls)) };
    });
  const [before, after] = [paper.answers, chosen].map(pullsOf);
  const worst = (pulls: typeof before): string => {
    const [{ name, mean }] = pulls.toSorted((a, b) => Math.abs(b.mean) - Math.abs(a.mean));
    return `${mean.toFixed(2)} (${name})`;
  };
  const widths = after.map(({ sd }) => sd);
  return [
    curve,
    xdist,
    worst(before),
    worst(after),
    `${Math.min(...widths).toFixed(2)} to ${Math.max(...widths).toFixed(2)}`,
    String(chosen.filter((one, k) => one && one === exact.answers[k]).length),
    String(chosen.filter((one) => !(one && one.parameters[after[0].name].sd > 0)).length),
  ];
}

async function sampledRow(curve: string, mocks: number, points: number): Promise<string[]> {
  const options = { ...settingsFor(curve, "exponential"), mocks, points, ess: 100, workers: 1 };
  const { cells: [{ pulls, converged }] } = await simulate({ ...options, method: "flex" });
  const spreads = Object.entries(pulls)
    .map(([name, { mean, sd }]) => `\`${name}\` ${mean.toFixed(2)} ± ${sd.toFixed(2)}`);
  return [curve, spreads.join(", "), String(converged)];
}

const [kind = "maxima", mocks = "100", points = "300", ...chosen] = Deno.args;
const print = (cells: string[]): void => console.log(`| ${cells.join(" | ")} |`);
const header = kind === "sampled"
  ? ["Model", "Pulls", "Converged"]
  : ["Model", "True x", "`mnr`", "Default", "Widths", "Took `flex`", "No maximum"];
print(header);
print(header.map(() => "---"));
for (const curve of chosen.length > 0 ? chosen : Object.keys(CURVES)) {
  if (kind === "sampled") print(await sampledRow(curve, Number(mocks), Number(points)));
  else {
    for (const xdist of ["exponential", "uniform", "bimodal", "normal"]) {
      print(row(curve, xdist, Number(mocks), Number(points)));
    }
  }
}
