/** Stands in for `node:zlib`, as far as the table reader uses it. */
async function* inflate(bytes: Uint8Array<ArrayBuffer>): AsyncIterable<Uint8Array> {
  // Safari cannot iterate over a stream.
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))
    .getReader();
  for (let chunk; !(chunk = await reader.read()).done;) yield chunk.value;
}

export const createGunzip = (): { end: typeof inflate } => ({ end: inflate });
