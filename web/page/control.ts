import type { Choices, Field } from "../fields.ts";
import { element, fill } from "./dom.ts";

const options = (choices: Choices): HTMLOptionElement[] =>
  choices.map(([value, label]) => element("option", { value }, label));

/** One field of the form: its label, its input, and any menu that writes into the input. */
export class Control {
  readonly root: HTMLElement;
  readonly input: HTMLInputElement | HTMLSelectElement;
  private readonly menu?: HTMLSelectElement;

  constructor(readonly field: Field) {
    const { flag, label, checkbox, half, menu } = field;
    const id = `field${flag}`;
    const input = this.input = inputFor(field, id);
    // Messages name flags, so each field shows its own.
    const caption = [element("label", { for: id }, label), element("code", {}, flag)];
    if (menu) {
      const select = this.menu = element("select", { "aria-label": `Menu for ${label}` });
      select.oninput = () => this.value = select.value;
      input.oninput = () => select.value = input.value;
      this.offer(typeof menu === "string" ? [] : menu);
    }
    this.root = element(
      "div",
      { class: half ? "field half" : "field" },
      element("div", { class: "caption" }, checkbox && input, ...caption),
      !checkbox && element("div", { class: "entry" }, input, this.menu),
    );
  }

  get value(): string {
    return this.field.checkbox
      ? (this.input as HTMLInputElement).checked ? "on" : ""
      : this.input.value;
  }

  set value(text: string) {
    if (this.field.checkbox) (this.input as HTMLInputElement).checked = text !== "";
    else this.input.value = text;
    if (this.menu) this.menu.value = text;
  }

  offer(choices: Choices): void {
    fill(this.menu!, ...options([["", "(default)"], ...choices]));
    this.menu!.value = this.value;
  }
}

function inputFor({ choices, checkbox, placeholder = "" }: Field, id: string): Control["input"] {
  if (choices) return element("select", { id }, ...options(choices));
  if (checkbox) return element("input", { id, type: "checkbox" });
  const verbatim = { spellcheck: "false", autocapitalize: "off", autocorrect: "off" };
  return element("input", { id, type: "text", placeholder, ...verbatim });
}
