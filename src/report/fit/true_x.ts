/** The inferred distribution of the true x, over the observed one. */
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { type Named, valuesFor, withRole } from "../../model/parameter.ts";
import { quantile } from "../../stats/ranks.ts";
import { DATA, faded, lineOf } from "../colours.ts";
import type { Figure, Layer, LegendEntry } from "../figure.ts";
import { axisOver, band, evenly, extent, histogram, normalDensity, steps } from "../shapes.ts";
import { flagged } from "./posterior.ts";
import type { Solution } from "./solution.ts";

interface Component {
  weight: number;
  mu: number;
  w: number;
}

function componentsOf(model: Model, values: Named): Component[] {
  const [means, widths, weights] = (["mean", "width", "weight"] as const).map((role) =>
    valuesFor(withRole(model, role), values)
  );
  return means.map((mu, k) => ({ mu, w: widths[k], weight: weights[k] ?? 1 }));
}

const densityOf = (components: Component[], x: number, error = 0): number =>
  components.reduce(
    (total, { weight, mu, w }) =>
      total + weight * (normalDensity(x, mu, Math.hypot(w, error)) || 0),
    0,
  );

const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;

/** For solutions whose likelihood models the true x. */
export function trueXFigure(data: Dataset, solutions: Solution[], label: string): Figure {
  const x = axisOver(label, extent(data.values.x), 0.1);
  const range = extent(data.values.x);
  const bins = Math.max(5, Math.min(80, Math.round(2.6 * Math.cbrt(data.count))));
  const heights = histogram(data.values.x, range, bins)
    .map((count) => count * bins / (range[1] - range[0]) / data.count);
  const observed = { fill: faded(DATA, 0.16) };
  const layers: Layer[] = [{ kind: "shape", ...steps(heights, range), ...observed }];
  const legend: LegendEntry[] = [{ label: "observed x", ...observed }];
  const sorted = data.values.xerr.toSorted();
  const errors = Array.from({ length: 16 }, (_, k) => quantile(sorted, (k + 0.5) / 16));
  let [top, cut] = [Math.max(...heights), false];

  for (const solution of solutions) {
    const { look } = solution;
    const draws = solution.values(200).map((values) => componentsOf(solution.model, values));
    // A narrow component would fall between evenly spaced places.
    const near = draws[0].flatMap(({ mu, w }) => evenly([mu - 4 * w, mu + 4 * w], 33));
    const places = [
      ...evenly([x.min, x.max], 200),
      ...near.filter((at) => at > x.min && at < x.max),
    ]
      .sort((a, b) => a - b);
    const densities = places.map((at) => Float64Array.from(draws, (d) => densityOf(d, at)).sort());
    const [low, middle, high] = [0.16, 0.5, 0.84].map((p) => densities.map((d) => quantile(d, p)));
    const fill = solution.sampled ? faded(look.colour, 0.25) : undefined;
    layers.push(band(places, low, high, { fill }));
    layers.push({ kind: "line", x: places, y: middle, ...lineOf(look) });
    legend.push({ label: `true x: ${flagged(solution)}`, fill, ...lineOf(look) });
    // A component of almost no width would flatten all the rest.
    top = Math.max(top, Math.min(extent(high)[1], 8 * Math.max(...heights)));
    cut ||= extent(middle)[1] > top;

    if (solution !== solutions.at(-1) || !data.xErrors) continue;
    const some = draws.filter((_, k) => k % 4 === 0);
    const blurred = places.map((at) =>
      mean(some.flatMap((draw) => errors.map((error) => densityOf(draw, at, error))))
    );
    const style = { stroke: DATA, width: 1, dash: [4, 3] };
    layers.push({ kind: "line", x: places, y: blurred, ...style });
    legend.push({ label: `${solution.model.method} with the x errors added`, ...style });
  }
  return {
    name: "true-x",
    title: "Distribution of the true x",
    caption: "The distribution from which the fit infers that the true x were drawn" +
      (solutions[0].sampled ? ", as its posterior median and 68% band. " : ". ") +
      "With the x errors added, it should follow the histogram roughly; if it does not, compare " +
      "with a mixture of more Gaussians.",
    notes: cut ? ["A narrow peak runs off the top."] : [],
    width: 600,
    columns: 1,
    panels: [{ x, y: { label: "density", min: 0, max: 1.08 * top }, layers, aspect: 0.55 }],
    legend,
  };
}
