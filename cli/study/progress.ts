import type { StudyProgress } from "../../src/study/session.ts";
import { ProgressLine } from "../terminal.ts";

/** Seconds between lines in a log, where a line cannot be rewritten. */
const LOG_INTERVAL = 30;

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** The rate and time left, judged from this run alone: resumed fits took none of its time. */
export function describeProgress(
  first: StudyProgress,
  now: StudyProgress,
  seconds: number,
): string {
  const count = `${now.done} of ${now.total} fits`;
  if (now.share <= first.share) return count;
  const rate = +((now.done - first.done) / seconds).toPrecision(3);
  const left = seconds * (1 - now.share) / (now.share - first.share);
  return `${count}, ${rate} fits/s, about ${duration(left)} left`;
}

/** A bar on a terminal, and a line now and then in a log. */
export class StudyMeter implements Disposable {
  private readonly line = new ProgressLine();
  private readonly logs = !Deno.stderr.isTerminal();
  private readonly started = performance.now();
  private first?: StudyProgress;
  private logged = 0;

  update(progress: StudyProgress): void {
    const first = this.first ??= progress;
    const seconds = (performance.now() - this.started) / 1000;
    if (!this.logs) {
      this.line.update(progress.share, () => describeProgress(first, progress, seconds));
    } else if (seconds - this.logged >= LOG_INTERVAL) {
      this.logged = seconds;
      console.error(describeProgress(first, progress, seconds));
    }
  }

  [Symbol.dispose](): void {
    this.line.clear();
  }
}
