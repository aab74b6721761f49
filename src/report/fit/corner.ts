import { withError } from "../../rounding.ts";
import { faded, lineOf } from "../colours.ts";
import { credibleRegions, type Margin, marginalDensity } from "../density.ts";
import type { Axis, Figure, Labels, Layer, Panel } from "../figure.ts";
import { axisOver, bulk, extent } from "../shapes.ts";
import { flagged, parameterLabel, pooled, type Posterior } from "./posterior.ts";

/** More panels than this across a page cannot be read. */
const MOST_PARAMETERS = 9;
/** With more than this, the population of several variables would crowd out the relation. */
const MOST_TOGETHER = 6;

/** The corner plot; and those of a mixture's components, or of what else does not fit in one. */
export function cornerFigures(posteriors: Posterior[], labels: Labels): Figure[] {
  const all = [
    ...new Set(
      posteriors.flatMap(({ draws, parameters }) =>
        Object.keys(draws).filter((name) => name in parameters)
      ),
    ),
  ];
  const isOwn = (name: string): boolean => posteriors[0].groupValues.has(name);
  const isOfX = (name: string): boolean =>
    posteriors.some(({ population }) => population.has(name));
  const component = (name: string): number =>
    isOwn(name) ? 0 : Number(/\[(\d+)\]$/.exec(name)?.[1] ?? 0);
  const mixture = all.filter(component).sort((a, b) => component(a) - component(b));
  // The values of a few groups are part of the relation. Those of many have their own figure.
  const own = all.filter(isOwn);
  const shared = all.filter((name) => !component(name) && !isOwn(name));
  const relation = shared.filter((name) => !isOfX(name));
  const hasRoom = relation.length + own.length <= MOST_PARAMETERS;
  const main = [...relation, ...hasRoom ? own : []];
  const ofX = shared.filter(isOfX);
  const isSplit = main.length + ofX.length > MOST_TOGETHER;
  const figures = (name: string, title: string, names: string[]): Figure[] =>
    Array.from({ length: Math.ceil(names.length / MOST_PARAMETERS) }, (_, part) => ({
      name: part ? `${name}-${part + 1}` : name,
      title: part ? `${title}, continued` : title,
      ...corner(
        posteriors,
        names.slice(part * MOST_PARAMETERS, (part + 1) * MOST_PARAMETERS),
        labels,
      ),
    }));
  return [
    ...figures("corner", "Posterior", isSplit ? main : [...main, ...ofX]),
    ...figures("corner-true-x", "Posterior of the true x", isSplit ? ofX : []),
    ...figures("corner-mixture", "Posterior of the mixture", mixture),
  ];
}

function corner(all: Posterior[], names: string[], labels: Labels): Omit<Figure, "name" | "title"> {
  const posteriors = all.filter(({ draws }) => names.some((name) => name in draws));
  const margins = names.map((name) =>
    posteriors.map((posterior): Margin | undefined =>
      posterior.draws[name] &&
      { draws: pooled(posterior.draws[name]), bounds: posterior.rangeOf(name) }
    )
  );
  const axes = names.map((name, k): Axis => {
    const present = margins[k].filter((margin) => margin !== undefined);
    const ends = present.map(({ bounds }) => bounds);
    return axisOver(
      parameterLabel(name, labels),
      extent(...present.map(({ draws }) => bulk(draws, 0.002))),
      0.1,
      [Math.min(...ends.map(([low]) => low)), Math.max(...ends.map(([, high]) => high))],
    );
  });

  const diagonal = (k: number, x: Axis): Panel => {
    const layers = posteriors.flatMap(({ look }, m): Layer[] => {
      if (!margins[k][m]) return [];
      const { x, y } = marginalDensity(margins[k][m]);
      const peak = Math.max(...y);
      return [{ kind: "line", x, y: y.map((height) => height / peak), ...lineOf(look, 1.6) }];
    });
    const summary = posteriors.length === 1 && posteriors[0].parameters[names[k]];
    const title = summary ? withError(summary.mean, summary.sd).replaceAll("-", "−") : undefined;
    const y = { label: "", min: 0, max: 1.1, ticks: [], shared: true };
    return { title: title?.replace(/e−/g, "e-"), x, y, layers, aspect: 1 };
  };
  const regions = (column: number, row: number): Layer[] =>
    posteriors.flatMap(({ look: { colour } }, m) => {
      const [across, up] = [margins[column][m], margins[row][m]];
      return (across && up ? credibleRegions(across, up, [0.95, 0.68]) : []).map((
        rings,
        inner,
      ): Layer => ({
        kind: "shape",
        ...rings,
        fill: faded(colour, inner ? 0.45 : 0.22),
        stroke: colour,
        width: 0.9,
      }));
    });
  const panels = names.flatMap((_, row) =>
    names.map((_, column): Panel | null => {
      if (column > row) return null;
      const x = { ...axes[column], shared: row < names.length - 1 };
      if (column === row) return diagonal(row, x);
      return {
        x,
        y: { ...axes[row], shared: column > 0 },
        layers: regions(column, row),
        aspect: 1,
      };
    })
  );
  return {
    caption: "The contours hold 68% and 95% of the draws, and stop at the ends of the priors. " +
      "On the diagonal, each parameter's density is scaled to the same height.",
    notes: [],
    width: Math.max(
      320,
      Math.min(960, 70 + Math.min(140 * names.length, 100 * names.length + 120)),
    ),
    columns: names.length,
    panels,
    legend: posteriors.map((posterior) => ({
      label: flagged(posterior),
      fill: faded(posterior.look.colour, 0.3),
      ...lineOf(posterior.look),
    })),
  };
}
