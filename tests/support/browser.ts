import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { slowTest } from "./slow.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];

/** Without these, Chromium looks up Google's hosts at every start. */
const OFFLINE = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** The browser named by PLUMB_BROWSER, or else the first Chromium on PATH. */
export function findBrowser() {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  return Deno.env.get("PLUMB_BROWSER") || onPath.find((path) => existsSync(path));
}

/** Starts a headless Chromium with extra command-line flags. The caller closes it. */
export async function launchBrowser(flags = []) {
  const executablePath = findBrowser();
  if (!executablePath) throw new Error("no Chromium on PATH; install it or set PLUMB_BROWSER");
  const { chromium } = await import("npm:playwright-core@1.64.1");
  return await chromium.launch({ executablePath, args: [...OFFLINE, ...flags] });
}

/**
 * A test that is given a Playwright browser and its test context. It is skipped with the reason
 * where there is no Chromium, and fails there if PLUMB_REQUIRE_BROWSER is set.
 */
export function browserTest(name, fn, flags = []) {
  const ignore = !findBrowser() && !Deno.env.get("PLUMB_REQUIRE_BROWSER");
  Deno.test({
    name: ignore ? `${name} (skipped: no Chromium on PATH or in PLUMB_BROWSER)` : name,
    ignore,
    // Playwright keeps timers and pipes of its own after the browser has closed.
    sanitizeOps: false,
    sanitizeResources: false,
    async fn(context) {
      const browser = await launchBrowser(flags);
      try {
        await fn(browser, context);
      } finally {
        await browser.close();
      }
    },
  });
}

export const slowBrowserTest = (name, fn, flags) =>
  slowTest(name, fn, (tagged) => browserTest(tagged, fn, flags));
