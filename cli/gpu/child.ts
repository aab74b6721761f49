/** The entry of a process that `childCommand` starts. Its last argument is its task. */
import type { Task } from "./launch.ts";

const task = Deno.args.at(-1) as Task;
if (task === "cards") console.log(JSON.stringify((await import("./find_cards.ts")).findCards()));
else await (await import("./run_device.ts")).runDevice(task);
