/** Draws on their way through JSON, which writes a typed array as an object of numbered keys. */

/** Makes `JSON.stringify` write these chains as lists of numbers. */
export const serialisable = (chains: Float64Array[]): Float64Array[] =>
  Object.defineProperty(chains, "toJSON", { value: () => chains.map((chain) => [...chain]) });

/** A chain from a list or, as a copy without `toJSON` leaves it, from an object. */
export const chainOf = (chain: ArrayLike<number>): Float64Array =>
  Float64Array.from(chain.length === undefined ? Object.values(chain) : chain);
