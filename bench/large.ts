/** Single fits of large tables: one with a full covariance, and one of a million points. */
import { type Choices, type Figure, printedBy } from "./measure.ts";

/** Each leaves `data` and `options` in scope. They are text, since another checkout runs them too. */
const TABLES = {
  "1,000 points with correlated y": {
    atLeast: 20,
    source: `const n = 1000, { x, y, xerr, yerr } = mock({ points: n });
      const covariance = new Float64Array(4 * n * n);
      for (let i = 0; i < n; i++) {
        covariance[i * 2 * n + i] = xerr[i] ** 2;
        for (let j = 0; j < n; j++) {
          covariance[(n + i) * 2 * n + n + j] = yerr[i] * yerr[j] * 0.5 ** Math.abs(i - j);
        }
      }
      const data = { x, y, covariance }, options = { ess: 400 };`,
  },
  "a power law through a million points": {
    atLeast: 10,
    source: `const model = "a*x^b", options = { model, method: "mnr" };
      const data = mock({
        points: 1e6, model, truth: { a: 2, b: 1.5 }, xdist: "uniform", xshift: 8, scatter: 8,
      });`,
  },
};

/** With `released`, the path of another checkout, that is timed too, which takes over ten minutes. */
export async function largeFigures(_: string, { released, only = [] }: Choices): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const [name, { source, atLeast }] of Object.entries(TABLES)) {
    if (only.length > 0 && !only.some((word) => name.includes(word))) continue;
    const script = `${source}
      const { seconds, converged } = await fit(data, { ...options, backend: "cpu" });
      if (!converged) throw new Error("the fit did not converge");
      console.log(String(seconds));`;
    const seconds = await printedBy(script);
    figures.push({ name, value: seconds, unit: "s" });
    if (!released) continue;
    const value = await printedBy(script, released) / seconds;
    figures.push({ name: `${name}, over ${released}`, value, unit: "× as fast", atLeast });
  }
  return figures;
}
