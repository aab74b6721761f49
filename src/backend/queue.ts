/** Hands out the items of an iterable, reading no further ahead than it is asked to. */
export class Queue<T> {
  private readonly items: Iterator<T>;
  private readonly ahead: T[] = [];

  constructor(items: Iterable<T>) {
    this.items = items[Symbol.iterator]();
  }

  /** How many items are left, or `most` if there are more. */
  available(most: number): number {
    while (this.ahead.length < most) {
      const item = this.items.next();
      if (item.done) break;
      this.ahead.push(item.value);
    }
    return Math.min(most, this.ahead.length);
  }

  take(most: number): T[] {
    return this.ahead.splice(0, this.available(most));
  }

  *[Symbol.iterator](): Generator<T> {
    while (this.available(1) > 0) yield this.ahead.shift()!;
  }
}
