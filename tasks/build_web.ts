/** `deno task build:web [DIR]` writes the page, and the library for other pages, into `dist/web`. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { stop } from "npm:esbuild@0.28.2";
import reportStyle from "../src/report/page.css" with { type: "text" };
import template from "../web/index.html" with { type: "text" };
import style from "../web/style.css" with { type: "text" };
import { bundle } from "./web/bundle.ts";

/** Writes `index.html` and `plumb.js`, neither of which needs another file, and gives their paths. */
export async function buildWeb(folder: string): Promise<string[]> {
  const files = Object.entries(await contents().finally(stop));
  await Deno.mkdir(folder, { recursive: true });
  for (const [name, text] of files) await Deno.writeTextFile(join(folder, name), text);
  return files.map(([name]) => join(folder, name));
}

async function contents(): Promise<Record<string, string>> {
  const CPU_WORKER = await bundle("src/backend/cpu/worker.ts");
  const PAGE_WORKER = await bundle("web/worker/main.ts", { CPU_WORKER });
  return {
    "index.html": pageWith(await bundle("web/page/main.ts", { PAGE_WORKER })),
    "plumb.js": await bundle("mod.ts", { CPU_WORKER }, "esm"),
  };
}

function pageWith(code: string): string {
  // After "<!--", an HTML parser can miss the end of a script.
  const script = code.replaceAll("<!--", "\\x3c!--");
  const hash = createHash("sha256").update(script).digest("base64");
  // Workers from blobs inherit the policy, so no part of the page can reach a network.
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${hash}' 'wasm-unsafe-eval'`,
    "worker-src blob:",
    "style-src 'unsafe-inline'",
    "img-src data:",
    "form-action 'none'",
    "base-uri 'none'",
  ].join("; ");
  const parts: Record<string, string> = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${policy}">`,
    style: `<style>${reportStyle}${style}</style>`,
    script: `<script>${script}</script>`,
  };
  return template.replace(/<!-- build:(\w+) -->/g, (_, name) => parts[name]);
}

if (import.meta.main) {
  if (Deno.args.length > 1 || Deno.args[0]?.startsWith("-")) {
    console.error(`usage: deno task build:web [DIR] (found ${Deno.args.join(" ")})`);
    Deno.exit(2);
  }
  console.log((await buildWeb(Deno.args[0] ?? join("dist", "web"))).join("\n"));
}
