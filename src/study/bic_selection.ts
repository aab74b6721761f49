/** The choice, mock by mock, of the number of Gaussians with the least BIC. */
import { CellResults } from "./cell_results.ts";
import type { BicChoice } from "./result.ts";
import type { Row } from "./row.ts";
import type { Study } from "./study.ts";

/** The sets of cells that differ only in their number of Gaussians. */
export function competingCells({ cells }: Study): number[][] {
  const mixtures = cells.map((_, cell) => cell).filter((cell) => cells[cell].method === "gmm");
  const sets = Map.groupBy(mixtures, (cell) => JSON.stringify({ ...cells[cell], gaussians: 0 }));
  return [...sets.values()].filter((set) => set.length > 1);
}

/** Keeps the best fit so far of each mock. The order of the rows does not matter. */
export class BicSelection {
  private readonly best: CellResults;
  private readonly least: Float64Array;
  private readonly gaussians: Uint8Array;
  private readonly entries: Uint8Array;

  constructor(private readonly study: Study, private readonly cells: readonly number[]) {
    this.best = new CellResults(study, study.mocks);
    this.least = new Float64Array(study.mocks).fill(Infinity);
    this.gaussians = new Uint8Array(study.mocks).fill(255);
    this.entries = new Uint8Array(study.mocks);
  }

  add(row: Row): void {
    const { mock } = row;
    const gaussians = this.study.cells[row.cell].gaussians!;
    const bic = Number.isNaN(row.bic) ? Infinity : row.bic;
    this.entries[mock]++;
    if (bic < this.least[mock] || (bic === this.least[mock] && gaussians < this.gaussians[mock])) {
      [this.least[mock], this.gaussians[mock]] = [bic, gaussians];
      this.best.put(mock, row);
    }
  }

  /** Only a mock that has been fitted with every number has a best fit. */
  result(): BicChoice {
    const designs = this.cells.map((cell) => this.study.cells[cell]);
    const decided = (mock: number): boolean => this.entries[mock] === designs.length;
    const chosen = Object.fromEntries(designs.map(({ gaussians }) => [gaussians, 0]));
    this.gaussians.forEach((count, mock) => decided(mock) && chosen[count]++);
    const { gaussians: _, ...settings } = designs[0];
    return { ...settings, chosen, ...this.best.summarise(decided) };
  }
}
