/** How a CPU study's time grows with workers, points and mocks. */
import { simulate, type SimulateOptions } from "../mod.ts";
import { fastest, type Figure } from "./measure.ts";

export async function scalingFigures(): Promise<Figure[]> {
  let gradients = 0;
  const study = (options: SimulateOptions) => async () => {
    ({ gradients } = await simulate({ backend: "cpu", workers: 1, mocks: 100, ...options }));
  };
  const [base, points, mocks, two] = await fastest(
    [
      study({}),
      study({ points: 10_000 }),
      study({ mocks: 1000 }),
      study({ mocks: 1000, workers: 2 }),
    ],
    2,
  );
  const perGradient = async (options: SimulateOptions): Promise<number> =>
    1e9 * (await fastest([study(options)], 2))[0] / gradients;
  return [
    { name: "two workers over one", value: mocks / two, unit: "× as fast", atLeast: 1.8 },
    { name: "10× the points", value: points / base, unit: "× the time", atMost: 11 },
    { name: "10× the mocks", value: mocks / base, unit: "× the time", atMost: 11 },
    {
      name: "a study at N = 10",
      value: await perGradient({ points: 10, mocks: 300 }),
      unit: "ns per gradient",
    },
    {
      name: "a study at N = 1000",
      value: await perGradient({ mocks: 300 }),
      unit: "ns per gradient",
    },
    {
      name: "the same with three Gaussians",
      value: await perGradient({ method: "gmm", gaussians: 3, mocks: 10 }),
      unit: "ns per gradient",
    },
  ];
}
