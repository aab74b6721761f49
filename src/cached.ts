/** What `known` holds for `key`, which is made and kept if it is not there. */
export function cached<K, T>(
  known: Pick<Map<K, T>, "has" | "get"> & { set(key: K, value: T): unknown },
  key: K,
  make: () => T,
): T {
  if (!known.has(key)) known.set(key, make());
  return known.get(key)!;
}
