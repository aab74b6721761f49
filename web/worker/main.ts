/** The entry of the page's worker, which does all reading and fitting. */
import type { Stage } from "../../src/fit/stage.ts";
import type { Call, Calls, Reply } from "../messages.ts";
import { example } from "./example.ts";
import { fitTable } from "./fit.ts";
import { hardware } from "./hardware.ts";
import { outline } from "./outline.ts";
import { preview } from "./preview.ts";

type Handler<Name extends keyof Calls> = (
  request: Call<Name>["request"],
  onStage: (stage: Stage) => void,
) => ReturnType<Calls[Name]> | Promise<ReturnType<Calls[Name]>>;

const HANDLERS: { [Name in keyof Calls]: Handler<Name> } = {
  example,
  outline,
  preview,
  fit: fitTable,
  hardware,
};

const scope = self as unknown as Worker;
const reply = (message: Reply): void => scope.postMessage(message);

async function answer<Name extends keyof Calls>({ id, name, request }: Call<Name>): Promise<void> {
  try {
    reply({ id, value: await HANDLERS[name](request, (progress) => reply({ id, progress })) });
  } catch (error) {
    const known = error instanceof Error && ["InputError", "DeviceError"].includes(error.name);
    if (!known) console.error(error);
    reply({ id, error: known ? error.message : `Plumb failed: ${error}` });
  }
}

scope.onmessage = ({ data }: MessageEvent<Call>) => answer(data);
