/** After any changes, a normal run leaves the outputs that `--force` does. */
import assert from "node:assert/strict";
import { RandomProject, seeds } from "./random_project.ts";
import { commandFor } from "./ways.ts";

const WAYS = ["-A", "printed flags", "deno task"] as const;

for (const seed of seeds(3)) {
  const way = WAYS[seed % WAYS.length];
  Deno.test(`no def is skipped wrongly: seed ${seed}, with ${way}`, async () => {
    using project = new RandomProject(seed);
    const command = await commandFor(project, way, "t");
    const history: string[] = [];
    const run = async (argv: string[]) => {
      const { status, stderr } = await project.exec(argv);
      assert.equal(status, 0, [...history, stderr].join("\n"));
      return stderr;
    };
    await run(command);
    for (let step = 0; step < 5; step++) {
      history.push([project.change(), project.change(), project.change()].join("; "));
      await run(command);
      const outputs = project.outputs();
      await run(project.command(["--force", "t"]));
      assert.deepEqual(outputs, project.outputs(), history.join("\n"));
    }
    // Running everything every time would pass the above.
    const times = () => project.outputs().map((_, at) => Deno.statSync(project.path(`out/${at}`)).mtime);
    const before = times();
    assert.match(await run(command), /\bt is up to date/);
    assert.deepEqual(times(), before);
  });
}
