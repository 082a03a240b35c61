/** The worked examples in tasks/, on a copy. */
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { Project, ROOT } from "../support/project.ts";

function copy(): Project {
  const project = new Project();
  for (const name of ["Unlinerfile", "tasks"]) {
    cpSync(ROOT + name, project.path(name), {
      recursive: true,
      filter: (path) => !/tasks\/ops\/(out|\.unliner)/.test(path),
    });
  }
  return project;
}

Deno.test("the access-log report equals the same pipeline in bash", async () => {
  using project = copy();
  project.write({ log: (await project.expect(["make-log", "--lines", "300000"])).bytes });
  const bash = async (log: string, filter: string, rows: number) => {
    const pipeline =
      `grep '"GET ' ${log} | awk '{ print $1 }' | ${filter} | sort | uniq -c | sort -rn | head -n ${rows}`;
    return (await project.exec(["bash", "-c", pipeline])).stdout;
  };
  const sample = await bash("tasks/data/access.log", "cat", 5);
  assert.match(sample, /^ +\d+ 127.0.0.1\n/);
  await project.expect(["report"], { stdout: sample });
  await project.expect(["top-clients", "--skip-local", "-n", "9999", "log"], {
    stdout: await bash("log", "grep -vx 127.0.0.1", 9999),
  });
});

Deno.test("the ops example builds, checks, packages and deploys", async () => {
  using project = copy();
  await project.expect(["-y", "-j2", "ops:deploy"], { stdout: "1.0.0 is live in out/server/current\n" });
  await project.expect(["-y", "ops:deploy"], {
    stderr: "unliner: ops:build is up to date\nunliner: ops:package is up to date\n",
  });
  await project.expect(["-y", "ops:deploy"], { env: { VERSION: "2.0.0" } });
  assert.match(project.read("tasks/ops/out/server/current/index.html")!, /Version 2\.0\.0/);
  project.write({ "tasks/ops/site/new.html": '<a href="gone.html">' });
  assert.notEqual((await project.run(["ops:check"])).status, 0);
});
