/** Where spaces separate cells, a cell may still have spaces inside it: `1.2 ± 0.3`, `< 5`. */
import { isQuantity } from "./cells.ts";

/**
 * Ways to make cells of the words of a line. "signs" joins what ± and the like tie together.
 * "bars" also joins `1.2 +0.3 -0.4` and `1.2 (3)`, which could be columns of their own. "apart"
 * takes ± for a delimiter. "gaps" parts cells only at two spaces or more.
 */
export type Spacing = "words" | "signs" | "bars" | "apart" | "gaps";

const PLUS_MINUS = String.raw`(?:±|\+\/?-|\+\/?−|\+or-|\\pm)`;
const OPENS = new RegExp(
  String.raw`^\$?(?:${PLUS_MINUS}|[×^_)]|\\times|x(?:10.*)?$|\(?\+[\d.]+\/?[-−]|\$$)`,
);
const CLOSES = new RegExp(
  String.raw`(?:${PLUS_MINUS}|[×(<>≤≥≲≳]|[<>]=|^x|\\(?:times|[lg]eq?|lesssim|gtrsim))\$?$|^\$$`,
);
const ALONE = new RegExp(String.raw`^\$?${PLUS_MINUS}\$?$`);
/** `( 1.2 ± 0.3 ) × 10^5` has seven. */
const MOST_WORDS = 9;

/** Whether the cell is ± in one of its spellings, and nothing else. */
export const isPlusMinus = (cell: string): boolean => ALONE.test(cell);

/** The cells of a line, from its text and its words. */
export function respace(words: string[], spacing: Spacing, text: string): string[] {
  if (spacing === "words") return words;
  if (spacing === "gaps") return text.trim().split(/\s{2,}/);
  if (spacing === "apart") return words.filter((word) => !isPlusMinus(word));
  const cells: string[] = [];
  for (let start = 0; start < words.length;) {
    let end = start + 1;
    for (let next = end; next < words.length && next - start < MOST_WORDS; next++) {
      const tied = OPENS.test(words[next]) || CLOSES.test(words[next - 1]) ||
        (spacing === "bars" && isBar(words, next));
      if (!tied) break;
      if (isQuantity(words.slice(start, next + 1).join(" "))) end = next + 1;
    }
    cells.push(words.slice(start, end).join(" "));
    start = end;
  }
  return cells;
}

/** In `1 +2 -3 +4 -5` either pair could be the errors, so neither is taken. */
function isBar(words: string[], at: number): boolean {
  const isPair = (j: number) => /^\(?\+[\d.]/.test(words[j]) && /^[-−][\d.]/.test(words[j + 1]);
  const isSure = (j: number) => isPair(j) && !isPair(j + 2) && !isPair(j - 2);
  return isSure(at) || isSure(at - 1) || /^\([\d.,]+\)/.test(words[at]);
}
