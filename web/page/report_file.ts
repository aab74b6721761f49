import type { Report } from "../../src/report/page.ts";
import style from "../../src/report/page.css" with { type: "text" };
import { element } from "./dom.ts";
import { printed } from "./figures.ts";

/** The view of a report as one HTML file, with pictures for its canvases and no script. */
export function reportFile(view: HTMLElement, { title, figures }: Report): File {
  const copy = view.cloneNode(true) as HTMLElement;
  for (const control of copy.querySelectorAll("button, .screen-only")) control.remove();
  copy.querySelectorAll("canvas").forEach((canvas, k) => {
    const { title: alt, width } = figures[k];
    const src = printed(figures[k]).toDataURL();
    canvas.replaceWith(element("img", { src, alt, width: String(width) }));
  });
  const head = element(
    "head",
    {},
    element("meta", { charset: "utf-8" }),
    element("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    element("title", {}, title),
    element("style", {}, style, "img { max-width: 100%; }"),
  );
  const page = element("html", { lang: "en" }, head, element("body", {}, copy));
  return new File(["<!doctype html>\n", page.outerHTML], "report.html");
}
