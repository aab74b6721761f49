import type { Section } from "../fields.ts";
import type { Stage } from "../../src/fit/stage.ts";
import type { Request } from "../messages.ts";
import { Activity } from "./activity.ts";
import { Client } from "./client.ts";
import { decimalChoice } from "./decimal.ts";
import { byId, fill } from "./dom.ts";
import { Form } from "./form.ts";
import { previewView, resultView } from "./result.ts";
import { firstRows } from "./tables.ts";

type Step = Section["step"];
type Task = (onStage: (stage: Stage) => void) => Promise<string>;

interface Source {
  file: File;
  /** Whether the table exists only in this page. */
  unsaved: boolean;
  remark?: string;
}

const BACKENDS = { cpu: "WebAssembly", gpu: "WebGPU" };

/** The open table, its settings and its result, and what follows from a change in each. */
export class Workbench {
  private readonly client = new Client();
  private readonly form = new Form((step) => this.changed(step));
  private readonly activity = new Activity(byId("fit"), () => this.stop());
  private readonly output = byId("output");
  private source?: Source;
  private fileId = 0;
  /** Whether the menus hold the columns of the table as it is now to be read. */
  private outlined = false;
  /** The settings of the fit that is shown, and of the one that is running. */
  private shown?: string;
  private running?: string;

  stop(): void {
    this.client.stop();
  }

  showExample(): Promise<void> {
    return this.run("generating an example", async (onStage) => {
      const { file, truth } = await this.client.call("example", null);
      this.form.clear("reading", "columns", "fit");
      this.adopt({ file, unsaved: true, remark: truth });
      return await this.fitTable(onStage);
    });
  }

  open(files: File[], unsaved: boolean): Promise<void> {
    return this.run("reading", () => {
      if (files.length !== 1) throw new Error(`open one table at a time (found ${files.length})`);
      if (files[0].name !== this.source?.file.name) this.form.clear("reading");
      // Pasted tables share a name, and the wrong mark would be out by a factor of 1000.
      if (unsaved) this.form.set("--decimal", "");
      this.adopt({ file: files[0], unsaved });
      return this.preview();
    });
  }

  /** True if there is a new result. */
  async fit(): Promise<boolean> {
    let done = false;
    await this.run("fitting", async (onStage) => {
      const words = await this.fitTable(onStage);
      done = true;
      return words;
    });
    return done;
  }

  /** A fit may have taken minutes, so a change never discards one. */
  private changed(step: Step): void {
    if (step === "reading") this.outlined = false;
    this.markIfStale();
    if (step === "fit" || this.running || !this.source) return;
    this.run("reading", () => this.shown ? this.outline().then(() => "") : this.preview());
  }

  private run(name: string, task: Task): Promise<void> {
    this.form.blame("");
    return this.activity.run(name, async (onStage) => {
      try {
        return await task(onStage);
      } catch (error) {
        this.form.blame((error as Error).message);
        throw error;
      }
    });
  }

  private adopt(source: Source): void {
    this.source = source;
    this.fileId++;
    this.outlined = false;
    this.shown = undefined;
    byId("table-name").textContent = source.file.name;
    for (const id of ["table-size", "decimal", "first-rows", "output"]) fill(byId(id));
    this.markIfStale();
  }

  private async outline(): Promise<void> {
    if (!this.source) throw new Error("there is no table yet: open or paste one");
    if (this.outlined) return;
    const outline = await this.client.call("outline", this.request("reading"));
    this.outlined = true;
    this.form.adopt(outline);
    const size = `${outline.rows.toLocaleString("en")} row${outline.rows > 1 ? "s" : ""}`;
    byId("table-size").textContent = `${size}. ${
      this.source.remark ?? `Read as ${outline.format}.`
    }`;
    fill(byId("first-rows"), firstRows(outline));
    const choose = (mark: string): void => {
      this.form.set("--decimal", mark);
      this.changed("reading");
    };
    fill(
      byId("decimal"),
      outline.unsettled !== undefined && decimalChoice(outline.unsettled, choose),
    );
  }

  private async preview(): Promise<string> {
    fill(this.output);
    await this.outline();
    const preview = await this.client.call("preview", this.request("reading", "columns"));
    fill(this.output, previewView(preview));
    return "Ready to fit.";
  }

  private async fitTable(onStage: (stage: Stage) => void): Promise<string> {
    await this.outline();
    const request = this.request("columns", "fit", "reading");
    const [started, settings] = [performance.now(), this.running = this.settings];
    onStage({ name: "fitting" });
    const fitted = await this.client.call("fit", request, onStage)
      .finally(() => this.running = undefined);
    fill(this.output, resultView(fitted, this.source!.unsaved ? request.file : undefined));
    this.shown = settings;
    this.markIfStale();
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    return `${fitted.report.verdict.headline} ${seconds} s on ${BACKENDS[fitted.backend]}.`;
  }

  private markIfStale(): void {
    byId("stale").hidden = this.shown === undefined || this.shown === this.settings;
  }

  private get settings(): string {
    return JSON.stringify([this.form.job, this.form.flags("columns", "fit", "reading")]);
  }

  private request(...steps: Step[]): Request {
    const { form, fileId } = this;
    return { job: form.job, file: this.source!.file, fileId, flags: form.flags(...steps) };
  }
}
