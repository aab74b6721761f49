/** The inferred distribution of the true x, over the observed one. */
import { type TrueXDensity, trueXDensity } from "../../fit/after/density.ts";
import { lift } from "../../graph/expr.ts";
import { probeRows } from "../../inference/rows.ts";
import { columnsOf } from "../../model/columns.ts";
import { type Dataset, spreadRows } from "../../model/data.ts";
import { effectsOf } from "../../model/groups.ts";
import type { Model } from "../../model/model.ts";
import { type Named, ofVariable, type Role, valuesFor, withRole } from "../../model/parameter.ts";
import { quantile } from "../../stats/ranks.ts";
import { DATA, faded, lineOf } from "../colours.ts";
import type { Figure, Layer, LegendEntry } from "../figure.ts";
import { axisAround, evenlyOn, inDecades, placeOn } from "../log_axis.ts";
import { band, evenly, extent, histogram, normalDensity, steps } from "../shapes.ts";
import { gridOf, type Plot, sentences } from "./data.ts";
import { flagged } from "./posterior.ts";
import type { Solution } from "./solution.ts";
import type { View } from "./view.ts";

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

function ofSplines({ x: places, value }: Omit<TrueXDensity, "weights">): Density {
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

/** Whether the mean of the true x differs between rows. */
const isShifted = (model: Model): boolean => withRole(model, "trend", "meanSpread").length > 0;

const SHIFT_BINS = 48;
/** Where each group has a width, the density is the mean of those of this many rows. */
const ROWS_SHOWN = 200;

/** A density moved by each row's shift in turn, and averaged. Near shifts are taken together. */
function overRows(own: Density, shifts: Float64Array, weights?: Float64Array): Density {
  const [low, high] = extent(shifts);
  const range = [low, high > low ? high : Infinity] as const;
  const masses = histogram(shifts, range, SHIFT_BINS, weights);
  const sums = histogram(
    shifts,
    range,
    SHIFT_BINS,
    shifts.map((by, k) => by * (weights?.[k] ?? 1)),
  );
  const total = masses.reduce((a, b) => a + b);
  const moves = masses.flatMap((mass, k) =>
    mass ? [{ share: mass / total, by: sums[k] / mass }] : []
  );
  const at = (x: number): number =>
    moves.reduce((sum, { share, by }) => sum + share * own.at(x - by), 0);
  const [first, last] = extent(own.places);
  const places = evenly([first + low, last + high], 160);
  let tabulated: Density | undefined;
  return {
    places,
    at: (x, error) =>
      error ? (tabulated ??= ofSplines({ x: places, value: places.map(at) })).at(x, error) : at(x),
  };
}

function densitiesOf(model: Model, data: Dataset, variable: number, draws: Named[]): Density[] {
  const of = (role: Role, values: Named): number[] =>
    valuesFor(ofVariable(model, role, role === "weight" ? 0 : variable), values);
  // The splines lie over what the exact variables and the groups leave of x.
  const { explained, ...columns } = data.values;
  const x = explained ? columns.x.map((value, row) => value - explained[row]) : columns.x;
  const splines = model.basis && trueXDensity(model.basis, { ...data, values: { ...columns, x } });
  const shiftsAt = isShifted(model) &&
    probeRows(model, data, (_, { shifts }, units) => [
      (shifts?.[variable] ?? lift(0)).mul(units.variables[variable].scale),
    ]);
  const names = effectsOf(model)
    .find(({ parameter }) => parameter && parameter === ofVariable(model, "width", variable)[0])
    ?.names;
  return draws.map((values) => {
    if (names && shiftsAt) {
      const [[shifts], [mu], rows] = [
        shiftsAt(values),
        of("mean", values),
        spreadRows(data.count, ROWS_SHOWN),
      ];
      const own = ofGaussians(rows.map((i) => (
        { mu: mu + shifts[i], w: values[names[columns.group![i]]], weight: 1 / rows.length }
      )));
      return { ...own, places: evenly(extent(own.places), 160) };
    }
    const own = splines ? ofSplines(splines(of("splineWeight", values))) : ofGaussians(
      of("mean", values).map((mu, k) => {
        return { mu, w: of("width", values)[k], weight: of("weight", values)[k] ?? 1 };
      }),
    );
    return shiftsAt ? overRows(own, shiftsAt(values)[0], columns.weight) : own;
  });
}

const mean = (values: number[]): number => values.reduce((a, b) => a + b) / values.length;

function trueXPlot({ data, variables }: View, solutions: Solution[], variable: number): Plot {
  const { label, value, log } = variables[variable];
  const { weight } = data.values;
  const observedAt = log ? value.map(Math.log10) : value;
  const range = extent(observedAt);
  const x = axisAround(label, range, 0.1, log);
  const bins = Math.max(5, Math.min(80, Math.round(2.6 * Math.cbrt(data.count))));
  const total = weight?.reduce((a, b) => a + b) ?? data.count;
  const heights = histogram(observedAt, range, bins, weight)
    .map((count) => count * bins / (range[1] - range[0]) / total);
  const observed = { fill: faded(DATA, 0.16) };
  const layers: Layer[] = [{ kind: "shape", ...steps(heights, range), ...observed }];
  const legend: LegendEntry[] = [{ label: `observed x${weight ? ", weighted" : ""}`, ...observed }];
  const sorted = data.values[columnsOf(variable).error]!.toSorted();
  const errors = Array.from({ length: 16 }, (_, k) => quantile(sorted, (k + 0.5) / 16));
  const stretch = (at: number): number => log ? at * Math.LN10 : 1;
  let [top, cut] = [Math.max(...heights), false];

  for (const solution of solutions) {
    const { look, model } = solution;
    const most = isShifted(model) ? Math.max(8, Math.min(48, Math.floor(1e6 / data.count))) : 200;
    const draws = densitiesOf(model, data, variable, solution.values(most));
    // A narrow component would fall between evenly spaced places.
    const places = [
      ...evenlyOn(x, 200),
      ...draws[0].places.filter((at) => at > x.min && at < x.max),
    ]
      .sort((a, b) => a - b);
    const along = places.map((at) => placeOn(x, at));
    const densities = places.map((at) =>
      Float64Array.from(draws, (d) => d.at(at) * stretch(at)).sort()
    );
    const [low, middle, high] = [0.16, 0.5, 0.84].map((p) => densities.map((d) => quantile(d, p)));
    const fill = solution.sampled ? faded(look.colour, 0.25) : undefined;
    layers.push(band(along, low, high, { fill }));
    layers.push({ kind: "line", x: along, y: middle, ...lineOf(look) });
    legend.push({ label: `true x: ${flagged(solution)}`, fill, ...lineOf(look) });
    // A component of almost no width would flatten all the rest.
    top = Math.max(top, Math.min(extent(high)[1], 8 * Math.max(...heights)));
    cut ||= extent(middle)[1] > top;

    if (solution !== solutions.at(-1) || !sorted.at(-1)) continue;
    // Errors that grow with x, as they do over decades, cannot be added alike everywhere.
    if (log) continue;
    const some = draws.filter((_, k) => k % 4 === 0);
    const blurred = places.map((at) =>
      mean(some.flatMap((draw) => errors.map((error) => draw.at(at, error))))
    );
    const style = { stroke: DATA, width: 1, dash: [4, 3] };
    layers.push({ kind: "line", x: along, y: blurred, ...style });
    legend.push({ label: `${model.method} with the x errors added`, ...style });
  }
  const y = { label: log ? "density per decade" : "density", min: 0, max: 1.08 * top };
  return {
    panel: { x: inDecades(x), y, layers, aspect: 0.55 },
    legend,
    notes: cut ? ["A narrow peak runs off the top."] : [],
  };
}

/** For solutions whose likelihood models the true x. Each variable that it models has a panel. */
export function trueXFigure(view: View, solutions: Solution[]): Figure {
  const [{ model, sampled }] = solutions;
  const plots = Array.from({ length: model.modelled }, (_, k) => trueXPlot(view, solutions, k));
  return {
    name: "true-x",
    title: "Distribution of the true x",
    caption: sentences(
      "The distribution from which the fit infers that the true x were drawn" +
        (sampled ? ", as its posterior median and 68% band." : "."),
      isShifted(model) &&
        "Its mean differs with the group or the exact variables, so it is averaged over the rows.",
      plots.some(({ legend }) => legend.some(({ label }) => label.endsWith("errors added"))) &&
        "With the x errors added, it should follow the histogram roughly; if it does not, compare " +
          `with more Gaussians${model.modelled > 1 ? "" : ", or with the method flex"}.`,
    ),
    ...gridOf(plots),
  };
}
