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

/** The other checkout is stopped once it has taken this much longer than the target asks, after time to make its table. */
const PATIENCE = { factor: 1.2, startSeconds: 15 };

/** With `released`, the path of another checkout, that is timed too. */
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
    const most = PATIENCE.factor * atLeast;
    const signal = AbortSignal.timeout(Math.ceil(1000 * (most * seconds + PATIENCE.startSeconds)));
    const ratio = await printedBy(script, released, signal).then(
      (theirs) => ({ value: theirs / seconds, unit: "× as fast" }),
      (error) =>
        signal.aborted ? { value: most, unit: "× as fast, or more" } : Promise.reject(error),
    );
    figures.push({ name: `${name}, over ${released}`, ...ratio, atLeast });
  }
  return figures;
}
