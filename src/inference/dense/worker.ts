/** A helper's entry. It evaluates a full-covariance likelihood wherever it is asked, until it is closed. */
import { covarianceLikelihood } from "../../model/covariance/likelihood.ts";
import { leaving, put, signal, STATE, taken } from "./exchange.ts";

const scope = self as unknown as Worker;

scope.onmessage = ({ data: { problem, exchange } }: MessageEvent) => {
  const likelihood = covarianceLikelihood(problem);
  scope.postMessage("ready");
  try {
    while (leaving(exchange, STATE.idle) === STATE.asked) {
      const { gradient, logLikelihood } = likelihood(taken(exchange).gradient);
      put(exchange, gradient, logLikelihood);
      signal(exchange, STATE.idle);
    }
  } catch {
    // The caller does the work itself, and so meets any fault that is not this thread's own.
    signal(exchange, STATE.failed);
  }
};
