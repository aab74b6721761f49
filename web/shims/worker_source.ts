/** Stands in for `src/backend/cpu/worker_source.ts`, whose TypeScript a browser cannot run. */

/** `src/backend/cpu/worker.ts`, compiled. The build supplies it. */
declare const CPU_WORKER: string;

let url: string | undefined;

export const workerUrl = (): string =>
  url ??= URL.createObjectURL(new Blob([CPU_WORKER], { type: "text/javascript" }));
