/** Today's code on what each release ran and stored. record.ts says how to add a release. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../support/project.ts";
import { type Outcome, type Recorded, type ReleaseRecord, type Stored, Trial } from "./release.ts";

const HERE = import.meta.dirname!;
const NOTHING: Stored = { files: {} };

/** The runner's messages may be reworded, but a run that had none still has none. */
function assertSame(actual: Outcome, recorded: Recorded): void {
  const note = `${recorded.args.join(" ")} gave ${JSON.stringify(actual, undefined, 2)}`;
  assert.equal(actual.status, recorded.status, note);
  if (recorded.stderr === "") assert.equal(actual.stderr, "", note);
  if (recorded.args.includes("--json")) {
    const json = JSON.parse(recorded.stdout);
    assert.deepEqual(withoutNewKeys(JSON.parse(actual.stdout), json), json);
  } else if (!recorded.mentions) assert.equal(actual.stdout, recorded.stdout);
  for (const text of recorded.mentions ?? []) assert.ok((actual.stdout + actual.stderr).includes(text), note);
}

/** `actual` without the keys that `recorded` lacks, at any depth. */
function withoutNewKeys(actual: unknown, recorded: unknown): unknown {
  if (Array.isArray(actual)) return actual.map((item, at) => withoutNewKeys(item, Object(recorded)[at]));
  if (Object(actual) !== actual || Object(recorded) !== recorded) return actual;
  return Object.fromEntries(
    Object.entries(Object(recorded)).map(([key, value]) => [key, withoutNewKeys(Object(actual)[key], value)]),
  );
}

function skipped({ stderr }: Outcome): string[] {
  return stderr.match(/\S+(?= is up to date)/g) ?? [];
}

for (const { name: release, isDirectory } of Deno.readDirSync(HERE)) {
  if (!isDirectory) continue;
  const folder = join(HERE, release);
  const record: ReleaseRecord = JSON.parse(Deno.readTextFileSync(join(folder, "record.json")));
  const test = (name: string, stored: Stored, body: (trial: Trial) => Promise<void>) =>
    Deno.test(`${release} ${name}`, async () => {
      using trial = new Trial(folder, ROOT, stored);
      await body(trial);
    });

  for (const run of record.runs) {
    test(`run: ${run.args.join(" ")}`, NOTHING, async (trial) => assertSame(await trial.unliner(run), run));
  }

  for (const run of record.permissions) {
    test(`printed flags: ${run.args.join(" ")}`, NOTHING, async (trial) => {
      assertSame(await trial.unliner(run, run.flags), run);
    });
  }

  for (const run of record.linkedTasks.runs) {
    test(`deno task: ${run.args.join(" ")}`, record.linkedTasks, async (trial) => {
      assertSame(await trial.denoTask(run), run);
    });
  }

  test("deno task: with unliner inside the project", record.vendoredTasks, async (trial) => {
    trial.vendor();
    for (const run of record.vendoredTasks.runs) assertSame(await trial.denoTask(run), run);
  });

  test("deno task: --deno-tasks knows the entries as its own", record.linkedTasks, async (trial) => {
    trial.write({ Unlinerfile: "def greet { echo again }" });
    const { status, stderr } = await trial.unliner({ args: ["--deno-tasks"] });
    assert.equal(status, 0, stderr);
    assert.deepEqual(Object.keys(JSON.parse(trial.read("deno.json")!).tasks), ["greet"]);
    assert.equal((await trial.denoTask({ args: ["greet"] })).stdout, "again\n");
  });

  for (const run of record.tracked.runs) {
    test(`state: ${run.args.join(" ")}`, record.tracked, async (trial) => {
      if (run.mayRun) assert.equal((await trial.unliner(run)).status, 0);
      const outcome = await trial.unliner({ ...run, args: ["--verbose", ...run.args] });
      assert.deepEqual(skipped(outcome), skipped(run), outcome.stderr);
      assertSame(outcome, run);
    });
  }

  test("state: edits are seen", record.tracked, async (trial) => {
    trial.write(record.edited.files);
    for (const run of record.edited.runs) assertSame(await trial.unliner(run), run);
  });

  test("--list --json", NOTHING, async (trial) => {
    const { stdout } = await trial.unliner({ args: ["--list", "--json"] });
    assert.deepEqual(withoutNewKeys(JSON.parse(stdout), record.list), record.list);
  });

  test("a program that uses every export", NOTHING, async (trial) => {
    assert.deepEqual(await trial.program(), record.program);
  });
}
