import { button, element } from "./dom.ts";

/** Asks what the mark in a number such as 12,345 means. `choose` gets a value of --decimal. */
export const decimalChoice = (message: string, choose: (mark: string) => void): HTMLElement =>
  element(
    "section",
    { class: "verdict doubtful" },
    element("p", {}, message),
    element(
      "div",
      { class: "buttons" },
      button("Point: 1,234.5", () => choose("point")),
      button("Comma: 1.234,5", () => choose("comma")),
    ),
  );
