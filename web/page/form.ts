import { type Choices, type Job, type Section, SECTIONS, wordsOf } from "../fields.ts";
import type { Outline } from "../messages.ts";
import { Control } from "./control.ts";
import { byId, element } from "./dom.ts";

type Step = Section["step"];

/** The fields of `fields.ts`, and the choice of job. */
export class Form {
  private readonly controls: { control: Control; step: Step }[] = [];
  private readonly jobs = byId("jobs");
  private columns = "";

  constructor(onChange: (step: Step) => void) {
    for (const { title, step, fields } of SECTIONS) {
      const controls = fields.map((field) => new Control(field));
      this.controls.push(...controls.map((control) => ({ control, step })));
      const grid = element("div", { class: "fields" }, ...controls.map(({ root }) => root));
      grid.onchange = () => onChange(step);
      if (title) byId("more").append(element("details", {}, element("summary", {}, title), grid));
      else byId("main-fields").append(grid);
    }
    this.jobs.onchange = () => {
      for (const { control: { input, field } } of this.controls) {
        input.disabled = (field.only ?? this.job) !== this.job;
      }
      onChange("fit");
    };
  }

  get job(): Job {
    return this.jobs.querySelector<HTMLInputElement>(":checked")!.value as Job;
  }

  /** The flags of these steps, as the words of a command line. */
  flags(...steps: Step[]): string[] {
    return this.of(...steps).filter(({ input }) => !input.disabled)
      .flatMap(({ field, value }) => wordsOf(field, value));
  }

  set(flag: string, value: string): void {
    this.controls.find(({ control }) => control.field.flag === flag)!.control.value = value;
  }

  clear(...steps: Step[]): void {
    for (const control of this.of(...steps)) control.value = "";
    if (steps.includes("columns")) this.columns = "";
  }

  /** Puts a table's columns in the menus. Choices made for the same columns are kept. */
  adopt({ columns, suggested }: Outline): void {
    const names = JSON.stringify(columns.map(({ name }) => name));
    const choices = (all: boolean): Choices =>
      columns.filter(({ usable }) => all || usable)
        .map(({ expression, name }) => [expression, name || expression]);
    for (const control of this.of("columns")) {
      if (names !== this.columns) control.value = suggested[control.field.flag] ?? "";
    }
    for (const { control } of this.controls) {
      const { menu } = control.field;
      if (typeof menu === "string") control.offer(choices(menu === "labels"));
    }
    this.columns = names;
  }

  /** Marks and unfolds the fields that a message is about, by their flag or their quoted formula. */
  blame(message: string): void {
    const flags: string[] = message.match(/--[a-z-]+/g) ?? [];
    for (const { control: { input, field, value } } of this.controls) {
      const named = flags.includes(field.flag) || message.includes(`formula "${value.trim()}"`);
      input.ariaInvalid = named ? "true" : null;
      if (named) input.closest("details")!.open = true;
    }
  }

  private of(...steps: Step[]): Control[] {
    return this.controls.filter(({ step }) => steps.includes(step)).map(({ control }) => control);
  }
}
