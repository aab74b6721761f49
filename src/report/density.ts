/** Kernel estimates of a posterior's margins, reflected at the bounds of its parameters. */
import { contours } from "npm:d3-contour@4.0.3";
import { quantile } from "../stats/ranks.ts";
import { bulk, histogram, type Range } from "./shapes.ts";

export interface Margin {
  draws: Float64Array;
  bounds: Range;
}

const CELLS = 96;

interface Grid {
  range: Range;
  /** The kernel's standard deviation, in cells. */
  kernel: number;
  /** Whether the grid ends at a bound. */
  bounded: boolean;
}

/** `factor` is the kernel's width over the draws'. Draws that never move have no grid. */
function gridFor({ draws, bounds }: Margin, factor: number): Grid | undefined {
  const [[low, high], [q16, q84]] = [bulk(draws, 0.001), bulk(draws, 0.16)];
  if (!(high - low > 1e-13 * Math.abs(high))) return undefined;
  const width = factor * (q84 - q16 || high - low) / 2;
  const range = [
    Math.max(bounds[0], low - 3 * width),
    Math.min(bounds[1], high + 3 * width),
  ] as const;
  const kernel = Math.max(0.7, width / (range[1] - range[0]) * CELLS);
  return { range, kernel, bounded: range[0] === bounds[0] || range[1] === bounds[1] };
}

/** Blurs one line of a grid in place. What would spill over an end is reflected. */
function blur(cells: Float64Array, start: number, stride: number, kernel: number): void {
  const reach = Math.min(CELLS, Math.ceil(4 * kernel));
  const weights = Array.from({ length: reach + 1 }, (_, k) => Math.exp(-((k / kernel) ** 2) / 2));
  const total = 2 * weights.reduce((a, b) => a + b) - 1;
  const line = new Float64Array(CELLS);
  for (let from = 0; from < CELLS; from++) {
    const mass = cells[start + from * stride] / total;
    for (let to = from - reach; mass > 0 && to <= from + reach; to++) {
      line[to < 0 ? -1 - to : to >= CELLS ? 2 * CELLS - 1 - to : to] += mass *
        weights[Math.abs(to - from)];
    }
  }
  line.forEach((mass, k) => cells[start + k * stride] = mass);
}

const valueAt = ({ range: [low, high] }: Grid, cell: number): number =>
  low + (high - low) * cell / CELLS;

/** The density of one parameter, from one end of its grid to the other. */
export function marginalDensity(margin: Margin): { x: number[]; y: number[] } {
  const grid = gridFor(margin, 1.3 * margin.draws.length ** (-1 / 5));
  if (!grid) return { x: [], y: [] };
  const cells = Float64Array.from(histogram(margin.draws, grid.range, CELLS));
  blur(cells, 0, 1, grid.kernel);
  const unit = margin.draws.length * (grid.range[1] - grid.range[0]) / CELLS;
  return {
    x: [grid.range[0], ...Array.from(cells, (_, k) => valueAt(grid, k + 0.5)), grid.range[1]],
    y: [cells[0], ...cells, cells[CELLS - 1]].map((count) => count / unit),
  };
}

/** For each share, the rings around the densest region that holds that share of the draws. */
export function credibleRegions(
  first: Margin,
  second: Margin,
  shares: number[],
): { x: number[]; y: number[] }[] {
  const factor = 1.35 * first.draws.length ** (-1 / 6);
  const [across, plain] = [gridFor(first, factor), gridFor(second, factor)];
  if (!across || !plain) return [];
  if (plain.bounded && !across.bounded) {
    return credibleRegions(second, first, shares).map(({ x, y }) => ({ x: y, y: x }));
  }
  // A slope and an intercept can be correlated by 0.9999, and a round kernel would fatten their
  // ridge. So smooth what is left of the second given the first, unless that would tilt a bound.
  const { centre, tilt } = plain.bounded
    ? { centre: 0, tilt: 0 }
    : trend(first.draws, second.draws);
  const rest = second.draws.map((value, k) => value - tilt * (first.draws[k] - centre));
  const up = plain.bounded
    ? plain
    : gridFor({ draws: rest, bounds: [-Infinity, Infinity] }, factor);
  if (!up) return [];

  const cellOf = ({ range: [low, high] }: Grid, value: number): number =>
    value >= low && value <= high
      ? Math.min(CELLS - 1, Math.floor((value - low) / (high - low) * CELLS))
      : NaN;
  const homes = rest.map((value, k) => cellOf(up, value) * CELLS + cellOf(across, first.draws[k]));
  const cells = new Float64Array(CELLS * CELLS);
  for (const home of homes) if (home >= 0) cells[home]++;
  for (let row = 0; row < CELLS; row++) blur(cells, row * CELLS, 1, across.kernel);
  for (let column = 0; column < CELLS; column++) blur(cells, column, CELLS, up.kernel);

  // Levels come from the density at the draws, so smoothing does not widen the regions.
  const heights = homes.map((home) => cells[home] ?? 0).sort();
  const tracer = contours().size([CELLS, CELLS]);
  return shares.map((share) => {
    const polygons: number[][][][] =
      tracer.contour(cells, quantile(heights, 1 - share)).coordinates;
    const vertices = polygons.flat().flatMap((ring) => [...ring, [NaN, NaN]]);
    const x = vertices.map(([column]) => valueAt(across, column));
    const y = vertices.map(([, row], k) => valueAt(up, row) + tilt * (x[k] - centre));
    return {
      x,
      y: y.map((value) => Math.min(second.bounds[1], Math.max(second.bounds[0], value))),
    };
  });
}

/** The least-squares slope of y on x, about the mean of x. */
function trend(x: Float64Array, y: Float64Array): { centre: number; tilt: number } {
  const centre = x.reduce((a, b) => a + b) / x.length;
  const product = x.reduce((total, value, k) => total + (value - centre) * (y[k] - y[0]), 0);
  return { centre, tilt: product / x.reduce((total, value) => total + (value - centre) ** 2, 0) };
}
