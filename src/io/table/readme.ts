import { InputError } from "../../errors.ts";
import { gunzip, readBytes } from "./bytes.ts";
import { listSome, quote } from "./table.ts";

const TITLE = /^\s*Byte-by-byte Description of file:?(.*)/i;

/**
 * The lines of a CDS ReadMe from where it describes the file at `path`. The ReadMe is the one
 * given, or else one beside the file; that one counts only if it names the file.
 */
export async function findReadMe(path: string, given?: string): Promise<string[] | undefined> {
  const name = /[^/\\]*$/.exec(path)![0];
  const beside = `${path.slice(0, path.length - name.length)}ReadMe`;
  if (given === undefined && (path === "-" || !await isFile(beside))) return undefined;
  const location = given ?? beside;
  const bytes = await gunzip(await readBytes(location), location);
  const lines = new TextDecoder().decode(bytes.subarray(0, 20_000_000)).split(/\r\n?|\n/);
  const sections = lines.flatMap((line, index) => {
    const title = TITLE.exec(line)?.[1];
    if (title === undefined) return [];
    // A long list of files runs on until the rule below the title.
    const following = lines.slice(index + 1, index + 10);
    const rule = following.findIndex((next) => /^\s*(?:---|Bytes\s)/.test(next));
    const files = [title, ...following.slice(0, Math.max(0, rule))].join(" ").match(/[^\s,]+/g);
    return [{ index, files: files ?? [] }];
  });
  const plain = (file: string) => file.replace(/\.gz$/, "");
  const section = sections.find(({ files }) => files.some((f) => matches(plain(f), plain(name))));
  if (section) return lines.slice(section.index);
  if (given === undefined) return undefined;
  if (sections.length === 1) return lines.slice(sections[0].index);
  const files = sections.flatMap(({ files }) => files.map(quote));
  const has = files.length > 0 ? `it describes ${listSome(files)}` : "it is not a CDS ReadMe";
  throw new InputError(`${given}: no "Byte-by-byte Description" of ${quote(name)}; ${has}`);
}

async function isFile(path: string): Promise<boolean> {
  // A permission prompt for a file that the user never named would only puzzle.
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return false;
  return await Deno.stat(path).then((info) => info.isFile, () => false);
}

/** A ReadMe may name its files with the shell's `*`, `?` and `[abc]`. */
function matches(pattern: string, name: string): boolean {
  if (pattern === name) return true;
  if (!/^(?:[\w.*?-]|\[\w+\]|\[\d-\d\])+$/.test(pattern) || pattern.split("*").length > 3) {
    return false;
  }
  const expression = pattern.replaceAll(".", "\\.").replaceAll("?", ".").replaceAll("*", ".*");
  try {
    return new RegExp(`^${expression}$`).test(name);
  } catch {
    return false;
  }
}
