/** A `Bench` in words and rows, for a terminal and for the page alike. */
import { labelOf } from "../backend/gpu/adapters.ts";
import type { Bench, Timing } from "./bench.ts";

export function verdictOf({ adapter, passed }: Bench): string {
  if (!adapter) return "There is no WebGPU adapter, so fits run on the CPU.";
  const software = adapter.software
    ? " It is a software adapter: the CPU stands in for a GPU, so its speed says nothing of one."
    : "";
  const verdict = passed ? "passed every check." : "FAILED: run fits on the CPU.";
  return `${labelOf(adapter)} ${verdict}${software}`;
}

/** With a row of headings. Each model's rows are together, the CPU's first. */
export function speedRows({ timings, workers }: Bench): string[][] {
  const names: Record<Timing["processor"], string> = {
    cpu: `CPU, ${workers} thread${workers > 1 ? "s" : ""}`,
    gpu: "GPU",
    software: "CPU, as a software adapter",
  };
  const rows = [...Map.groupBy(timings, ({ model }) => model).values()]
    .flatMap((ofModel) => ofModel.toReversed())
    .map((timing) => [
      names[timing.processor],
      timing.model,
      ..."failure" in timing ? ["", "", "failed"] : [
        `${timing.converged}/${timing.fits}`,
        timing.seconds.toFixed(1),
        timing.fits > 0 ? String(+timing.fitsPerSecond.toPrecision(3)) : "none ended",
      ],
    ]);
  return [["", "model", "converged", "seconds", "fits per second"], ...rows];
}

export const speedNotes = ({ ess, timings }: Bench): string[] => [
  `Each fit makes a mock, and samples it by mnr to an ESS of ${ess}.`,
  ...timings.flatMap((one) => "failure" in one ? [`${one.model}: ${one.failure}`] : []),
];
