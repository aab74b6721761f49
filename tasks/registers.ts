/**
 * What AMD's shader compiler makes of each kernel, for a Navi 21 card that need not be there. It needs a C
 * compiler, Vulkan's headers and Mesa's RADV. It exits with 1 if any kernel spills a register.
 *
 *     deno task check:registers [NAME…]
 */
import { output } from "../bench/measure.ts";

const STUDIES = {
  "a line": {},
  "a line of 100 points": { points: 100 },
  "a power law": { model: "a*x^b", truth: { a: 2, b: 1.5 }, xshift: 10 },
  "a logistic": { model: "L/(1+exp(-k*(x-m)))", truth: { L: 50, k: 0.4, m: 15 }, xdist: "uniform" },
  "three Gaussians": { method: "gmm", gaussians: 3 },
  "flex": { model: "a*exp(b*x)", truth: { a: 2, b: 0.12 }, xdist: "uniform", method: "flex" },
};

const here = (name) => `${import.meta.dirname}/registers/${name}`;
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);

async function kernelsOf(study, manifest) {
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", here("compile.ts"), JSON.stringify(study)],
    env: {
      VK_ICD_FILENAMES: manifest,
      RADV_FORCE_FAMILY: "navi21",
      RADV_DEBUG: "shaderstats,nocache",
    },
  }).output();
  const text = new TextDecoder().decode(stderr);
  if (!success) throw new Error(`the kernels did not compile:\n${text.slice(-2000)}`);
  return text.split(/^KERNEL /m).slice(1).map((part) => {
    const figure = (name) => Number(new RegExp(`^${name}: (\\d+)`, "m").exec(part)[1]);
    return {
      name: part.split("\n")[0],
      registers: figure("VGPRs"),
      spilled: figure("Spilled VGPRs") + figure("Spilled SGPRs"),
      scratch: figure("Scratch size"),
      instructions: figure("Instructions"),
    };
  });
}

const folder = await Deno.makeTempDir();
try {
  await output([
    "cc",
    "-shared",
    "-fPIC",
    "-o",
    `${folder}/card.so`,
    here("absent_card.c"),
    "-ldl",
  ]);
  const ICD = { library_path: `${folder}/card.so`, api_version: "1.1.230" };
  await Deno.writeTextFile(
    `${folder}/card.json`,
    JSON.stringify({ file_format_version: "1.0.0", ICD }),
  );
  printRow([
    "Study",
    "Kernels",
    "Most vector registers",
    "Spilled",
    "Scratch bytes",
    "Instructions of a transition",
  ]);
  for (const [name, study] of Object.entries(STUDIES)) {
    if (Deno.args.length > 0 && !Deno.args.includes(name)) continue;
    const kernels = await kernelsOf(study, `${folder}/card.json`);
    const listed = (key) =>
      kernels.filter((one) => one[key] > 0).map((one) => `${one[key]} in ${one.name}`).join(", ") ||
      0;
    const most = kernels.reduce((a, b) => b.registers > a.registers ? b : a);
    const chains = kernels.find((one) => one.name === "chains");
    printRow([
      name,
      kernels.length,
      `${most.registers} in ${most.name}`,
      listed("spilled"),
      listed("scratch"),
      chains?.instructions ?? "",
    ]);
    if (kernels.some(({ spilled }) => spilled > 0)) Deno.exitCode = 1;
  }
} finally {
  await Deno.remove(folder, { recursive: true });
}
