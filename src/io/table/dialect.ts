import { isQuantity } from "./cells.ts";
import type { Line } from "./header.ts";
import type { Lines } from "./lines.ts";
import { respace, type Spacing } from "./spacing.ts";
import { type Row, splitRow, splitText } from "./split.ts";

/** The delimiters that are recognised, those least likely to be part of a cell first. */
export const DELIMITERS: Record<string, string> = {
  "\t": "tabs",
  ";": "semicolons",
  "|": "bars",
  "&": "ampersands",
  ",": "commas",
  " ": "spaces",
};

/** Excel's error values start with "#" but are cells. Its "sep=;" line is not a row. */
const COMMENT = /^\s*(?:#(?!N\/A|DIV\/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)#*|%+|\/\/|!|sep=.$)/;
const FENCE = /^\s*```/;
const SAMPLE = { rows: 300, characters: 15_000, comments: 200 };

/** One way to cut a file's lines into cells. */
export class Dialect {
  /** Every row starts with a bar, as in Markdown. */
  private framed: boolean;
  /** The first rows, and the comments among them. */
  readonly sample: Line[] = [];
  readonly comments: Line[] = [];

  constructor(
    private lines: Lines,
    readonly delimiter: string,
    from = 0,
    readonly spacing: Spacing = "words",
  ) {
    const head = delimiter === "|" ? lines.head(50).filter((line) => line.includes("|")) : [];
    this.framed = head.length > 0 && head.every((line) => /^\s*[|#]/.test(line));
    let characters = 0;
    for (let i = from; i < lines.count && this.sample.length < SAMPLE.rows; i++) {
      if (characters > SAMPLE.characters && this.sample.length >= 8) break;
      const text = lines.at(i);
      if (isComment(text)) {
        if (this.comments.length === SAMPLE.comments) this.comments.splice(1, 1);
        if (this.sample.length < 10) this.comments.push(this.commentAt(i));
      }
      if (!this.isRow(text)) continue;
      const { cells, span } = this.row(i, text);
      this.sample.push({ number: i + 1, text, cells });
      characters += text.length;
      i += span - 1;
    }
  }

  /** False for a comment, a rule, and a line with nothing in its cells. */
  isRow(text: string): boolean {
    if (/^\s*-?\d/.test(text)) return true;
    if (isComment(text) || FENCE.test(text)) return false;
    if (/^[-=_+|:\s]*$/.test(text) && /---|===|___|:-+ ?\||\| ?:-|-: ?\|/.test(text)) return false;
    return /[^\s"]/.test(text.replaceAll(this.delimiter, ""));
  }

  /** The row that starts at the 0-based line `index`. */
  row(index: number, text = this.lines.at(index)): Row {
    const row = splitRow(this.lines, index, this.delimiter, this.unwrap(text));
    if (this.spacing !== "words") row.cells = respace(row.cells, this.spacing, text);
    const { cells } = row;
    if (!text.includes("#")) return row;
    if (this.delimiter === " ") {
      const remark = cells.findIndex((cell, j) => cell[0] === "#" && isRemark(cells, j));
      if (remark > 0) cells.length = remark;
    } else {
      const value = /^([^#]*\S)\s+#/.exec(cells.at(-1)!)?.[1];
      if (value && isQuantity(value)) cells[cells.length - 1] = value;
    }
    return row;
  }

  /** The line at a 0-based index, split as a header is: without its comment sign. */
  commentAt(index: number): Line {
    const text = this.lines.at(index).replace(COMMENT, "").replace(/^\s*(?:columns?:)?/i, "");
    return { number: index + 1, text, cells: splitText(this.unwrap(text), this.delimiter).cells };
  }

  private unwrap(text: string): string {
    return this.framed ? text.trim().replace(/^\||\|$/g, "") : text;
  }
}

/** Whether the line is a comment. */
export const isComment = (text: string): boolean => COMMENT.test(text);

/** "# note" and "#note" after a number end a row; "#3" and "#N/A" are cells. */
function isRemark(cells: string[], j: number): boolean {
  return j > 0 && !/^#\d/.test(cells[j]) && isComment(cells[j]) &&
    cells.slice(0, j).some(isQuantity);
}
