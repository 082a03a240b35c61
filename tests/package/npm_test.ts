/** The package for npm, installed outside the checkout. Its runs have neither Deno nor Node on PATH. */
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { npmTools } from "../support/npm_tools.ts";
import { Project, ROOT, type RunOptions } from "../support/project.ts";
import { PACKAGE } from "../support/registry.ts";
import { isAlive, Running, Terminal } from "../support/terminal.ts";
import { FILES, output, tryModes, tryOut } from "./try_out.ts";

const TOOLS =
  "sh env sort uniq head awk cut grep cat tr ls sleep readlink dirname sed uname mkfifo ps kill stty true python3";

/** A project with a space in its path, and beside it the tarball and two folders for PATH. */
const project = new Project({ ...FILES, "package.json": '{ "name": "app" }' }, "my app");
const TARBALL = join(project.base, "unliner.tgz");
const env = { PATH: join(project.base, "tools") };
const withNode = { PATH: `${env.PATH}:${project.base}/node` };
const HOME = project.path(`node_modules/${PACKAGE.name}`);
const UNLINER = project.path("node_modules/.bin/unliner");

async function link(folder: string, programs: string): Promise<void> {
  const script =
    'mkdir "$0"; for name; do ln -s "$(PATH=/usr/bin:/bin:$PATH type -P "$name")" "$0/$name"; done';
  await output(project, ["bash", "-ec", script, join(project.base, folder), ...programs.split(" ")]);
}

async function install(args: string[], cwd = "."): Promise<void> {
  const quick = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
  const cache = { NODE_DISABLE_COMPILE_CACHE: "1" };
  await output(project, ["npm", "install", ...quick, ...args, TARBALL], {
    env: { ...withNode, ...cache },
    cwd,
  });
}

/** The words that run a def of this text. */
function task(text: string, unliner = UNLINER): string[] {
  project.write({ "../one.unliner": text });
  return [unliner, "-f", join(project.base, "one.unliner"), "main"];
}

Deno.test.beforeAll(async () => {
  await output(project, [
    Deno.execPath(),
    "task",
    "--config",
    join(ROOT, "deno.json"),
    "unliner",
    "package",
    TARBALL,
  ]);
  await link("tools", TOOLS);
  await link("node", "node npm npx");
  await install(["-D"]);
});

Deno.test.afterAll(() => project[Symbol.dispose]());

Deno.test("npm install -D: every feature works", async () => {
  await tryOut(project, [UNLINER], env);
  await tryModes(project, [UNLINER], env);
  assert.ok(project.read("deno.json")!.includes(` ./node_modules/${PACKAGE.name}/mod.js `));
  assert.equal(await output(project, ["npx", "unliner", "shout"], { env: withNode, stdin: "a\n" }), "A\n");
  assert.ok(!existsSync(project.path("node_modules/.bin/deno")), "it hides the project's own Deno");
});

Deno.test(
  "a count of a large file shares it with a worker",
  { ignore: navigator.hardwareConcurrency < 2 },
  async () => {
    using other = new Project({ Unlinerfile: "def main { cut -d' ' -f2 log | sort | uniq -c }" });
    const megabyte = new TextEncoder().encode("x a\ny b\n".repeat(125_000));
    for (let copy = 0; copy < 140; copy++) Deno.writeFileSync(other.path("log"), megabyte, { append: true });
    // On a busy machine the first thread may be done before a worker has started.
    for (let tries = 1;; tries++) {
      // It has the usual PATH, since the runner does the work of the system's own `cut` only.
      const { stdout, stderr } = await other.exec([UNLINER], { env: { UNLINER_DEBUG: "1" } });
      assert.equal(stdout, "17500000 a\n17500000 b\n");
      if (/in one pass, on [23] threads/.test(stderr)) break;
      assert.ok(tries < 5, stderr);
    }
  },
);

Deno.test("npm install -g: a command for any folder, and for scripts", async () => {
  using other = new Project({ ...FILES, script: "#!/usr/bin/env unliner\ndef main { echo script $@ }\n" });
  const prefix = join(project.base, "global");
  await install(["-g", "--prefix", prefix]);
  const env = { PATH: `${prefix}/bin:${project.base}/tools` };
  assert.equal(await output(other, [other.path("script"), "ran"], { env }), "script ran\n");
  assert.equal(await output(other, ["unliner", "shout"], { env, stdin: "a\n" }), "A\n");

  await output(other, ["unliner", "--deno-tasks"], { env });
  assert.match(other.read("deno.json")!, / \.unliner\/runner\.mjs /);
  assert.equal(await output(other, [Deno.execPath(), "task", "shout"], { stdin: "a\n" }), "A\n");
});

Deno.test("without the Deno from npm it takes the one on PATH, or says that there is none", async () => {
  using other = new Project({ Unlinerfile: "def main { echo ran }", "package.json": "{}" });
  await install(["--omit=optional", "--prefix", other.dir]);
  const unliner = other.path("node_modules/.bin/unliner");
  assert.equal(await output(other, [unliner]), "ran\n");
  const { status, stderr } = await other.exec([unliner], { env });
  assert.equal(status, 127);
  assert.match(stderr, /^unliner: npm brought no Deno .*\n {2}hint: .*\n$/);
});

Deno.test("the launcher finds the package by any name of its own", async () => {
  const [, ...args] = task("def main { echo found }");
  Deno.symlinkSync(UNLINER, join(project.base, "alias"));
  Deno.symlinkSync(project.path("node_modules/.bin"), join(project.base, "linked"));
  const names = [
    "node_modules/.bin/unliner",
    "../alias",
    "../linked/unliner",
    `../linked/../${PACKAGE.name}/bin/unliner.bin`,
  ];
  for (const name of names) {
    assert.equal(await output(project, ["sh", "-c", '"$@"', "sh", name, ...args], { env }), "found\n");
  }
});

const WAITS = "def main {\n  defer echo cleaned\n  sh -c 'echo pid $$ waits; exec sleep 600'\n}";

/** Arguments, input and the status pass through a command, and SIGTERM ends its task, which cleans up. */
async function tryCommand(home: Project, command: string[], options: RunOptions): Promise<void> {
  const words = ["", "a b", "*", "$HOME", "it's", "two\nlines", "\\"];
  home.write({ "../echo.unliner": "def main { cat; printf '<%s>' $@; exit 42 }", "../waits.unliner": WAITS });
  const { stdout, stderr, status } = await home.exec([...command, "../echo.unliner", ...words], {
    ...options,
    stdin: "echo in\n",
  });
  assert.equal(stdout, `echo in\n${words.map((word) => `<${word}>`).join("")}`, stderr);
  assert.equal(status, 42);

  await using running = new Running(home, [...command, "../waits.unliner"], options);
  await running.sees("waits");
  running.child.kill("SIGTERM");
  assert.equal(await running.status, 143);
  assert.match(running.text, /cleaned/);
  assert.ok(!isAlive(/pid (\d+)/.exec(running.text)![1]));
}

Deno.test("npm's command is the runner's own process", async () => {
  await tryCommand(project, [UNLINER], { env });
  await using running = new Running(project, task("def main { echo pid $$ }"), { env });
  await running.sees(`pid ${running.child.pid}\n`);
});

const MANAGERS = {
  "pnpm@10.34.10": "pnpm",
  "pnpm@12.30.1": "pnpm",
  "yarn@1.22.22": "yarn",
  "@yarnpkg/cli-dist@4.18.1": "yarn",
  "bun@1.5.0": "bun",
};

for (const [manager, name] of Object.entries(MANAGERS)) {
  Deno.test(`the command, as ${manager} installs it`, async () => {
    const program = join(await npmTools(manager), ".bin", name);
    using other = new Project({ "package.json": '{ "name": "app" }' }, "my app");
    const registry = (await output(other, ["npm", "config", "get", "registry"])).trim();
    const yarn = { YARN_REGISTRY: registry, YARN_CACHE_FOLDER: other.tmp };
    const berry = { YARN_NPM_REGISTRY_SERVER: registry, YARN_ENABLE_TELEMETRY: "0" };
    const isBerry = manager.startsWith("@yarnpkg");
    await output(other, [program, "add", `${PACKAGE.name}@file:${TARBALL}`], { env: isBerry ? berry : yarn });
    // Yarn 4 makes no node_modules. Deno is kept off PATH, so that the one from the package must be found.
    const command = isBerry ? [program, "run", "unliner"] : [other.path("node_modules/.bin/unliner")];
    await tryCommand(other, command, { env: withNode });
  });
}

Deno.test("the command of the portable package", async () => {
  const launcher = join(HOME, "bin/unliner.cjs");
  Deno.copyFileSync(join(ROOT, "tasks/package/launcher.cjs"), launcher);
  await tryCommand(project, ["node", launcher], { env: withNode });
  const argv = ["bash", "-c", '"$@" <(echo piped)', "bash", "node", ...task("def main { cat $1 }", launcher)];
  assert.equal(await output(project, argv), "piped\n");
  await using terminal = new Terminal(project, ["node", ...task(WAITS, launcher)]);
  await terminal.sees("waits");
  await terminal.type("\x03");
  await terminal.sees("cleaned");
  assert.equal(await terminal.status, 130);
});

Deno.test("a task has the terminal, and Ctrl-C ends it", async () => {
  const argv = task(WAITS.replace("{\n", ' : confirm "Go?" {\n  sh -c "test -t 0 && test -t 1"\n'));
  await using terminal = new Terminal(project, argv, { env });
  await terminal.sees("Go?");
  await terminal.type("y\n");
  await terminal.sees("waits");
  await terminal.type("\x03");
  await terminal.sees("cleaned");
  assert.equal(await terminal.status, 130);
});

Deno.test("an error in a TypeScript def shows none of the package's frames", async () => {
  const argv = task("def main : pmap {\n  const fail = () => null.size;\n  return fail();\n}");
  const { status, stderr } = await project.exec(argv, { env, stdin: "a\n" });
  assert.equal(status, 1);
  assert.match(stderr, /one\.unliner:2: TypeError/);
  assert.doesNotMatch(stderr, /node_modules/);
});

Deno.test("deno tasks name the package by its link, where pnpm and its like keep it in a store", async () => {
  using other = new Project({ Unlinerfile: "def hi { echo hi }", "store/": "", "node_modules/@x/": "" });
  const stored = other.path("store/1/node_modules/@x/unliner");
  cpSync(HOME, stored, { recursive: true });
  Deno.symlinkSync(stored, other.path(`node_modules/${PACKAGE.name}`));
  await output(other, [other.path(`node_modules/${PACKAGE.name}/bin/unliner.bin`), "--deno-tasks"]);
  assert.ok(other.read("deno.json")!.includes(` ./node_modules/${PACKAGE.name}/mod.js `));
  assert.equal(await output(other, [Deno.execPath(), "task", "hi"]), "hi\n");
});

Deno.test("each module of the source is at its own path, with its exports", async () => {
  const names = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts")).map((name) => name.slice(0, -3));
  project.write({
    "../compare.js": `
      const [source, built, ...names] = Deno.args;
      for (const name of names) {
        const [all, found] = [await import(source + name + ".ts"), await import(built + name + ".js")];
        for (const key in all) console.log(typeof found[key] === typeof all[key] ? "has" : "lacks", name, key);
      }`,
  });
  const compare = [Deno.execPath(), "run", "-A", "--no-config", "../compare.js"];
  const report = await output(project, [...compare, `${ROOT}src/`, `${HOME}/src/`, ...names]);
  assert.match(report, /^has cli\/main main$/m);
  assert.deepEqual(report.match(/^lacks .*/gm), null);
});

Deno.test("a plain run loads one chunk, and the command names no other to Deno", async () => {
  const info = await output(project, [Deno.execPath(), "info", "--json", "--no-config", "bin/start.js"], {
    cwd: `node_modules/${PACKAGE.name}`,
  });
  assert.equal(JSON.parse(info).modules.length, 2);

  const files = ["bin/start.js", "src/chunks/core.js"];
  project.write(
    Object.fromEntries(files.map((name) => [`../least/${name}`, Deno.readFileSync(join(HOME, name))])),
  );
  const [, ...args] = task("def main { ls -d / }");
  assert.equal(
    await output(project, [Deno.execPath(), "run", "-A", "../least/bin/start.js", ...args]),
    "/\n",
  );
});

Deno.test("the library, from node_modules", async () => {
  project.write({
    "lengths.js": `
      import { from, pmap } from "${PACKAGE.name}/pipeline";
      import { parse, run } from "${PACKAGE.name}";
      await run(await parse("def main { for x in a; do echo $x; done }"), "main", []);
      await from(Deno.stdin.readable).pipe(pmap((line) => line.length)).pipe(Deno.stdout.writable);`,
  });
  assert.equal(
    await output(project, [Deno.execPath(), "run", "-A", "lengths.js"], { stdin: "abc\n" }),
    "a\n3\n",
  );
});

Deno.test("the library has its types, for Deno and for TypeScript", async () => {
  project.write({
    "typed.mts": `
      import { from, pmap, type Source } from "${PACKAGE.name}/pipeline";
      import { list, parse, type Task } from "${PACKAGE.name}";
      export const lengths: Source<number> = from("a").pipe(pmap((line) => line.length));
      export const tasks: Task[] = list(await parse(""));
      // @ts-expect-error: these are numbers
      lengths.pipe(pmap((line: string) => line));
      // @ts-expect-error: a task has no such key
      tasks[0].title;`,
  });
  await output(project, [Deno.execPath(), "check", "--no-lock", "typed.mts"]);
  const tsc = [
    Deno.execPath(),
    "run",
    "-A",
    "--no-config",
    "--node-modules-dir=none",
    "npm:typescript@5.9.3/tsc",
  ];
  await output(project, [...tsc, "--noEmit", "--strict", "--module", "nodenext", "typed.mts"]);
});
