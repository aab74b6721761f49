import { GPU_COMMAND } from "./isolate.ts";

/** The command for `child.ts`. With `selection`, Mesa's layer that selects a device is turned on. */
export function childCommand(
  preference: GPUPowerPreference,
  selection: Record<string, string> | undefined,
  stdin: "piped" | "null",
): Deno.Command {
  const entry = Deno.build.standalone
    ? [GPU_COMMAND]
    : ["run", "-A", "--quiet", "--no-config", "--no-lock", import.meta.resolve("./child.ts")];
  const env = { ...Deno.env.toObject(), ...selection, NO_COLOR: "1" } as Record<string, string>;
  if (selection) delete env.NODEVICE_SELECT;
  return new Deno.Command(Deno.execPath(), {
    args: [...entry, preference],
    clearEnv: true,
    env,
    stdin,
    stdout: "piped",
    stderr: "piped",
  });
}
