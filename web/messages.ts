/** What passes between the page and its worker. */
import type { Stage } from "../src/fit/stage.ts";
import type { Report } from "../src/report/page.ts";
import type { Job } from "./fields.ts";

/** A command line in parts, with the table that it names. */
export interface Request {
  job: Job;
  file: File;
  /** Tells one dropped file from the next, so that the worker reads each only once. */
  fileId: number;
  flags: string[];
}

/** How a table was read. */
export interface Outline {
  format: string;
  rows: number;
  columns: { name: string; expression: string; usable: boolean }[];
  /** The cells of the first few rows, as written. */
  head: string[][];
  /** Expressions to start from, by flag. */
  suggested: Record<string, string>;
  /** Present if some numbers cannot be read until the decimal mark is chosen: which, and why. */
  unsettled?: string;
}

/** What the page shows of the chosen columns, before a fit. */
export interface Preview extends Pick<Report, "title" | "subtitle" | "warnings" | "figures"> {
  /** What was taken for each error and limit, and other choices made in reading. */
  notes: string[];
}

export interface Download {
  label: string;
  file: File;
}

export interface Fitted {
  report: Report;
  notes: string[];
  downloads: Download[];
  backend: "cpu" | "gpu";
}

export interface Hardware {
  summary: string;
  passed: boolean;
  tables: Report["tables"];
}

export interface Calls {
  example(request: null): { file: File; truth: string };
  outline(request: Request): Outline;
  preview(request: Request): Preview;
  fit(request: Request): Fitted;
  hardware(request: null): Hardware;
}

export interface Call<Name extends keyof Calls = keyof Calls> {
  id: number;
  name: Name;
  request: Parameters<Calls[Name]>[0];
}

export type Reply =
  & { id: number }
  & ({ progress: Stage } | { value: unknown } | { error: string });
