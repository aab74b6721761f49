import { InputError } from "../../errors.ts";
import { join, startsWith } from "./bytes.ts";
import { quote, type Reading } from "./table.ts";

const CHUNK = 1 << 20;

/** Text in any encoding as UTF-8 without a byte-order mark, and a note if that took a guess. */
export function toUtf8(bytes: Uint8Array, reading: Reading): { utf8: Uint8Array; notes: string[] } {
  const { source } = reading;
  if (startsWith(bytes, "\xff\xfe\0\0") || startsWith(bytes, "\0\0\xfe\xff")) {
    throw new InputError(`${source}: the text is in UTF-32; save it as UTF-8`);
  }
  const known = marked(bytes) ?? reading.encoding ?? declared(bytes);
  let utf8 = transcode(bytes, known ?? "utf-8", source);
  const notes: string[] = [];
  if (!utf8 && known) {
    throw new InputError(`${source}: the text is not valid ${known}; give its --encoding`);
  }
  if (!utf8) {
    utf8 = transcode(bytes, "windows-1252", source)!;
    notes.push(
      `${source}: not UTF-8, so read as Windows-1252; if names look wrong, use --encoding`,
    );
  }
  if (utf8.includes(0)) {
    throw new InputError(
      `${source}: this is a binary file of an unknown kind, or damaged text (it has zero bytes); ` +
        "text tables, FITS, xlsx, Parquet and NumPy files can be read",
    );
  }
  while (startsWith(utf8, "\xef\xbb\xbf")) utf8 = utf8.subarray(3);
  // DOS ends a text file with Ctrl-Z.
  return { utf8: utf8.at(-1) === 0x1a ? utf8.subarray(0, -1) : utf8, notes };
}

function marked(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, "\xef\xbb\xbf")) return "utf-8";
  if (startsWith(bytes, "\xff\xfe")) return "utf-16le";
  if (startsWith(bytes, "\xfe\xff")) return "utf-16be";
}

/** The encoding that an XML declaration names, or that the zero bytes of UTF-16 give away. */
function declared(bytes: Uint8Array): string | undefined {
  const head = bytes.subarray(0, 200);
  const zeros = [0, 0];
  head.forEach((byte, i) => zeros[i % 2] += Number(byte === 0));
  if (zeros[0] === 0 && zeros[1] > head.length / 4) return "utf-16le";
  if (zeros[1] === 0 && zeros[0] > head.length / 4) return "utf-16be";
  const label = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(String.fromCharCode(...head))?.[1];
  // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
  return label && !/^utf-?16/i.test(label) ? label : undefined;
}

/** Undefined if the bytes are not in this encoding. Works in chunks, as a string holds 512 MB. */
function transcode(bytes: Uint8Array, label: string, source: string): Uint8Array | undefined {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label, { fatal: true });
  } catch {
    throw new InputError(
      `${source}: unknown encoding ${quote(label)}; use a name such as windows-1250 or shift_jis`,
    );
  }
  const same = decoder.encoding === "utf-8";
  const chunks: Uint8Array[] = [];
  try {
    for (let at = 0; at < bytes.length; at += CHUNK) {
      const stream = at + CHUNK < bytes.length;
      const text = decoder.decode(bytes.subarray(at, at + CHUNK), { stream });
      if (!same) chunks.push(new TextEncoder().encode(text));
    }
  } catch {
    return undefined;
  }
  return same ? bytes : join(chunks);
}
