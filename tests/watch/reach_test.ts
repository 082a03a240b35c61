/** Whatever makes a task stale starts a run, and little else does. */
import assert from "node:assert/strict";
import { chmod, commandFor, git, link, remove } from "../fresh/ways.ts";
import { type Files, Project, type RunOptions } from "../support/project.ts";
import { until } from "../support/terminal.ts";
import { IDLE, Watching } from "./watching.ts";

let count = 0;
const edit = (project: Project, ...paths: string[]) => () =>
  project.write(Object.fromEntries(paths.map((path) => [path, String(++count)])));
const move = (project: Project, from: string, to: string) =>
  Deno.renameSync(project.path(from), project.path(to));

async function started(project: Project, options?: RunOptions, argv?: string[]): Promise<Watching> {
  const watch = new Watching(project, options, argv);
  await watch.sees(IDLE);
  return watch;
}

for (const way of ["-A", "printed flags", "deno task"] as const) {
  Deno.test(`the target of a link, wherever it lies, with ${way}`, async () => {
    using project = new Project({
      Unlinerfile: "def t : sources src/*.ts {}",
      "../shared/f.ts": "",
      "../other/f.ts": "",
    });
    link(project, "src/f.ts", "../../current/f.ts");
    link(project, "../current", "shared");
    const words = way === "printed flags" ? await commandFor(project, way, "t") : [];
    const command = project.command(["--watch", "t"]).map((word) => `'${word}'`).join(" ");
    project.write({ "deno.json": JSON.stringify({ tasks: { watch: command } }) });
    await using watch = await started(
      project,
      { flags: words.length > 0 ? words.filter((word) => word.startsWith("--allow")) : undefined },
      way === "deno task" ? [Deno.execPath(), "task", "watch"] : undefined,
    );
    await watch.runsAfter(edit(project, "../shared/f.ts"), "src/f.ts");
    await watch.runsAfter(() => link(project, "../current", "other"));
    await watch.runsAfter(edit(project, "../other/f.ts"));
    await watch.restsAfter(edit(project, "../shared/f.ts", "../other/g.ts"));
  });
}

Deno.test("a folder that is made late, made anew, or moved into place", async () => {
  using project = new Project({ Unlinerfile: "def t : sources ../far/lib/src/**/*.c {}" });
  await using watch = await started(project);
  const source = edit(project, "../far/lib/src/a.c");
  await watch.runsAfter(source);
  await watch.runsAfter(() => (remove(project, "../far"), source()));
  await watch.runsAfter(source);
  project.write({ "../new/lib/src/deep/b.c": "" });
  await watch.runsAfter(() => (move(project, "../far", "../old"), move(project, "../new", "../far")));
  await watch.runsAfter(edit(project, "../far/lib/src/deep/b.c"));
});

Deno.test("an output, a mode, a hidden file, the state, and what a let or `$(…)` names", async () => {
  using project = new Project({
    Unlinerfile: `let v = $(cat version parts/*)
      def n : outputs made { touch made }
      def t : needs n : sources src/* !src/gen $(echo ../far) { echo $v }`,
    ...Object.fromEntries(["version", "parts/a", "src/a", "src/gen/x", "../far/a"].map((path) => [path, ""])),
    ".gitignore": "version\nparts\nsrc\nmade\n",
  });

  await using watch = await started(project);
  await watch.runsAfter(() => remove(project, "made"), "made");
  await watch.runsAfter(() => chmod(project, "src/a", 0o755), "src/a");

  for (const path of ["src/.b", "version", "parts/b", "../far/a"]) {
    await watch.runsAfter(edit(project, path), path);
  }
  await watch.runsAfter(() => remove(project, ".unliner"), ".unliner");
  await watch.restsAfter(edit(project, "src/gen/x"));
});

Deno.test("what a let asks of git, or finds in a folder", async () => {
  using project = new Project({
    "app/Unlinerfile": `let v = $(git describe --always --tags --dirty | tr . /)
      let pages = $(find pages -name '*.md' | grep -c .)
      def t : sources a : outputs pages/index { echo $v $pages > pages/index }`,
    ...Object.fromEntries(["a", "other", "pages/a.md"].map((path) => [`app/${path}`, ""])),
  });
  const commit = () =>
    git(project, "-c", "user.name=a", "-c", "user.email=a@b", "commit", "--allow-empty", "-m.");
  await git(project, "init");
  await commit();
  await using watch = await started(project, { cwd: "app" });
  await watch.runsAfter(() => git(project, "tag", "v1"));
  await watch.runsAfter(edit(project, "app/pages/new/b.md"));
  assert.equal(project.read("app/pages/index"), "v1 2\n");
  await watch.runsAfter(commit);
  await until(() => project.read("app/pages/index")?.startsWith("v1-1-") && watch.text.endsWith(`${IDLE}\n`));
  await watch.restsAfter(() => (edit(project, "app/other")(), git(project, "status")), "app/Unlinerfile");
});

Deno.test("a write under another name, and one that keeps the size and the time", async () => {
  using project = new Project({ Unlinerfile: "def t : sources a b {}", a: "", b: "" });
  Deno.linkSync(project.path("a"), project.path("../twin"));
  await using watch = await started(project);
  await watch.runsAfter(edit(project, "../twin"));
  for (const b of "123") {
    await watch.runsAfter(() => (project.write({ b }), Deno.utimeSync(project.path("b"), 1, 1)));
  }
});

Deno.test("a new file that an include or `dotenv` names", async () => {
  using project = new Project({
    Unlinerfile: 'include "parts/*/x"\nlet stage = dev\ndotenv "../env/.$stage"\ndef t : sources a {}',
    a: "",
  });
  await using watch = await started(project);
  await watch.runsAfter(() => project.write({ "parts/one/x": "" }), "parts/one/x");
  await watch.runsAfter(() => project.write({ "../env/.dev": 'A="' }), ".dev");
  await watch.runsAfter(() => project.write({ "../env/.dev": "A=1" }), ".dev");
});

Deno.test("with no sources, a git that fails changes nothing", async () => {
  using project = new Project({
    Unlinerfile: "def t {}",
    "../bin/git": "#!/bin/sh\nexit 1\n",
    ".gitignore": "*.log",
  });
  await using watch = await started(project, {
    env: { PATH: `${project.path("../bin")}:${Deno.env.get("PATH")}` },
  });
  await watch.runsAfter(edit(project, "src/a"), "src/a");
  await watch.restsAfter(edit(project, "a.log", "node_modules/a"));
});

const EDITORS = [
  ".a.c.swp",
  ".a.c.swx",
  "4913",
  "a.c~",
  "#a.c#",
  "a.c___jb_tmp___",
  ".a.c.kate-swp",
  ".~lock.a#",
];

for (const modifier of ["", ": sources src", ": sources src/*"]) {
  Deno.test(`an editor's files start no run: def t ${modifier}`, async () => {
    using project = new Project({ Unlinerfile: `def t ${modifier} {}`, "src/a.c": "" });
    await using watch = await started(project);
    await watch.restsAfter(() => {
      edit(project, ...EDITORS.map((name) => `src/${name}`))();
      link(project, "src/.#a.c", "user@host.1");
    });
    await watch.runsAfter(edit(project, "src/a.c"), "src/a.c");
  });
}

Deno.test("what looks like an editor's file counts if a pattern asks for it", async () => {
  using project = new Project({ Unlinerfile: "def t : sources *.swp {}", "a.swp": "" });
  await using watch = await started(project);
  await watch.runsAfter(edit(project, "a.swp"));
});

const PACKAGES: Files = Object.fromEntries(
  Array.from({ length: 400 }, (_, at) => [`node_modules/p${at}/lib/`, ""]),
);

for (const [modifier, limit] of [["", 10], [": sources src", 10], [": sources **/*.c", 110]] as const) {
  Deno.test(
    `ignored folders take few watches: def t ${modifier}`,
    { ignore: Deno.build.os !== "linux" },
    async () => {
      using project = new Project({
        Unlinerfile: `def t ${modifier} {}`,
        ".gitignore": "node_modules",
        "src/a.c": "",
        ...PACKAGES,
      });
      await git(project, "init", "-q");
      await using watch = await started(project);
      await watch.hasFewerWatches(limit);
      await watch.runsAfter(edit(project, "src/a.c"));
      const inPackage = edit(project, "node_modules/p399/lib/a.c");
      await (modifier.includes("**") ? watch.runsAfter(inPackage) : watch.restsAfter(inPackage));
    },
  );
}

Deno.test("a task's own outputs start no run, nor do their folders", async () => {
  using project = new Project({
    Unlinerfile:
      "def t : sources . : outputs out/deep/*.o { sh -c 'mkdir -p out/deep; rm -f out/deep/*; touch out/deep/$$.o' }",
    a: "",
  });
  await using watch = await started(project);
  await watch.runsAfter(edit(project, "a"));
  await watch.restsAfter(() => {});
  assert.equal(watch.text.match(/ changed$/gm)?.length, 2, watch.text);
});

Deno.test("the poll finds what no event tells of", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources a {}",
    a: "",
    "../deaf.js": "const watch = Deno.watchFs; Deno.watchFs = () => watch(Deno.env.get('TMPDIR'));",
  });
  const argv = project.command(["--watch", "t"], ["-A", `--preload=${project.path("../deaf.js")}`]);
  await using watch = await started(project, {}, argv);
  // The check that follows the first watches may find the first of these.
  await watch.runsAfter(edit(project, "a"));
  await watch.runsAfter(edit(project, "a"));
});

Deno.test("edits of numbered files, each just as the task has started, are not taken for its own", async () => {
  const names = ["a1", "a2", "a3", "a4"];
  using project = new Project({ Unlinerfile: "def t : sources a* { cat a*; echo; sleep 100 }" });
  project.write(Object.fromEntries(names.map((name) => [name, "-"])));
  await using watch = new Watching(project);
  for (const [at, name] of names.entries()) {
    await watch.sees(`${"+".repeat(at).padEnd(4, "-")}\n`);
    project.write({ [name]: "+" });
  }
  await watch.sees("++++\n");
});

Deno.test("a new file with a number in its name, made in every run, causes no endless loop", async () => {
  using project = new Project({ Unlinerfile: "def t { sh -c 'touch log.$$' }" });
  await using watch = new Watching(project);
  await watch.sees("changes in every run");
  await watch.sees(IDLE);
  await watch.restsAfter(() => {});
});
