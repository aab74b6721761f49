/** Users' names, kept as text in languages that would otherwise run them. */

/**
 * One CSV cell. Text that a spreadsheet would take for a formula gets a leading apostrophe.
 * Numbers keep every digit; NaN is an empty cell.
 */
export function csvCell(value: string | number | boolean | undefined): string {
  if (value === undefined || Number.isNaN(value)) return "";
  if (typeof value !== "string") return String(value).replace("Infinity", "Inf");
  const text = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/.test(value) ? `'${value}` : value;
  // In many locales a spreadsheet splits at semicolons or tabs, which would start a new cell.
  const safe = text.replace(/([;\t\r\n])(?=[ "]*[=+\-@])/g, "$1'");
  return /[",;\t\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** One line of CSV, with its line end. */
export const csvRow = (cells: readonly (string | number | boolean | undefined)[]): string =>
  `${cells.map(csvCell).join(",")}\n`;

const LATEX: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "~": "\\textasciitilde{}",
  "^": "\\textasciicircum{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  "`": "\\textasciigrave{}",
  // After the \\ that ends a table's row, these would be read as its options.
  "[": "{[}",
  "]": "{]}",
  "*": "{*}",
};

/** Text for LaTeX's text mode, on one line. */
export const latexText = (text: string): string =>
  text.replace(/\p{Cc}+/gu, " ")
    .replace(/[\\~^<>|`[\]*&%$#_{}]/g, (mark) => LATEX[mark] ?? `\\${mark}`);

/** One word for a POSIX shell, quoted only if it needs to be. */
export const shellWord = (word: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** A command line for a POSIX shell. */
export const shellCommand = (words: readonly string[]): string => words.map(shellWord).join(" ");
