/**
 * Small arrays for code that runs for every fit. In Deno a typed array with a buffer of its own takes
 * a microsecond to make, and a view a tenth of that, so these are cut from shared blocks. Their
 * `buffer` holds other arrays too: copy one before it is given to a user.
 */

const BLOCK = 2048;
let block = new ArrayBuffer(0);
let used = BLOCK;

export function zeros(length: number): Float64Array {
  if (length > BLOCK / 8) return new Float64Array(length);
  if (used + length >= BLOCK) block = new ArrayBuffer(8 * BLOCK), used = 0;
  const values = new Float64Array(block, 8 * used, length);
  used += length;
  return values;
}

export function copyOf(values: ArrayLike<number>): Float64Array {
  const copy = zeros(values.length);
  for (let i = 0; i < copy.length; i++) copy[i] = values[i];
  return copy;
}
