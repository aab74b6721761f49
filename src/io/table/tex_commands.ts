/** TeX commands and their arguments. Every edit keeps the line ends, so lines keep their numbers. */

/** The index after the group that opens at `at`, or -1 if it never closes. */
function groupEnd(text: string, at: number): number {
  for (let depth = 0; at < text.length; at++) {
    if (text[at] === "\\") at++;
    else if (text[at] === "{") depth++;
    else if (text[at] === "}" && --depth === 0) return at + 1;
  }
  return -1;
}

const OPTIONS = /(?:\s*(?:\[[^\]\n]*\]|\((?:[lr](?:\{[^}]*\})?)+\)))*\s*/y;
const TOKEN = /\\[A-Za-z]+|\\?[^]|/y;

/** The `count` arguments from `at`, without any in square brackets, and the index after them. */
export function readArguments(text: string, at: number, count: number) {
  const found: string[] = [];
  while (found.length < count) {
    OPTIONS.lastIndex = at;
    at += OPTIONS.exec(text)?.[0].length ?? 0;
    const end = text[at] === "{" ? groupEnd(text, at) : -1;
    TOKEN.lastIndex = at;
    found.push(end < 0 ? TOKEN.exec(text)?.[0] ?? "" : text.slice(at + 1, end - 1));
    at = end < 0 ? at + found.at(-1)!.length : end;
  }
  return { found, end: at };
}

/** The line ends of some text, and nothing else of it. */
export const lineEnds = (text: string): string => text.replace(/[^\n]+/g, "");

/** Replaces each of the commands `names` (a pattern) that takes `count` arguments. */
export function replaceCommands(
  text: string,
  names: string,
  count: number,
  replace: (found: string[], at: number) => string = () => "",
): string {
  const command = new RegExp(String.raw`\\\\|\\(?:${names})(?![A-Za-z])\*?`, "g");
  let [result, done] = ["", 0];
  for (let match; (match = command.exec(text));) {
    if (match[0] === "\\\\") continue;
    const { found, end } = readArguments(text, command.lastIndex, count);
    result += text.slice(done, match.index) + replace(found, match.index).replaceAll("\n", " ") +
      lineEnds(text.slice(match.index, end));
    done = command.lastIndex = end;
  }
  return result + text.slice(done);
}

const DEFINITION =
  /\\(?:(?:(?:re)?new|provide)command\*?\s*\{?\s*\\([A-Za-z]+)\s*\}?\s*(?:\[(\d)\])?|def\s*\\([A-Za-z]+)((?:#\d)*))\s*(?=\{)/g;
/** Authors define these for themselves, as what they mean already. */
const KNOWN = /^(?:nodata|colhead|tablenotemark|phn|phs|phd|la|ga|lsim|gsim|lesssim|gtrsim)$/;

/** The text with the macros that it defines expanded, each once, and their definitions gone. */
export function expandMacros(text: string, check: (size: number) => void): string {
  const macros: { name: string; count: number; body: string }[] = [];
  let [result, done] = ["", 0];
  for (const match of text.matchAll(DEFINITION)) {
    if (match.index < done) continue;
    const { found: [body], end } = readArguments(text, match.index + match[0].length, 1);
    const [name, count] = [match[1] ?? match[3], Number(match[2] ?? (match[4]?.length ?? 0) / 2)];
    if (!KNOWN.test(name)) macros.unshift({ name, count, body });
    result += text.slice(done, match.index) + lineEnds(text.slice(match.index, end));
    done = end;
  }
  result += text.slice(done);
  // A macro may use those defined before it, so the last is expanded first.
  let size = result.length;
  for (const { name, count, body } of macros) {
    result = replaceCommands(result, name, count, (found) => {
      const expanded = body.replace(/#(\d)/g, (_, n) => found[n - 1] ?? "");
      check(size += expanded.length);
      return /\\[A-Za-z]+$/.test(expanded) ? `${expanded}{}` : expanded;
    });
  }
  return result;
}
