/** What every command prints, and where. */
import type { Stage } from "../src/fit/stage.ts";
import type { Warning } from "../src/warning.ts";

export const EXIT = { failed: 1, badInput: 2, notConverged: 3 } as const;

/** Mesa looks for a display to choose a device by, and prints an error where there is none. */
export function quietenVulkan(): void {
  if (
    Deno.build.os !== "linux" || Deno.permissions.querySync({ name: "env" }).state !== "granted"
  ) return;
  const display = ["XDG_RUNTIME_DIR", "DISPLAY", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"].some(
    Deno.env.has,
  );
  if (!display) Deno.env.set("NODEVICE_SELECT", "1");
}

/** Numbers that are not finite become null. */
export const printJson = (result: object): void => console.log(JSON.stringify(result, null, 2));

/** A refusal by the system to take what was printed, as an error that says so. Others are kept. */
export async function asOutputError(error: unknown): Promise<unknown> {
  // The system's error names no file, so only its stack tells where the write was going.
  const printing = error instanceof Error && /\bconsole\.log\b/.test(error.stack ?? "");
  if (!printing || error instanceof Deno.errors.BrokenPipe) return error;
  const { writing } = await import("../src/io/write/failure.ts");
  return await writing("to standard output", () => Promise.reject(error)).catch((named) => named);
}

export function printWarnings(warnings: readonly Warning[], about = ""): void {
  for (const { code, message } of warnings) {
    console.error(`warning [${code}]${about && ` ${about}`}: ${message}`);
  }
}

/** Rows as text in columns: the first `left` of them flush left, the rest flush right. */
export function aligned(rows: readonly (readonly string[])[], left = 1): string {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, k) => widths[k] = Math.max(widths[k] ?? 0, cell.length));
  }
  return rows.map((row) =>
    row.map((cell, k) => k < left ? cell.padEnd(widths[k]) : cell.padStart(widths[k])).join("  ")
      .trimEnd()
  ).join("\n");
}

/** A line on standard error that is rewritten in place. It shows only on a terminal. */
export class ProgressLine {
  private readonly started = performance.now();
  private shown = 0;

  private stage?: string;

  /** A new stage is drawn at once, since it may not report again until it is over. */
  readonly onStage = ({ name, share }: Stage): void => {
    const isNew = name !== this.stage;
    this.stage = name;
    if (share === undefined || isNew) this.announce(`${name}…`);
    if (share !== undefined) this.update(share, (seconds) => `${name}, ${seconds.toFixed(0)} s`);
  };

  private announce(text: string): void {
    if (!Deno.stderr.isTerminal()) return;
    this.shown = performance.now();
    this.write(text);
  }

  /** `detail` follows the bar, and is asked for only when the line is drawn. */
  update(share: number, detail: (seconds: number) => string): void {
    const now = performance.now();
    if (now - Math.max(this.shown, this.started) < 200 || !Deno.stderr.isTerminal()) return;
    this.shown = now;
    const bar = "█".repeat(Math.floor(20 * share)).padEnd(20, "░");
    this.write(`${bar} ${Math.floor(100 * share)}%  ${detail((now - this.started) / 1000)}`);
  }

  clear(): void {
    if (this.shown > 0) this.write("");
  }

  private write(text: string): void {
    Deno.stderr.writeSync(new TextEncoder().encode(`\r\x1b[K${text}`));
  }
}
