/** Takes apart the text of a flag or an option. */

/** A label in square brackets is one piece, whatever it holds: `B[NGC 12, north]`, `B[(0, 5]]`. */
const PIECES = /\[.*?\](?=\w*`?\s*(?:[=,]|$))|./gs;

/** Splits at the commas that no bracket encloses. */
export function splitArguments(text: string): string[] {
  const items = [""];
  let depth = 0;
  for (const piece of text.match(PIECES) ?? []) {
    depth += Number(piece === "(") - Number(piece === ")");
    if (piece === "," && depth <= 0) items.push("");
    else items[items.length - 1] += piece;
  }
  return items;
}

/** The parts of `m=EXPR` or `m,j=EXPR`. A comparison, such as `a==b` or `a<=b`, has none. */
export function splitNaming(text: string): [name: string, expression: string] | undefined {
  const [, name, expression] = /^([\w\s,\u0080-\uffff]+)=(?!=)(.*)$/s.exec(text) ?? [];
  return name?.trim() ? [name.trim(), expression.trim()] : undefined;
}
