import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { wineTest } from "./wine.ts";

wineTest("a cached def is stored, shared through a server, and restored", {
  Unlinerfile: `
    def build : cache : sources src : outputs dist : varies flavour {
      mkdir -p dist/deep dist/empty
      cp src/a dist/deep/é
      cmd /c set X_
      echo ran >> runs
    }
    def show { cat dist/deep/é }`,
  ".gitignore": "dist\n",
  "src/a": "1",
}, async (project) => {
  const artifacts = new Map<string, Uint8Array<ArrayBuffer>>();
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (request.method === "PUT") artifacts.set(request.url, await request.bytes());
    return new Response(artifacts.get(request.url), { status: artifacts.has(request.url) ? 200 : 404 });
  });
  const env = {
    UNLINER_CACHE_DIR: "the\\store",
    UNLINER_CACHE_URL: `http://127.0.0.1:${server.addr.port}`,
    UNLINER_CACHE_SIZE: "1kB",
    X_: "named",
    X_OTHER: "withheld",
  };
  const build = async (text: string, runs: number, more = {}) => {
    const stdout = `X_=named\r\n${text}`;
    await project.expect(["build", "show"], { env: { ...env, ...more }, stdout, stderr: /^(?![^]*warning)/ });
    assert.equal(project.read("runs"), "ran\n".repeat(runs));
  };
  await build("1", 1);
  project.write({ "src/a": "2" });
  await build("2", 2);
  project.write({ "src/a": "1", "dist/stale": "" });
  await build("1", 2);
  assert.equal(project.read("dist/stale"), null);
  for (const name of ["dist", "the"]) rmSync(`${project.dir}/${name}`, { recursive: true });
  await build("1", 2);
  assert.ok(Deno.statSync(`${project.dir}/dist/empty`).isDirectory);
  await build("1", 3, { FLAVOUR: "names ignore case" });
});
