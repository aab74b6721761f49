/** The refused jobs that may wait, which bounds their memory. */
const MOST_WAITING = 8192;

/** Gives the jobs to `first`, and those that it refuses to `second`. */
export async function withFallback<J>(
  jobs: Iterator<J>,
  first: (some: Iterable<J>, refuse: (job: J) => void) => Promise<void>,
  second: (refused: J[]) => Promise<void>,
): Promise<void> {
  for (let isOver = false; !isOver;) {
    const refused: J[] = [];
    const some = function* (): Generator<J> {
      while (refused.length < MOST_WAITING) {
        const next = jobs.next();
        if (next.done) return void (isOver = true);
        yield next.value;
      }
    };
    await first(some(), (job) => refused.push(job));
    if (refused.length > 0) await second(refused);
  }
}
