import { requireInteger } from "../require.ts";
import type { Study } from "./study.ts";

/** One of `count` parts of a study, counted from 0. */
export interface Shard {
  /** Which part, from 0. */
  index: number;
  /** The number of parts. */
  count: number;
}

export const WHOLE: Shard = { index: 0, count: 1 };
export const MOST_SHARDS = 10000;

export function checkShard({ index, count }: Shard): Shard {
  requireInteger("the number of shards", count, 1, MOST_SHARDS);
  return { index: requireInteger(`the index among ${count} shards`, index, 0, count - 1), count };
}

/**
 * The fits of one shard. All fits are lined up by cost and dealt out like cards, so each shard gets
 * the same number of every kind, to within one. Saved shards depend on this rule.
 */
export class Share {
  readonly total: number;
  /** Each cell's first mock in this shard. */
  private readonly firsts: number[] = [];

  constructor(private readonly study: Study, readonly shard: Shard) {
    const { cells, mocks } = study;
    const kind = cells.map(({ method, gaussians = 0 }) => `${method}${gaussians}`);
    const order = cells.map((_, cell) => cell).sort((a, b) =>
      cells[a].points - cells[b].points || +(kind[a] > kind[b]) - +(kind[a] < kind[b])
    );
    order.forEach((cell, rank) => {
      this.firsts[cell] = (shard.index + shard.count - rank * mocks % shard.count) % shard.count;
    });
    this.total = order.reduce((total, cell) => total + this.size(cell), 0);
  }

  has(cell: number, mock: number): boolean {
    return mock >= 0 && mock < this.study.mocks && mock % this.shard.count === this.firsts[cell];
  }

  size(cell: number): number {
    return Math.max(0, Math.ceil((this.study.mocks - this.firsts[cell]) / this.shard.count));
  }

  *mocks(cell: number): Generator<number> {
    for (let mock = this.firsts[cell]; mock < this.study.mocks; mock += this.shard.count) {
      yield mock;
    }
  }
}
