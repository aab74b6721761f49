import { STRAIGHT_LINE } from "../model/curve.ts";
import { priorDistributionsOf } from "../model/priors.ts";
import { BicSelection, competingCells } from "./bic_selection.ts";
import { lossWarnings, mostBiased } from "./findings.ts";
import { CellResults } from "./cell_results.ts";
import type { Effort, StudyResult, Tally } from "./result.ts";
import type { Row } from "./row.ts";
import { type Shard, Share } from "./shard.ts";
import type { Study } from "./study.ts";

/** Counts each fit of a shard once, in any order. A full cell is summarised, and its fits freed. */
export class Accumulator {
  readonly share: Share;
  done = 0;
  private gradients = 0;
  private readonly seen: Uint8Array;
  private readonly counts: Uint32Array;
  private readonly unfinished = new Map<number, CellResults>();
  private readonly summaries = new Map<number, Tally>();
  private readonly selections = new Map<number, BicSelection>();

  constructor(readonly study: Study, shard: Shard) {
    this.share = new Share(study, shard);
    this.seen = new Uint8Array(study.cells.length * study.mocks);
    this.counts = new Uint32Array(study.cells.length);
    for (const cells of competingCells(study)) {
      const selection = new BicSelection(study, cells);
      for (const cell of cells) this.selections.set(cell, selection);
    }
  }

  has(cell: number, mock: number): boolean {
    return this.seen[cell * this.study.mocks + mock] === 1;
  }

  /** The fits that a cell still lacks. */
  left(cell: number): number {
    return this.share.size(cell) - this.counts[cell];
  }

  needsBic(cell: number): boolean {
    return this.selections.has(cell);
  }

  /** False, with nothing counted, for a fit that is here already or is not this shard's. */
  add(row: Row): boolean {
    const { cell, mock } = row;
    if (!this.share.has(cell, mock) || this.has(cell, mock)) return false;
    this.seen[cell * this.study.mocks + mock] = 1;
    this.done++;
    this.gradients += row.gradients;
    this.selections.get(cell)?.add(row);
    const results = this.unfinished.get(cell) ?? new CellResults(this.study, this.share.size(cell));
    results.put(this.counts[cell]++, row);
    if (this.left(cell) > 0) this.unfinished.set(cell, results);
    else {
      this.unfinished.delete(cell);
      this.summaries.set(cell, results.summarise());
    }
    return true;
  }

  /** The summary of the fits so far. It warns if they are not the whole study. */
  result({ backend, fitsOnGpu, approximations, seconds, warnings }: Effort): StudyResult {
    const { study, share: { shard } } = this;
    const cells = study.cells.map((design, cell) => ({
      ...design,
      ...this.summaries.get(cell) ??
        (this.unfinished.get(cell) ?? new CellResults(study, 0)).summarise(),
    }));
    const partial = this.done === this.seen.length ? [] : [{
      code: "partial",
      message: `this summary holds ${this.done} of the study's ${this.seen.length} fits: ` +
        (this.done < this.share.total
          ? "run the same simulate command again to finish."
          : `it is shard ${shard.index}/${shard.count}. Join all the shards with merge.`),
    }];
    return {
      format: 1,
      ...study.preset && { preset: study.preset },
      model: String(study.model ?? STRAIGHT_LINE),
      ...study.scatterModel && { scatterModel: study.scatterModel },
      ...study.student && { student: true },
      ...study.each && { each: study.each },
      ...study.pool && { pool: study.pool },
      ...study.nodes && { nodes: study.nodes },
      ...study.plain && { plain: true },
      ...priorDistributionsOf(study.prior),
      estimator: study.sampling ? "posterior" : "maximum",
      seed: study.seed,
      ...shard.count > 1 && { shard },
      backend,
      ...fitsOnGpu !== undefined && { fitsOnGpu },
      fits: this.done,
      gradients: this.gradients,
      ...approximations && { approximations },
      seconds,
      varying: study.varying,
      pullsInclude: "converged",
      cells,
      mostBiased: mostBiased(cells),
      bic: Array.from(new Set(this.selections.values()), (selection) => selection.result()),
      warnings: [...partial, ...warnings, ...lossWarnings(cells)],
    };
  }
}
