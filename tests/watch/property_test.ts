/** Any change that makes a task stale starts a run. A twin of the project, run by hand, tells which do. */
import assert from "node:assert/strict";
import { RandomProject, seeds } from "../fresh/random_project.ts";
import { IDLE, Watching } from "./watching.ts";

const WAYS = ["-A", "narrow flags", "deno task"] as const;

for (const seed of seeds(3)) {
  const way = WAYS[seed % WAYS.length];
  Deno.test(`every change that counts starts a run: seed ${seed}, with ${way}`, async () => {
    using project = new RandomProject(seed);
    using twin = new RandomProject(seed);
    await twin.expect(["t"], { stderr: /^/ });
    // Links lead out of the project, and a later one may lead to where none did at the start.
    const narrow = [
      `--allow-read=${project.base}`,
      "--allow-write=.unliner,lib/.unliner",
      "--allow-env",
      "--allow-run=sh,cat",
    ];
    await using watch = new Watching(
      project,
      { flags: way === "-A" ? ["-A"] : narrow },
      way === "deno task" ? "task" : undefined,
    );
    await watch.sees(IDLE);
    for (let step = 0; step < 5; step++) {
      // A change that leaves the task fresh may start a run or not, so it is made together with the next.
      const changes: string[] = [];
      do changes.push(twin.change()); while (
        !(await twin.expect(["-v", "t"], { stderr: /./ })).stderr.includes("runs because")
      );
      await watch.runsAfter(() => assert.deepEqual(changes.map(() => project.change()), changes))
        .catch((cause) => assert.fail(`after ${changes.join("; ")}: ${cause.message}`));
      assert.deepEqual(project.outputs(), twin.outputs(), changes.join("; "));
    }
  });
}
