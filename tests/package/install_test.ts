/** Each way to get unliner for Deno, from a folder outside the checkout. */
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { type Files, Project, ROOT } from "../support/project.ts";
import { PACKAGE, publishedFiles, serveRegistry } from "../support/registry.ts";
import { FILES, output, tryModes, tryOut } from "./try_out.ts";

const DENO = Deno.execPath();

/** A cache of the project's own for what the registry serves, which shares the npm packages of the usual one. */
async function privateCache(project: Project): Promise<string> {
  const { npmCache } = JSON.parse(await output(project, [DENO, "info", "--json"]));
  const cache = join(project.base, "cache");
  Deno.mkdirSync(cache);
  Deno.mkdirSync(npmCache, { recursive: true });
  Deno.symlinkSync(npmCache, join(cache, "npm"));
  return cache;
}

const PROJECTS: Record<string, Files> = {
  "a bare folder": {},
  "a project with a deno.json": { "deno.json": "{}" },
  "a project with a package.json": { "package.json": '{ "name": "app", "type": "module" }' },
};

for (const [kind, files] of Object.entries(PROJECTS)) {
  Deno.test(`jsr: in ${kind}`, async () => {
    await using registry = serveRegistry();
    using project = new Project({ ...FILES, ...files });
    const env = { JSR_URL: registry.url, DENO_DIR: await privateCache(project) };
    await tryOut(project, [DENO, "run", "-A", `jsr:${PACKAGE.name}`], env);
    // The hardest place for them: there a module from `jsr:` cannot import from npm.
    if ("package.json" in files) await tryModes(project, [DENO, "run", "-A", `jsr:${PACKAGE.name}`], env);
    assert.ok(project.read("deno.json")!.includes(` jsr:${PACKAGE.name}@^${PACKAGE.version} `));
  });
}

Deno.test("the library from jsr:", async () => {
  await using registry = serveRegistry();
  using project = new Project({
    "main.ts": `
      import { from, pmap } from "jsr:${PACKAGE.name}/pipeline";
      await from(Deno.stdin.readable).pipe(pmap((line) => line.length)).pipe(Deno.stdout.writable);`,
  });
  const env = { JSR_URL: registry.url, DENO_DIR: await privateCache(project) };
  assert.equal(await output(project, [DENO, "run", "main.ts"], { env, stdin: "abc\n" }), "3\n");
});

Deno.test("deno install -g from a clone", async () => {
  using project = new Project({ ...FILES, script: "#!/usr/bin/env unliner\ndef main { echo script $@ }\n" });
  // A repository of the working files, so that what is tested is what has been edited.
  for (const [path, bytes] of publishedFiles()) project.write({ [`../origin/${path}`]: bytes });
  const git = [
    "git",
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.com",
    "-c",
    "commit.gpgsign=false",
  ];
  for (const args of [["init"], ["add", "."], ["commit", "-m", "All"]]) {
    await output(project, [...git, ...args], { cwd: "../origin" });
  }
  await output(project, [...git, "clone", `file://${project.base}/origin`, "unliner"], { cwd: ".." });
  const root = join(project.base, "root");
  await output(project, [
    DENO,
    "install",
    "-g",
    "-A",
    "--no-config",
    "-n",
    "unliner",
    "--root",
    root,
    "./unliner/mod.ts",
  ], {
    cwd: "..",
  });

  const env = { PATH: `${root}/bin:${dirname(DENO)}:${Deno.env.get("PATH")}` };
  assert.equal(await output(project, [project.path("script"), "ran"], { env }), "script ran\n");
  await tryOut(project, [`${root}/bin/unliner`], env);
  await tryModes(project, [`${root}/bin/unliner`], env);
});

Deno.test("the tarball of deno pack", async () => {
  using project = new Project(FILES);
  const tarball = join(project.base, "unliner.tgz");
  await output(project, [
    DENO,
    "pack",
    "--allow-dirty",
    "--config",
    join(ROOT, "deno.json"),
    "--output",
    tarball,
  ]);
  await output(project, ["tar", "xzf", tarball], { cwd: ".." });
  const unliner = [DENO, "run", "-A", join(project.base, "package/mod.js")];
  await tryOut(project, unliner);
  await tryModes(project, unliner);
});

Deno.test("deno add puts none of our packages into the project's lock file", async () => {
  await using registry = serveRegistry();
  using project = new Project({ "deno.json": "{}" });
  const env = { JSR_URL: registry.url, DENO_DIR: await privateCache(project) };
  await output(project, [DENO, "add", `jsr:${PACKAGE.name}`], { env });
  assert.match(project.read("deno.lock")!, /jsr:/);
  assert.doesNotMatch(project.read("deno.lock")!, /npm:/);
});

Deno.test("without a registry, only what needs a package fails, and says how to work offline", async () => {
  await using registry = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response("", { status: 404 }),
  );
  using project = new Project({ "package.json": '{ "scripts": { "hi": "echo hi" } }' });
  const env = {
    DENO_DIR: `${project.base}/deno`,
    NPM_CONFIG_REGISTRY: `http://127.0.0.1:${registry.addr.port}`,
  };
  const stderr =
    /^unliner: error: cannot start .*: cannot download \S+ from npm[^\n]*\nhint: .*DENO_DIR.*\n$/;
  await project.expect(["--import"], { env, stderr: /wrote Unlinerfile/ });
  await project.expect(["--deno-tasks"], { env, stderr: /1 task added/ });
  project.write({ "pnpm-workspace.yaml": "packages: [a]" });
  await project.expect(["--import"], { env, status: 2, stderr });
});
