/** The worked example in tasks/dev/, on a copy. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { Project, ROOT } from "../support/project.ts";
import { Terminal, until } from "../support/terminal.ts";
import { assertFree, freePort } from "./support.ts";

function copy() {
  const project = new Project();
  cpSync(`${ROOT}tasks/dev`, project.dir, {
    recursive: true,
    filter: (path) => !/dev\/(out|\.unliner)/.test(path),
  });
  return project;
}

Deno.test("the example's test has the API while it runs, and frees its port", async () => {
  using project = copy();
  const port = freePort();
  await project.expect(["test"], {
    env: { PORT: String(port) },
    stdout: [/^\[api\] listening on/m, /^2 notes are served$/m],
  });
  assertFree(port);
});

Deno.test("the example's dev serves an edited note, through deno task, until Ctrl-C", async () => {
  using project = copy();
  const port = freePort();
  assert.equal((await project.run(["--deno-tasks"])).status, 0);
  await using terminal = new Terminal(project, ["deno", "task", "dev"], { env: { PORT: String(port) } });
  await until(
    () => /listening on/.test(terminal.text) && /watching notes/.test(terminal.text),
    () => terminal.text,
  );
  project.write({ "notes/new.txt": "fresh\n" });
  await terminal.sees("built 3 notes");
  const response = await fetch(`http://127.0.0.1:${port}/notes/new`);
  assert.deepEqual(await response.json(), { name: "new", text: "fresh" });
  await terminal.type("\x03");
  assert.equal(await terminal.status, 130);
  assertFree(port);
});
