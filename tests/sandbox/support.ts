/** A project with a folder that its sandboxes may write, and one that they may not touch. */
import assert from "node:assert/strict";
import { libc } from "../../src/system/libc.ts";
import { landlockVersion } from "../../src/sandbox/landlock.ts";
import { type Files, Project } from "../support/project.ts";

export const VERSION = libc() ? landlockVersion() : 0;

/** A test that needs a kernel with this version of Landlock. */
export function sandboxTest(name: string, fn: () => Promise<void>, since = 1): void {
  Deno.test({ name, ignore: VERSION < since, fn });
}

export function scratch(Unlinerfile: string, files: Files = {}): Project {
  const project = new Project({
    Unlinerfile,
    "in/a": "inside\n",
    "out/a": "outside\n",
    "out/empty/": "",
    ...files,
  });
  Deno.symlinkSync("../out", project.path("in/link"));
  return project;
}

export function assertUnharmed(project: Project): void {
  const names = [...Deno.readDirSync(project.path("out"))].map(({ name }) => name).sort();
  assert.deepEqual([names, project.read("out/a")], [["a", "empty"], "outside\n"]);
}

/** Deno's flags for a run whose kernel says that it has an older Landlock, or with -1 none. */
export function olderKernel(project: Project, version: number): string[] {
  project.write({
    "older.mjs": `
      const { call } = Deno.UnsafeFnPointer.prototype;
      Deno.UnsafeFnPointer.prototype.call = function (...args) {
        return args[0] === 444n && args[1] === null ? ${version} : call.apply(this, args);
      };`,
  });
  return ["-A", `--preload=${project.path("older.mjs")}`];
}

/** An HTTP server of the test's own. */
export function serve(): Deno.HttpServer<Deno.NetAddr> {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => new Response("served\n"));
}
