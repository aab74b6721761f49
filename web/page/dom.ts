/// <reference lib="dom" />
/// <reference lib="dom.iterable" />

export type Child = Node | string | false | undefined;

/** Strings become text, never markup, so nothing in a user's table can run. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  fill(made, ...children);
  return made;
}

/** Replaces an element's children with those of these that are present. */
export const fill = (parent: Element, ...children: Child[]): void =>
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));

/** An element of `index.html`. */
export const byId = <Kind extends HTMLElement = HTMLElement>(id: string): Kind =>
  document.getElementById(id) as Kind;

export function button(label: string, onClick: (pressed: HTMLButtonElement) => void): HTMLElement {
  const made = element("button", { type: "button" }, label);
  made.onclick = () => onClick(made);
  return made;
}

/** Hands a file to the browser's downloads. */
export function save(file: File): void {
  const href = URL.createObjectURL(file);
  element("a", { href, download: file.name }).click();
  // A browser may ask where to save before it reads the URL.
  setTimeout(() => URL.revokeObjectURL(href), 600_000);
}
