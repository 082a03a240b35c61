/** Servers and checks that the tests of tasks together share. */
import assert from "node:assert/strict";
import type { Project } from "../support/project.ts";
import { isAlive } from "../support/terminal.ts";

/**
 * `./serve NAME` runs until it is ended. It has a child, and an orphan that ignores Ctrl-C, and notes all
 * three in NAME.pids. `./await FILE` waits for a file.
 */
export const TOOLS = {
  serve: `
    #!/bin/sh
    sleep 90 & echo $! >> $1.new
    (sleep 90 & echo $! >> $1.new)
    echo $$ >> $1.new
    mv $1.new $1.pids
    trap 'echo $1 >> stopped; exit' TERM INT
    echo "$1 is up"
    wait`,
  await: `
    #!/bin/sh
    until test -e "$1"; do sleep 0.02; done`,
};

/** No process of these servers lives. */
export function assertGone(project: Project, ...names: string[]) {
  for (const name of names) {
    const pids = project.read(`${name}.pids`)!.trim().split("\n");
    assert.equal(pids.length, 3);
    assert.deepEqual(pids.filter(isAlive), [], `processes of ${name} are left`);
  }
}

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

export function assertFree(port: number) {
  Deno.listen({ hostname: "127.0.0.1", port }).close();
}
