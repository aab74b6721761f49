/** Splits at the commas that no bracket encloses. */
export function splitArguments(text: string): string[] {
  const items = [""];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === "(") - Number(character === ")");
    if (character === "," && depth <= 0) items.push("");
    else items[items.length - 1] += character;
  }
  return items;
}
