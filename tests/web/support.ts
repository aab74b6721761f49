/** Builds the page, and works it as a person would. */
import { join } from "node:path";
import { deno } from "../install/support.ts";
import { browserTest } from "../support/browser.ts";
import { slowTest } from "../support/slow.ts";

/** A slow test that is given a browser, its test context, and the folder of a new build. */
export function pageTest(name, fn, flags = []) {
  slowTest(name, async (browser, test) => {
    const folder = await Deno.makeTempDir();
    try {
      await deno(["task", "build:web", folder]);
      await fn(browser, test, folder);
    } finally {
      await Deno.remove(folder, { recursive: true });
    }
  }, (name, fn) => browserTest(name, fn, flags));
}

/** Serves a build on loopback, and lists the paths that were asked for. */
export function host(folder) {
  const asked = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async ({ url }) => {
    const { pathname } = new URL(url);
    asked.push(pathname);
    const type = pathname.endsWith(".js") ? "text/javascript" : "text/html";
    const body = await Deno.readFile(join(folder, pathname)).catch(() => "<title>Empty</title>");
    return new Response(body, { headers: { "content-type": type } });
  });
  const url = `http://127.0.0.1:${server.addr.port}/`;
  return { url, asked, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Waits until the page, or its part `within`, is idle, and gives its status and its error. */
export async function settled(page, within = "form") {
  await page.locator(`${within} progress`).waitFor({ state: "hidden", timeout: 600_000 });
  const [status, error] = await Promise.all(
    ["status", "alert"].map((role) => page.textContent(`${within} [role=${role}]`)),
  );
  return { status, error };
}

export async function drop(page, name, content) {
  const dataTransfer = await page.evaluateHandle(([name, bytes]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(bytes)], name));
    return transfer;
  }, [name, [...await new Blob([content]).bytes()]]);
  await page.dispatchEvent("main", "drop", { dataTransfer });
  return await settled(page);
}

/** Unfolds and sets the fields of some flags. */
export async function set(page, values) {
  for (const [flag, value] of Object.entries(values)) {
    const field = page.locator(`#field${flag}`);
    if (!await field.isVisible()) await page.click(`#more details:has(#field${flag}) summary`);
    const isMenu = await field.evaluate(({ tagName }) => tagName === "SELECT");
    await (isMenu ? field.selectOption(value) : field.fill(value));
  }
}

export const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

export async function fitted(page) {
  await press(page, "Fit");
  return await settled(page);
}

/** The bytes that a button saves. */
export async function download(page, name) {
  const [saved] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  return await Deno.readFile(await saved.path());
}

export const downloadText = async (page, name) =>
  new TextDecoder().decode(await download(page, name));
