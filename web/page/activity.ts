import type { Stage } from "../../src/fit/stage.ts";
import { Stopped } from "./client.ts";
import { button, element } from "./dom.ts";

const sentence = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** The state of a long task beside the button that starts it: its progress, Stop, and any error. */
export class Activity {
  private readonly bar = element("progress", { "aria-label": "Progress", hidden: "" });
  private readonly status = element("span", { role: "status" });
  /** Outside the status, which a screen reader would otherwise repeat each second. */
  private readonly clock = element("span");
  private readonly alert = element("p", { role: "alert", class: "error" });
  private readonly stopButton: HTMLElement;
  private current?: { started: number };

  constructor(private readonly starter: HTMLElement, private readonly stop: () => void) {
    this.stopButton = button("Stop", stop);
    this.stopButton.hidden = true;
    starter.after(
      this.stopButton,
      element("p", { class: "state" }, this.status, this.clock),
      this.bar,
      this.alert,
    );
  }

  /** Runs a task in place of any other. It gives the words to end on, and its error is shown. */
  async run(
    name: string,
    task: (onStage: (stage: Stage) => void) => Promise<string>,
  ): Promise<void> {
    if (this.current) this.stop();
    const run = this.current = { started: performance.now() };
    const timer = setInterval(() => {
      this.clock.textContent = ` ${Math.round((performance.now() - run.started) / 1000)} s`;
    }, 1000);
    this.show(true, "");
    this.advance({ name });
    const [words, error] = await task((stage) => this.advance(stage)).then(
      (words) => [words, ""],
      (error) => error instanceof Stopped ? ["Stopped.", ""] : ["", error.message],
    );
    clearInterval(timer);
    if (this.current !== run) return;
    this.current = undefined;
    this.show(false, words, error);
  }

  private advance({ name, share }: Stage): void {
    const words = `${sentence(name)}…`;
    if (this.status.textContent !== words) this.status.textContent = words;
    if (share) this.bar.value = share;
    else this.bar.removeAttribute("value");
  }

  private show(running: boolean, words: string, error = ""): void {
    if (!running && document.activeElement === this.stopButton) this.starter.focus();
    this.bar.hidden = this.stopButton.hidden = !running;
    this.status.textContent = words;
    this.clock.textContent = "";
    this.alert.textContent = error;
  }
}
