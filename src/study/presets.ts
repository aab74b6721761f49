/** The experiments of Bartlett & Desmond (2023, §3). */
import { type Axes, steps } from "./axes.ts";

/** The name of one of the paper's experiments. */
export type PresetName = "sweeps" | "scatter" | "grid" | "worst" | "mixtures";

export interface Preset {
  /** The study is the cells of each group in turn. */
  groups: (Axes & { group?: string })[];
  mocks?: number;
  optimise?: boolean;
}

const THREE_METHODS = ["mnr", "unif", "prof"] as const;

/** The paper's table 1. */
const RANGES = {
  slope: [-30, 30],
  scatter: [0, 20],
  points: [10, 4000],
  xerr: [0, 20],
  scale: [1, 15],
} as const;

/** The paper prints these as [A, N, σint, σx, λ], though its text names another order. */
const WORST = ([
  ["A high", -15, 894, 10, 20, 15],
  ["A low", 15, 4000, 0, 15, 15],
  ["B high", 15, 4000, 0, 20, 15],
  ["B low", -15, 4000, 5, 20, 15],
  ["sig high", 15, 10, 0, 20, 15],
  ["sig low", 15, 4000, 10, 5, 15],
] as const).map(([group, slope, points, scatter, xerr, scale]) => {
  return { group, slope, points, scatter, xerr, scale };
});

const across = (count: number): [string, number[]][] =>
  Object.entries(RANGES).map(([name, [first, last]]) => [name, steps(first, last, count)]);

export const PRESETS: Record<PresetName, Preset> = {
  sweeps: {
    groups: across(20).map(([group, values]) => {
      return { group, [group]: values, method: THREE_METHODS };
    }),
  },
  scatter: {
    groups: [{ scatter: steps(...RANGES.scatter, 21), method: THREE_METHODS }],
    mocks: 300,
    optimise: true,
  },
  grid: {
    groups: [{
      ...Object.fromEntries(across(5)),
      points: steps(...RANGES.points, 5, true).map(Math.round),
    }],
  },
  worst: { groups: WORST },
  mixtures: {
    groups: [...WORST, { group: "fiducial" }].map((point) => ({ ...point, gaussians: "auto" })),
  },
};
