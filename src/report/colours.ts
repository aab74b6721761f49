import type { Method } from "../model/model.ts";
import type { Marker, Style } from "./figure.ts";

/** The colours are Okabe and Ito's. Dashes and markers tell the methods apart in grey. */
const METHOD_LOOKS: Record<Method, Look> = {
  mnr: { colour: "#0072b2", dash: [], marker: "circle" },
  unif: { colour: "#d55e00", dash: [7, 3], marker: "rect" },
  prof: { colour: "#009e73", dash: [2, 2.5], marker: "triangle" },
  gmm: { colour: "#cc79a7", dash: [8, 2.5, 2, 2.5], marker: "rectRot" },
  flex: { colour: "#e69f00", dash: [12, 3], marker: "circle" },
  odr: { colour: "#56b4e9", dash: [4, 4], marker: "triangle" },
};

export interface Look {
  colour: string;
  dash: number[];
  marker: Marker;
}

/** A method that is `alone` in its figure needs no dashes. */
export const lookOf = (method: Method, alone = false): Look => ({
  ...METHOD_LOOKS[method],
  ...alone && { dash: [] },
});

export const lookInTurn = (turn: number): Look =>
  lookOf(Object.keys(METHOD_LOOKS).at(turn % Object.keys(METHOD_LOOKS).length) as Method);

export const lineOf = ({ colour, dash }: Look, width = 1.8): Style => ({
  stroke: colour,
  dash,
  width,
});

export const DATA = "#222222";
export const GUIDE: Style = { stroke: "#777777", width: 0.8, dash: [4, 3] };

/** For chains: Tol's muted scheme, which no method uses. */
export const CHAINS = ["#332288", "#88ccee", "#ddcc77", "#882255"];

/** For groups: Tol's vibrant scheme, and two of his muted one. */
export const GROUPS = ["#0077bb", "#ee7733", "#009988", "#cc3311", "#33bbee", "#882255", "#999933"];

/** From low to high: viridis, short of its palest. */
export const SEQUENTIAL = [
  "#440154",
  "#453781",
  "#33638d",
  "#238a8d",
  "#29af7f",
  "#73d055",
  "#d0c81c",
];

/** For the curves of a result's other solutions. */
export const OTHER_MODES: Style[] = [
  { stroke: "#332288", width: 1, dash: [6, 2] },
  { stroke: "#999933", width: 1, dash: [6, 2, 1.5, 2] },
  { stroke: "#882255", width: 1, dash: [1.5, 2] },
];

/** From low to high: ColorBrewer's purple to orange. */
export const DIVERGING = [
  "#542788",
  "#998ec3",
  "#d8daeb",
  "#f7f7f7",
  "#fee0b6",
  "#f1a340",
  "#b35806",
];

export const faded = (colour: string, opacity: number): string =>
  colour + Math.round(255 * opacity).toString(16).padStart(2, "0");
