/**
 * Records what a release does, for compat_test.ts to hold later versions to.
 *
 * To add a release, copy the newest folder here to one named after the release's commit. Put what is new in
 * its `project/`, `cases.ts` and `program.ts`, and run this with a checkout of that commit:
 *
 *     deno run -A tests/compat/record.ts tests/compat/COMMIT PATH/TO/CHECKOUT
 *
 * Read the new `record.json` before you commit it. The folder of an earlier release is never changed.
 */
import assert from "node:assert/strict";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import {
  type Case,
  type Cases,
  DIGEST,
  filesIn,
  type Outcome,
  type ReleaseRecord,
  Trial,
} from "./release.ts";

assert.equal(Deno.args.length, 2, "usage: record.ts FOLDER CHECKOUT");
const [folder, checkout] = Deno.args.map((path) => resolve(path));
const cases: Cases = (await import(pathToFileURL(join(folder, "cases.ts")).href)).default;
// Under /tmp, the flag for the temporary folder would cover the project too, and hide the project's own.
Deno.env.set("TMPDIR", "/var/tmp");

async function each<T extends Outcome>(list: Case[], run: (given: Case) => Promise<T>) {
  const recorded = [];
  for (const given of list) recorded.push({ ...given, ...await run(given) });
  return recorded;
}

async function inTrial<T>(work: (trial: Trial) => Promise<T>): Promise<T> {
  using trial = new Trial(folder, checkout);
  return await work(trial);
}

function succeeded(outcome: Outcome): Outcome {
  assert.equal(outcome.status, 0, outcome.stderr);
  return outcome;
}

/** The files that are new in the project or have changed. */
function written(trial: Trial): Record<string, string> {
  const before = filesIn(join(folder, "project"));
  return Object.fromEntries(
    Object.entries(filesIn(trial.dir))
      .filter(([name, text]) => text !== before[name] && !name.startsWith("vendor/"))
      .map(([name, text]) => [name, trial.generalize(text)]),
  );
}

async function underPrintedFlags(trial: Trial, given: Case) {
  const { stdout } = succeeded(await trial.unliner({ ...given, args: ["--permissions", ...given.args] }));
  const flags = stdout.trim().split(" ").map((flag) => flag.replaceAll("'", ""));
  return { flags, ...await trial.unliner(given, flags) };
}

async function denoTasks(trial: Trial, list: Case[], module?: string) {
  succeeded(await trial.unliner({ args: ["--deno-tasks"] }, ["-A"], module));
  return { files: written(trial), runs: await each(list, (given) => trial.denoTask(given)) };
}

/** Of a log of digests, those of a text that holds a path of this machine, or another such digest. */
function localDigests(trial: Trial, log: string, stored: string): [string, string][] {
  const local = new Map<string, string>();
  for (const line of log.trim().split("\n")) {
    const [digest, text]: string[] = JSON.parse(line);
    const general = trial.generalize(text);
    if (general !== text || text.match(DIGEST)?.some((inner) => local.has(inner))) local.set(digest, general);
  }
  const texts = stored + [...local.values()].join();
  return [...local].filter(([digest]) => texts.includes(digest));
}

async function state(trial: Trial) {
  const run = (given: Case) => trial.unliner(given);
  const log = join(trial.base, "digests.jsonl");
  const flags = ["-A", `--preload=${import.meta.resolve("./log_digests.ts")}`];
  for (const given of cases.tracked) {
    succeeded(await trial.unliner({ ...given, env: { ...given.env, COMPAT_DIGESTS: log } }, flags));
  }
  const files = written(trial);
  const digests = localDigests(trial, Deno.readTextFileSync(log), JSON.stringify(files));
  const tracked = { files, digests, runs: await each(cases.tracked, run) };
  for (const { args, stderr } of tracked.runs) {
    assert.match(stderr, /is up to date\n$/, `${args} is not fresh`);
  }
  trial.write(cases.edited.files);
  return { tracked, edited: { files: cases.edited.files, runs: await each(cases.edited.runs, run) } };
}

const record: ReleaseRecord = {
  runs: await each(cases.runs, (given) => inTrial((trial) => trial.unliner(given))),
  permissions: await each(cases.permissions, (given) => inTrial((trial) => underPrintedFlags(trial, given))),
  linkedTasks: await inTrial((trial) => denoTasks(trial, cases.linkedTasks)),
  vendoredTasks: await inTrial((trial) => denoTasks(trial, cases.vendoredTasks, trial.vendor())),
  ...await inTrial(state),
  list: JSON.parse(succeeded(await inTrial((trial) => trial.unliner({ args: ["--list", "--json"] }))).stdout),
  program: succeeded(await inTrial((trial) => trial.program())),
};
const path = join(folder, "record.json");
Deno.writeTextFileSync(path, JSON.stringify(record, undefined, 2));
await new Deno.Command(Deno.execPath(), { args: ["fmt", "--quiet", path] }).spawn().status;
