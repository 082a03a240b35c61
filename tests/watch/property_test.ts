/** Any change that makes a task stale starts a run. A twin of the project, run by hand, tells which do. */
import assert from "node:assert/strict";
import { RandomProject, seeds } from "../fresh/random_project.ts";
import { IDLE, Watching } from "./watching.ts";

for (const seed of seeds(2)) {
  Deno.test(`every change that counts starts a run: seed ${seed}`, async () => {
    using project = new RandomProject(seed);
    using twin = new RandomProject(seed);
    await twin.expect(["t"], { stderr: /^/ });
    await using watch = new Watching(project);
    await watch.sees(IDLE);
    for (let step = 0; step < 6; step++) {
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
