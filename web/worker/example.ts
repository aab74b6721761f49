/** The table that the page starts with. */
import { columnsCsv } from "../../src/io/write/draws.ts";
import { mock } from "../../src/study/mock.ts";

const SETTINGS = {
  points: 80,
  slope: 2,
  intercept: 1,
  scatter: 3,
  xerr: 1.5,
  yerr: 2.5,
  xdist: "uniform",
} as const;

export function example(): { file: File; truth: string } {
  const columns = Object.entries(mock(SETTINGS)).map(([name, values]) => [
    name,
    values.map((value: number) => +value.toFixed(3)),
  ]);
  const { slope, intercept, scatter } = SETTINGS;
  return {
    file: new File([...columnsCsv(Object.fromEntries(columns))], "example.csv"),
    truth: `Generated with A = ${slope}, B = ${intercept} and sig = ${scatter}.`,
  };
}
