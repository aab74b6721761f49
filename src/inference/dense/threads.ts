/** A full-covariance likelihood that evaluates several arguments at once, one on each thread. No result depends on their number. */
import {
  covarianceLikelihood,
  type CovariancePoint,
  type CovarianceProblem,
  type CovarianceValue,
} from "../../model/covariance/likelihood.ts";
import { type Exchange, exchangeFor, leaving, put, signal, STATE, taken } from "./exchange.ts";

export class ThreadedLikelihood {
  private readonly own: (point: CovariancePoint) => CovarianceValue;
  private helpers: { worker: Worker; exchange: Exchange }[] = [];

  constructor(private readonly problem: CovarianceProblem) {
    this.own = covarianceLikelihood(problem);
  }

  get threads(): number {
    return 1 + this.helpers.length;
  }

  /** Starts helpers, for this many threads in all. Their slopes must be diagonal. */
  async start(threads: number): Promise<void> {
    const { workerUrl } = await import("./worker_source.ts");
    this.helpers = Array.from({ length: threads - 1 }, () => ({
      worker: new Worker(workerUrl(), { type: "module" }),
      exchange: exchangeFor(this.problem.x.length),
    }));
    await Promise.all(this.helpers.map(({ worker, exchange }) =>
      new Promise((resolve, reject) => {
        worker.onmessage = resolve;
        worker.onerror = (event) => {
          event.preventDefault();
          reject(new Error(`a worker failed: ${event.message}`));
        };
        worker.postMessage({ problem: this.problem, exchange });
      })
    ));
  }

  stop(): void {
    for (const { worker, exchange } of this.helpers.splice(0)) {
      signal(exchange, STATE.closed);
      worker.terminate();
    }
  }

  at(points: readonly CovariancePoint[]): CovarianceValue[] {
    const found: CovarianceValue[] = [];
    while (found.length < points.length) {
      const [first, ...others] = points.slice(found.length, found.length + this.threads);
      const asked = others.map((point, k) => ({ point, ...this.helpers[k] }));
      for (const { point, exchange } of asked) put(exchange, point), signal(exchange, STATE.asked);
      let mine: CovarianceValue;
      try {
        mine = this.own(first);
      } finally {
        for (const { exchange } of asked) leaving(exchange, STATE.asked);
      }
      if (asked.some(({ exchange }) => exchange.state[0] === STATE.failed)) this.stop();
      else found.push(mine, ...asked.map(({ exchange }) => taken(exchange)));
    }
    return found;
  }
}
