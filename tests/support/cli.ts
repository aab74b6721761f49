import { fileURLToPath } from "node:url";

export const MAIN = fileURLToPath(new URL("../../cli/main.ts", import.meta.url));

/** Runs the command line as a user would. `json()` parses what it printed. */
export async function plumb(args, { stdin = "", env = {}, cwd = undefined } = {}) {
  // `backends.ts` sets this for the tests' own process. To the command it would be a user's choice.
  const { DENO_WEBGPU_BACKEND: _, ...inherited } = Deno.env.toObject();
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "--quiet", MAIN, ...args],
    env: { ...inherited, NO_COLOR: "1", ...env },
    clearEnv: true,
    cwd,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const fed = new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
  const [output] = await Promise.all([child.output(), fed]);
  const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  return { code: output.code, stdout, stderr, json: () => JSON.parse(stdout) };
}
