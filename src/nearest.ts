/** The candidate that `name` is most likely a slip for, or undefined when none is close. */
export function nearest(name: string, candidates: readonly string[]): string | undefined {
  const wanted = name.trim().toLowerCase();
  const allowed = Math.max(1, Math.ceil(wanted.length / 3));
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    const offered = candidate.trim().toLowerCase();
    const shorter = Math.min(wanted.length, offered.length);
    const longer = Math.max(wanted.length, offered.length);
    const contained = shorter >= 3 && (offered.includes(wanted) || wanted.includes(offered));
    if (!contained && longer - shorter > allowed) continue;
    const edits = contained ? longer - shorter : distance(wanted, offered);
    // Replacing every letter turns any name into any other of its length.
    if ((contained || (edits <= allowed && edits < longer)) && edits < least) {
      [best, least] = [candidate, edits];
    }
  }
  return best;
}

/** Edit distance, with a swap of neighbouring letters counted as one edit. */
export function distance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(replace, previous[j] + 1, row[j - 1] + 1);
      if (swapped) row[j] = Math.min(row[j], older[j - 2] + 1);
    }
    [older, previous] = [previous, row];
  }
  return previous[b.length];
}
