/** The indices that put finite `values` in ascending order. */
export function sortOrder(values: Float64Array): Int32Array {
  // A sort with a comparator is several times slower than the native one, so each index rides in the
  // low bits of a rounded copy of its value, and only values that round alike need the comparator.
  const n = values.length;
  let low = Infinity, high = -Infinity;
  for (let i = 0; i < n; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  const slots = 2 ** (32 - Math.clz32(n)),
    levels = 2 ** 52 / slots,
    range = high / 2 - low / 2 || 1;
  const keys = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    keys[i] = Math.floor((values[i] / 2 - low / 2) / range * levels) * slots + i;
  }
  keys.sort();
  const order = new Int32Array(n);
  for (let start = 0, end = 0; start < n; start = end) {
    const base = Math.floor(keys[start] / slots) * slots;
    let sorted = true;
    for (; end < n && keys[end] - base < slots; end++) {
      order[end] = keys[end] - base;
      if (end > start && values[order[end]] < values[order[end - 1]]) sorted = false;
    }
    if (!sorted) order.subarray(start, end).sort((i, j) => values[i] - values[j]);
  }
  return order;
}

/** Each value's rank, counted from 1, with ties sharing their average. */
export function averageRanks(values: Float64Array, order = sortOrder(values)): Float64Array {
  const n = order.length, ranks = new Float64Array(n);
  for (let start = 0, end = 0; start < n; start = end) {
    const value = values[order[end++]];
    while (end < n && values[order[end]] === value) end++;
    for (let i = start; i < end; i++) ranks[order[i]] = (start + 1 + end) / 2;
  }
  return ranks;
}

/** The quantile p of ascending values, interpolated linearly as NumPy and R do by default. */
export function quantile(sorted: ArrayLike<number>, p: number): number {
  const position = (sorted.length - 1) * p, below = Math.floor(position);
  const lower = sorted[below] ?? NaN;
  if (position === below || lower === sorted[below + 1]) return lower;
  return lower + (position - below) * (sorted[below + 1] - lower);
}
