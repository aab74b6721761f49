/** The inferred distribution of the true x, over the observed one. */
import { type TrueXDensity, trueXDensity } from "../../fit/after/density.ts";
import type { Dataset } from "../../model/data.ts";
import type { Model } from "../../model/model.ts";
import { type Named, type Role, valuesFor, withRole } from "../../model/parameter.ts";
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

/** The density for one set of values. */
interface Density {
  /** Where it has its detail. */
  places: number[];
  /** With an x error added. */
  at(x: number, error?: number): number;
}

function ofGaussians(components: Component[]): Density {
  return {
    places: components.flatMap(({ mu, w }) => evenly([mu - 4 * w, mu + 4 * w], 33)),
    at: (x, error = 0) =>
      components.reduce(
        (total, { weight, mu, w }) =>
          total + weight * (normalDensity(x, mu, Math.hypot(w, error)) || 0),
        0,
      ),
  };
}

function ofSplines({ x: places, value }: TrueXDensity): Density {
  const cells = places.slice(1).map((high, k) => ({
    mu: (places[k] + high) / 2,
    w: (high - places[k]) / 2,
    weight: (high - places[k]) * (value[k] + value[k + 1]) / 2,
  }));
  const blurred = ofGaussians(cells);
  return {
    places,
    at(x, error = 0) {
      if (error > 0) return blurred.at(x, error);
      const k = places.findIndex((place) => place > x) - 1;
      if (k < 0) return 0;
      return value[k] + (value[k + 1] - value[k]) * (x - places[k]) / (places[k + 1] - places[k]);
    },
  };
}

function densitiesOf(model: Model, data: Dataset, draws: Named[]): Density[] {
  const of = (role: Role, values: Named): number[] => valuesFor(withRole(model, role), values);
  const splines = model.basis && trueXDensity(model.basis, data);
  return draws.map((values) =>
    splines ? ofSplines(splines(of("splineWeight", values))) : ofGaussians(
      of("mean", values).map((mu, k) => {
        return { mu, w: of("width", values)[k], weight: of("weight", values)[k] ?? 1 };
      }),
    )
  );
}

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
    const draws = densitiesOf(solution.model, data, solution.values(200));
    // A narrow component would fall between evenly spaced places.
    const places = [
      ...evenly([x.min, x.max], 200),
      ...draws[0].places.filter((at) => at > x.min && at < x.max),
    ]
      .sort((a, b) => a - b);
    const densities = places.map((at) => Float64Array.from(draws, (d) => d.at(at)).sort());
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
      mean(some.flatMap((draw) => errors.map((error) => draw.at(at, error))))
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
      "with more Gaussians, or with the method flex.",
    notes: cut ? ["A narrow peak runs off the top."] : [],
    width: 600,
    columns: 1,
    panels: [{ x, y: { label: "density", min: 0, max: 1.08 * top }, layers, aspect: 0.55 }],
    legend,
  };
}
