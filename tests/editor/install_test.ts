/** The formatter and the server are outside the module graph of a run, and yet part of the package. */
import assert from "node:assert/strict";
import { join } from "node:path";
import { Project, ROOT, type RunOptions } from "../support/project.ts";
import { PACKAGE, serveRegistry } from "../support/registry.ts";
import { Client } from "./client.ts";

const DENO = Deno.execPath();

async function tryOut(project: Project, unliner: string[], options: RunOptions = {}): Promise<void> {
  const { stdout, stderr } = await project.exec([...unliner, "--fmt", "-"], { ...options, stdin: "def a{}" });
  assert.equal(stdout, "def a {}\n", stderr);
  const client = new Client(project.spawn([...unliner, "--lsp"], options));
  await client.start();
  const textDocument = { uri: "untitled:1", languageId: "unliner", version: 1, text: "def a : needs b {}" };
  await client.notify("textDocument/didOpen", { textDocument });
  assert.match((await client.diagnostics(textDocument.uri, 1))[0].message, /`b`, which is not a def/);
  assert.equal((await client.stop()).code, 0);
}

Deno.test("from jsr:, in a project with a package.json", async () => {
  await using registry = serveRegistry();
  using project = new Project({ "package.json": "{}", "../cache/": "" });
  // A cache of its own for what the registry serves, which shares the npm packages of the usual one.
  const { npmCache } = JSON.parse((await project.exec([DENO, "info", "--json"])).stdout);
  Deno.mkdirSync(npmCache, { recursive: true });
  Deno.symlinkSync(npmCache, project.path("../cache/npm"));
  const env = { JSR_URL: registry.url, DENO_DIR: project.path("../cache") };
  await tryOut(project, [DENO, "run", "-A", `jsr:${PACKAGE.name}`], { env });
});

Deno.test("from the tarball of deno pack", async () => {
  using project = new Project();
  const tarball = join(project.base, "unliner.tgz");
  const pack = [DENO, "pack", "--allow-dirty", "--config", join(ROOT, "deno.json"), "--output", tarball];
  for (const argv of [pack, ["tar", "xzf", tarball]]) {
    const { status, stderr } = await project.exec(argv, { cwd: ".." });
    assert.equal(status, 0, stderr);
  }
  await tryOut(project, [DENO, "run", "-A", join(project.base, "package/mod.js")]);
});

Deno.test("no import that Deno reads at start-up leads to them", async () => {
  using project = new Project();
  const { roots, modules } = JSON.parse(
    (await project.exec([DENO, "info", "--json", join(ROOT, "mod.ts")])).stdout,
  );
  const read = new Set<string>(roots);
  for (const url of read) {
    const { dependencies = [] } = modules.find(({ specifier }: { specifier: string }) => specifier === url) ??
      {};
    for (const { code } of dependencies) if (code) read.add(code.specifier);
  }
  assert.ok([...read].some((url) => url.endsWith("/src/cli/editor.ts")));
  assert.deepEqual([...read].filter((url) => /\/src\/editor\/|language_?server/.test(url)), []);
});

Deno.test("a first start that cannot get its library says so", async () => {
  await using registry = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response("", { status: 404 }),
  );
  using project = new Project();
  const env = {
    DENO_DIR: project.path("cache"),
    NPM_CONFIG_REGISTRY: `http://127.0.0.1:${registry.addr.port}`,
  };
  await project.expect(["--lsp"], {
    env,
    status: 2,
    stdout: "",
    stderr: /^unliner: error: cannot download vscode-jsonrpc@[\d.]+ from npm.*\nhint: .*DENO_DIR.*\n$/,
  });
});
