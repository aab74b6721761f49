/** A worker's entry: it calls the method of `Runner` that each message names. */
import { Runner } from "./runner.ts";

const runner = new Runner();
const scope = self as unknown as Worker;

scope.onmessage = async ({ data: { method, args } }: MessageEvent) => {
  try {
    scope.postMessage({ value: await Reflect.apply(runner[method as keyof Runner], runner, args) });
  } catch (error) {
    scope.postMessage({ error });
  }
};
