/** What the default costs on a curve, beside the paper's likelihood. */
import { fit, mock, optimise } from "../mod.ts";
import { fastest, type Figure } from "./measure.ts";

const model = "a*exp(b*x)";
const SETTINGS = {
  model,
  truth: { a: 2, b: 0.1 },
  xdist: "normal",
  scale: 5,
  xshift: 15,
  xerr: 2,
  yerr: 0.5,
  scatter: 0.5,
} as const;

export async function curveFigures(): Promise<Figure[]> {
  const data = mock(SETTINGS);
  // The same rows with x errors so small that mnr has no bias to measure.
  const precise = mock({ ...SETTINGS, xerr: 1e-3 });
  const [usual, paper, unchecked, maximum] = await fastest([
    async () => {
      const { method } = await fit(data, { model });
      if (method !== "flex") throw new Error(`the default was ${method}, so flex was not timed`);
    },
    () => fit(data, { model, method: "mnr" }),
    () => fit(precise, { model, method: "mnr" }),
    () => optimise(data, { model }),
  ], 2);
  return [
    { name: "the default fit of 1,000 points", value: usual, unit: "s" },
    { name: "over fit --method mnr", value: usual / paper, unit: "× the time", atMost: 20 },
    { name: "over mnr with no bias to measure", value: usual / unchecked, unit: "× the time" },
    { name: "the default optimise", value: maximum, unit: "s" },
  ];
}
