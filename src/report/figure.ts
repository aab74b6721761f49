/** A figure as plain data, which `draw/` paints alike in a page and in a file. */

export interface Axis {
  /** `_{…}` is a subscript and `^{…}` a superscript. */
  label: string;
  min: number;
  max: number;
  /** Round values, where these are absent. */
  ticks?: Tick[];
  /** Leaves the numbers and the label to the panel below or beside this one. */
  shared?: boolean;
}

export interface Tick {
  value: number;
  label: string;
}

export type Marker = "circle" | "rect" | "triangle" | "rectRot" | "crossRot";

/** Lengths are in pixels at the figure's own width. */
export interface Style {
  stroke?: string;
  fill?: string;
  width?: number;
  dash?: number[];
  marker?: Marker;
  radius?: number;
}

/** Marks in the axes' units. A NaN breaks a line, and ends a ring of a shape. */
export type Layer =
  & Style
  & { x: number[]; y: number[] }
  & (
    | { kind: "line" | "points" | "shape" }
    /** Each two vertices are the ends of a stroke, or opposite corners of a box. */
    | { kind: "segments" | "boxes" }
    /** `towards` is a direction on the page, with y upwards. */
    | { kind: "arrows"; towards: [number, number] }
    | { kind: "ellipses"; xerr: number[]; yerr: number[]; rho: number[] }
  );

export interface Panel {
  title?: string;
  x: Axis;
  y: Axis;
  /** From the back to the front. */
  layers: Layer[];
  /** The height of the plotted area over its width. */
  aspect: number;
}

export interface LegendEntry extends Style {
  label: string;
}

export interface Figure {
  /** The name of its files, less the extension. */
  name: string;
  title: string;
  caption: string;
  /** What was thinned, binned or left out. */
  notes: string[];
  /** In pixels, at 96 to the inch. */
  width: number;
  columns: number;
  /** Whether a narrow page may set the panels in one column. No axis may then be `shared`. */
  wraps?: boolean;
  /** Row by row, with null for a gap. */
  panels: (Panel | null)[];
  legend: LegendEntry[];
}

/** Labels that the user chose, by axis (`x`, `y`), parameter or setting. */
export interface Labels {
  get(name: string): string | undefined;
}
