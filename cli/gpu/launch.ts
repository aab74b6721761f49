import { GPU_COMMAND } from "./isolate.ts";

/** To list the cards, or to run the adapter that WebGPU gives for a preference. */
export type Task = "cards" | GPUPowerPreference;

/** The command for `child.ts`. With `selection`, Mesa's layer that selects a device is turned on. */
export function childCommand(
  task: Task,
  selection?: Record<string, string>,
): Deno.Command {
  const entry = Deno.build.standalone
    ? [GPU_COMMAND]
    : ["run", "-A", "--quiet", "--no-config", "--no-lock", import.meta.resolve("./child.ts")];
  const env = { ...Deno.env.toObject(), ...selection, NO_COLOR: "1" } as Record<string, string>;
  if (selection) delete env.NODEVICE_SELECT;
  return new Deno.Command(Deno.execPath(), {
    args: [...entry, task],
    clearEnv: true,
    env,
    stdin: task === "cards" ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  });
}
