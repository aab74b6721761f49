import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { openStudy } from "../../src/io/study/open.ts";
import { MAIN, plumb } from "../support/cli.ts";
import { scratch, timeless, withRows } from "./support.ts";
import { slowTest } from "../support/slow.ts";

const size = (path) => existsSync(path) ? Deno.statSync(path).size : 0;
const posix = { ignore: Deno.build.os === "windows" };

const slowPosixTest = (name, fn) => slowTest(name, fn, (tagged) => Deno.test(tagged, posix, fn));

slowPosixTest("a full disk, Ctrl-C and kill -9 lose no fit and change no row", async () => {
  using temp = scratch();
  const [folder, file] = [temp.at("a"), temp.at("a/fits.csv")];
  const args = `simulate --points 30 --ess 50 --mocks 600 --json --out ${folder}`.split(" ");
  const start = (prelude, workers) =>
    new Deno.Command("sh", {
      args: [
        "-c",
        `${prelude} exec "$@"`,
        "sh",
        Deno.execPath(),
        "run",
        "-A",
        MAIN,
        ...args,
        "--workers",
        workers,
      ],
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  const ending = async (child) => {
    const { code, stdout, stderr } = await child.output();
    assert.equal(stdout.length, 0);
    assert.ok(!existsSync(temp.at("a/summary.json")));
    const { fits } = (await openStudy(folder)).result;
    return { code, fits, message: new TextDecoder().decode(stderr) };
  };
  const stopped = async (signal, workers) => {
    const [before, child] = [size(file), start("", workers)];
    let ended = false;
    child.status.then(() => ended = true);
    while (!ended && size(file) < before + 1000) await new Promise((wake) => setTimeout(wake, 2));
    const finished = Deno.readTextFileSync(file).split("\n").length - 2;
    child.kill(signal);
    const end = await ending(child);
    assert.ok(end.fits >= finished);
    return end;
  };

  // A limit on file size cuts a write short, as a full disk does.
  const full = await ending(start("trap '' XFSZ; ulimit -f 8;", "1"));
  assert.equal(full.code, 1);
  assert.match(
    full.message,
    RegExp(`^error: cannot write .*fits.csv.* ${full.fits} of 600 fits are saved.*\n$`),
  );
  const interrupted = await stopped("SIGINT", "2");
  assert.equal(interrupted.code, 1);
  assert.match(
    interrupted.message,
    RegExp(`interrupted. ${interrupted.fits} of 600 fits are saved`),
  );
  const killed = await stopped("SIGKILL", "1");
  assert.ok(0 < full.fits && full.fits < interrupted.fits && interrupted.fits < killed.fits);

  const resumed = await plumb(args);
  assert.match(resumed.stderr, RegExp(`already holds ${killed.fits} of 600`));
  const { rows, ...expected } = await withRows({ points: 30, ess: 50, mocks: 600 });
  assert.deepEqual(timeless(resumed.json()), timeless(expected));
  assert.deepEqual([...(await openStudy(folder)).rows()], rows);
  assert.ok(existsSync(temp.at("a/report.html")));
});

slowPosixTest("Slurm scripts run as shell scripts, with awkward words intact", async () => {
  using temp = scratch();
  const out = temp.at("it's a $study");
  const study = [
    "--model",
    "a*x + `b c`",
    "--truth",
    "a=1,2,b c=-1",
    "--points=30",
    "--ess",
    "50",
    "--mocks",
    "2",
  ];
  const written = await plumb([
    "slurm",
    "--shards",
    "2",
    ...study,
    "--out",
    out,
    "--sbatch=--mem=1G",
  ]);
  assert.equal(written.code, 0, written.stderr);
  assert.match(
    Deno.readTextFileSync(`${out}/array.sbatch`),
    /^#SBATCH --array=0-1$.*^#SBATCH --mem=1G$/ms,
  );
  const run = (script, env) => new Deno.Command("sh", { args: [`${out}/${script}`], env }).output();
  await Promise.all(["0", "1"].map((id) => run("array.sbatch", { SLURM_ARRAY_TASK_ID: id })));
  const [merged, direct] = await Promise.all([
    run("merge.sbatch", {}),
    plumb(["simulate", ...study]),
  ]);
  const lessTime = (text) => text.replace(/in [\d.]+ s/, "");
  assert.match(direct.stdout, /truth.a +method +a +b c +sig +converged\n1 +mnr .* 2\/2\n2 +mnr /);
  assert.equal(lessTime(new TextDecoder().decode(merged.stdout)), lessTime(direct.stdout));
});

slowTest("a mock on standard input can be copied by like, in a Slurm array's shard", async () => {
  const { stdout } = await plumb(["mock", "--points", "60", "--rho", "0.5"]);
  assert.match(stdout, /^x,y,xerr,yerr,rho\n/);
  const { cells, shard, fits } = (await plumb(
    ["simulate", "--like", "-", "--yerr", "2*yerr", "--mocks", "2", "--ess", "50", "--json"],
    { stdin: stdout, env: { SLURM_ARRAY_TASK_ID: "1", SLURM_ARRAY_TASK_COUNT: "2" } },
  )).json();
  assert.deepEqual([cells.length, fits, shard], [5, 5, { index: 1, count: 2 }]);
  assert.deepEqual([cells[0].points, cells[0].rho, Math.round(cells[0].yerr)], [60, 0.5, 4]);
});

Deno.test("bad flags exit with 2 before any folder is made", async () => {
  using temp = scratch();
  for (
    const [flags, reason] of [
      ["--xerr 0:20", /--xerr.*not a range/],
      ["--where a>1", /needs --like/],
      ["--backend tpu", /backend must be one of/],
    ]
  ) {
    const { code, stderr } = await plumb(["simulate", ...flags.split(" "), "--out", temp.at("a")]);
    assert.deepEqual([code, existsSync(temp.at("a"))], [2, false]);
    assert.match(stderr, reason);
  }
});
