import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";

export const ROOT = new URL("../../", import.meta.url);

/** Runs a program that must succeed, and gives what it printed. */
export async function run(program, args, { cwd = fileURLToPath(ROOT), env = {} } = {}) {
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args,
    cwd,
    env: { NO_COLOR: "1", DENO_NO_PROMPT: "1", ...env },
  }).output();
  const [printed, complaints] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.equal(code, 0, `${program} ${args.join(" ")} ended with ${code}:\n${complaints}`);
  return printed;
}

export const deno = (args, options) => run(Deno.execPath(), args, options);

/** Serves a folder on the loopback interface as a raw-file host does: everything as plain text. */
export function serve(root) {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) =>
      Deno.readFile(new URL(`.${new URL(request.url).pathname}`, root)).then(
        (bytes) =>
          new Response(bytes, { headers: { "content-type": "text/plain; charset=utf-8" } }),
        () => new Response("not found", { status: 404 }),
      ),
  );
  const host = `127.0.0.1:${server.addr.port}`;
  return { host, url: `http://${host}/`, [Symbol.asyncDispose]: () => server.shutdown() };
}
