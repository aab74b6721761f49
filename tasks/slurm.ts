/**
 * Runs a study through a real Slurm of its own on loopback, and compares it with a direct run.
 * It needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
 */
import assert from "node:assert/strict";

const MAIN = `${import.meta.dirname}/../cli/main.ts`;
const STUDY = "--points 30,200 --method mnr,unif --mocks 15 --ess 200".split(" ");
const home = Deno.makeTempDirSync({ prefix: "plumb-slurm-" });
const env = { SLURM_CONF: `${home}/slurm.conf`, NO_COLOR: "1" };
const host = Deno.hostname().split(".")[0];

async function run(command: string, ...args: string[]): Promise<string> {
  const output = await new Deno.Command(command, { args, env, cwd: home }).output();
  const [stdout, stderr] = [output.stdout, output.stderr].map((b) => new TextDecoder().decode(b));
  assert.ok(output.success, `${command} failed: ${stderr}`);
  return stdout.trim();
}

async function until(what: string, holds: () => Promise<unknown>): Promise<void> {
  for (let tries = 0; !await holds().catch(() => false); tries++) {
    assert.ok(tries < 600, `gave up waiting for ${what}; the logs are in ${home}`);
    await new Promise((wake) => setTimeout(wake, 500));
  }
}

function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

const daemons: Deno.ChildProcess[] = [];
const start = (command: string, ...args: string[]): number =>
  daemons.unshift(new Deno.Command(command, { args, env, stdout: "null", stderr: "null" }).spawn());

async function startCluster(): Promise<void> {
  // Slurm can be kept from listening everywhere only by binding to the host's own name.
  const [address] = (await run("getent", "ahostsv4", Deno.hostname())).split(/\s/);
  assert.match(address, /^127\./, `this check needs ${host} to be a loopback name in /etc/hosts`);
  Deno.chmodSync(home, 0o755);
  Deno.writeFileSync(`${home}/key`, crypto.getRandomValues(new Uint8Array(128)), { mode: 0o600 });
  Deno.writeTextFileSync(
    env.SLURM_CONF,
    `ClusterName=plumb
SlurmctldHost=${host}(${address})
SlurmctldPort=${freePort()}
SlurmdPort=${freePort()}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=${home}/munge.socket
SlurmUser=root
StateSaveLocation=${home}/state
SlurmdSpoolDir=${home}/spool
SlurmctldPidFile=${home}/slurmctld.pid
SlurmdPidFile=${home}/slurmd.pid
SlurmctldLogFile=${home}/slurmctld.log
SlurmdLogFile=${home}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=${host} NodeAddr=${address} CPUs=2
PartitionName=local Nodes=ALL Default=YES State=UP
`,
  );
  const files = ["pid", "log", "seed"].map((kind) => `--${kind}-file=${home}/munge.${kind}`);
  start(
    "munged",
    "--foreground",
    `--key-file=${home}/key`,
    `--socket=${home}/munge.socket`,
    ...files,
  );
  await until("munged", () => Deno.stat(`${home}/munge.socket`));
  start("slurmctld", "-D");
  start("slurmd", "-D");
  await until("an idle node", async () => await run("sinfo", "-h", "-o", "%T") === "idle");
}

const drained = (): Promise<void> => until("the jobs", async () => !await run("squeue", "-h"));
const read = (path: string): string => Deno.readTextFileSync(`${home}/${path}`);
const plumb = (...args: string[]): Promise<string> =>
  run(Deno.execPath(), "run", "-A", MAIN, ...args);

try {
  await startCluster();
  console.log(`${await run("sinfo", "--version")} is up`);
  await plumb("simulate", ...STUDY, "--out", "direct");

  await plumb(
    "slurm",
    ...STUDY,
    ..."--shards 3 --time 10 --sbatch=--array=%2".split(" "),
    "--out",
    "my study",
  );
  await run("scontrol", "update", "PartitionName=local", "State=DOWN");
  const [array, merge] = (await run("sh", "my study/submit.sh")).match(/\d+/g)!;
  assert.match(await run("scontrol", "show", "job", array), /ArrayTaskThrottle=2/);
  assert.doesNotMatch(await run("scontrol", "show", "job", merge), /ArrayTask/);
  console.log("ok: the array is throttled, and the merge is one job");
  await run("scancel", `${array}_1`);
  await run("scontrol", "update", "PartitionName=local", "State=UP");
  await drained();
  assert.match(read("my study/logs/merge.log"), /missing shard 1\/3/);
  console.log("ok: the dependent merge names the shard whose task was cancelled");

  await run("sh", "my study/submit.sh");
  await drained();
  assert.match(read("my study/logs/shard-0.log"), /already holds 20 of 20 fits/);
  assert.equal(read("my study/fits.csv"), read("direct/fits.csv"));
  console.log("ok: submitting again resumes, and the merged rows equal a direct run's");

  const command = `'${Deno.execPath()}' run -A '${MAIN}' simulate ${STUDY.join(" ")}`;
  await run("sbatch", "--array=1-7:3", "--wrap", `${command} --out part$SLURM_ARRAY_TASK_ID`);
  await drained();
  await plumb("merge", "part1", "part4", "part7", "--out", "joined");
  assert.equal(read("joined/fits.csv"), read("direct/fits.csv"));
  console.log("ok: with no --shard, the tasks of the array 1-7:3 find their own shards");
} finally {
  for (const daemon of daemons) {
    await Promise.try(() => daemon.kill()).catch(() => {});
    await daemon.status;
  }
}
Deno.removeSync(home, { recursive: true });
