/** `: sources` and `: outputs`. A wrong skip is the worst fault, so each reason to run again is a test. */
import assert from "node:assert/strict";
import { Project, type RunOptions, test } from "../support/project.ts";
import { Running, until } from "../support/terminal.ts";

const FILE = `dotenv
let version = $(cat version)
def build(mode=s) : sources "src/**/*.{a,b}" assets : outputs out/*.o out/map {
  echo ran >> log
  mkdir -p out
  echo $version $mode \${FLAVOUR:-} $@ > out/1.o
  helper > out/2.o
  touch out/map
  sh hook
}
def helper : bash { echo "\${COLOUR-}" }
def unrelated { true }
def piped { build | cat }
`;
const FILES = {
  Unlinerfile: FILE,
  "src/1.a": "one",
  "src/deep/2.b": "two",
  "assets/.hidden": "",
  version: "1",
  hook: "",
  ".env": "KEY=1",
};
const SKIP = "unliner: build is up to date\n";
const runs = (project: Project) => project.read("log")!.length / 4;
const stateOf = (project: Project) =>
  `.unliner/fresh/${[...Deno.readDirSync(project.path(".unliner/fresh"))][0].name}`;
const edit = (project: Project, name: string, from: string | RegExp, to: string) =>
  project.write({ [name]: project.read(name)!.replace(from, to) });

type Change = (project: Project) => unknown;
type Next = RunOptions & { args?: string[] };

/** After the change the task runs once, and says why; then it is fresh again. */
function reruns(name: string, why: RegExp, change: Change, { args = [], ...options }: Next = {}): void {
  Deno.test(`runs again: ${name}`, async () => {
    using project = new Project(FILES);
    await project.expect(["build"]);
    await change(project);
    const before = runs(project);
    await project.expect(["-v", "build", ...args], {
      ...options,
      stderr: new RegExp(`^unliner: build runs because .*${why.source}`, "m"),
    });
    await project.expect(["build", ...args], { ...options, stderr: SKIP });
    assert.equal(runs(project), before + 1);
  });
}

function stays(name: string, change: Change, options: RunOptions = {}): void {
  Deno.test(`stays fresh: ${name}`, async () => {
    using project = new Project(FILES);
    await project.expect(["build"]);
    await change(project);
    await project.expect(["build"], { ...options, stderr: SKIP });
    assert.equal(runs(project), 1);
  });
}

/** A run that the hook takes part in. */
async function hooked(project: Project, hook: string, status = 0): Promise<void> {
  project.write({ hook });
  await project.expect(["--force", "build"], { status });
  project.write({ hook: "" });
}

reruns("a source changed, with its size and time kept", /source src\/1.a has changed/, (project) => {
  const { atime, mtime } = Deno.statSync(project.path("src/1.a"));
  project.write({ "src/1.a": "uno" });
  Deno.utimeSync(project.path("src/1.a"), atime!, mtime!);
});
reruns("a source added", /src\/3.b is new/, (project) => project.write({ "src/3.b": "" }));
reruns("a source removed", /src\/1.a is gone/, (project) => Deno.removeSync(project.path("src/1.a")));
reruns(
  "a source renamed",
  /src\/1.a is gone/,
  (project) => Deno.renameSync(project.path("src/1.a"), project.path("src/0.a")),
);
reruns(
  "bytes moved from one source to the next",
  /source/,
  (project) => project.write({ "src/1.a": "onet", "src/deep/2.b": "wo" }),
);
reruns(
  "a hidden file in a folder that is a source",
  /assets\/.hidden/,
  (project) => project.write({ "assets/.hidden": "x" }),
);
reruns(
  "a source changed during the run",
  /no earlier run/,
  (project) => hooked(project, "echo more >> src/1.a"),
);
reruns(
  "a source changed during the run, and put back",
  /no earlier run/,
  (project) => hooked(project, "sleep 0.02; printf uno > src/1.a; printf one > src/1.a"),
);
reruns("one output removed", /out\/2.o is gone/, (project) => Deno.removeSync(project.path("out/2.o")));
reruns(
  "a named output removed",
  /out\/map is missing/,
  (project) => Deno.removeSync(project.path("out/map")),
);
reruns("an output changed", /output out\/map has changed/, (project) => project.write({ "out/map": "x" }));
reruns("its body", /text/, (project) => edit(project, "Unlinerfile", "sh hook", "sh ./hook"));
reruns("a def that it calls", /text/, (project) => edit(project, "Unlinerfile", "{ echo", "{ echo -n"));
reruns("an argument", /arguments/, () => {}, { args: ["x"] });
reruns("an option", /options/, () => {}, { args: ["--mode=x"] });
reruns("back to earlier arguments", /arguments/, (project) => project.expect(["build", "x"]));
reruns("a variable of the environment", /variable/, () => {}, { env: { FLAVOUR: "x" } });
reruns("a variable that a bash body reads", /variable/, () => {}, { env: { COLOUR: "x" } });
reruns("a let", /variable/, (project) => project.write({ version: "2" }));
reruns("a dotenv value", /variable/, (project) => project.write({ ".env": "KEY=2" }));
reruns("its last run failed", /no earlier run/, (project) => hooked(project, "exit 1", 1));
reruns(
  "its last run was interrupted",
  /no earlier run/,
  (project) => hooked(project, "kill $PPID; sleep 5", 143),
);
reruns("its last run was killed", /did not finish/, async (project) => {
  project.write({ hook: "kill -9 $PPID" });
  await project.run(["--force", "build"], { env: { TMPDIR: project.base } });
  project.write({ hook: "" });
});
reruns("its last run was a dry run", /source/, async (project) => {
  project.write({ "src/1.a": "uno" });
  await project.expect(["-n", "build"], { stdout: /sh hook/ });
});
reruns("its last run was piped", /no earlier run/, (project) => project.expect(["piped"]));
reruns(
  "its state is damaged",
  /damaged/,
  (project) => project.write({ [stateOf(project)]: '{"format":1,"recipe":null}' }),
);
reruns("its state is half written", /damaged/, (project) => edit(project, stateOf(project), /.{9}\n$/, ""));
reruns(
  "its state is of an unknown version",
  /unknown format/,
  (project) => edit(project, stateOf(project), '"format":3', '"format":4'),
);

Deno.test("two runs that overlap, having no output to take turns for, are not remembered", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources a { sh hook }",
    a: "",
    hook: 'test -n "$WAIT" || exit 0; touch waiting; until test -e go; do sleep 0.01; done',
  });
  await using slow = new Running(project, project.command(["t"]), { env: { WAIT: "1" } });
  await until(() => project.read("waiting") !== null);
  await project.expect(["t"]);
  project.write({ go: "" });
  assert.deepEqual([await slow.status, slow.text], [0, ""]);
  await project.expect(["-v", "t"], { stderr: /no earlier run/ });
});

stays("a source is touched", (project) => Deno.utimeSync(project.path("src/1.a"), 1, 1));
stays(
  "another file or def is edited",
  (project) => project.write({ "src/x.c": "", Unlinerfile: `# New.\n${FILE.replace("true", "false")}` }),
);
stays("from another folder, with other variables", () => {}, { cwd: "src", env: { UNREAD: "1" } });
stays("the project is moved", (project) => {
  Deno.renameSync(project.dir, `${project.dir}2`);
  Deno.symlinkSync(`${project.dir}2`, project.dir);
});

Deno.test("a large source is read to its end", async () => {
  const big = new Uint8Array(9 << 20);
  using project = new Project({ ...FILES, "src/big.a": big });
  await project.expect(["build"]);
  await project.expect(["build"], { stderr: SKIP });
  for (const at of [0, 5 << 20, big.length - 1]) {
    big[at] = 1;
    project.write({ "src/big.a": big });
    await project.expect(["build"], { stderr: "" });
  }
});

Deno.test("sources are hashed after the needs", async () => {
  using project = new Project({
    Unlinerfile: "def gen { cp in made }\ndef main : needs gen : sources made { cat made }",
    in: "1",
  });
  await project.expect([], { stdout: "1" });
  await project.expect([], { stdout: "", stderr: /up to date/ });
  project.write({ in: "2" });
  await project.expect([], { stdout: "2" });
});

Deno.test("a def whose output is piped, redirected or captured is never skipped", async () => {
  using project = new Project({
    Unlinerfile: "def main { v; v | cat; v > f; echo $(v) }\ndef v : sources Unlinerfile { echo v }",
  });
  await project.expect([], { stdout: "v\nv\nv\n", after: { f: "v\n" } });
});

test("state ignores itself for git", {
  files: FILES,
  args: ["build"],
  after: { ".unliner/.gitignore": "*\n" },
});
test("a dry run leaves no state", {
  files: FILES,
  args: ["-n", "build"],
  after: { ".unliner/.gitignore": null },
});
test("a task runs where state cannot be written", {
  files: { ...FILES, ".unliner": "" },
  args: ["build"],
  stderr: /cannot remember/,
  after: { log: "ran\n" },
});
test("a source that matches nothing is an error", {
  file: "def main : sources *.c { touch ran }",
  status: 2,
  stderr: /:1:20: .*no file matches `\*.c`/,
  after: { ran: null },
});

for (const top of ["top : outputs o { gen; cp d/m o }", "top : sources d/m { copy }"]) {
  Deno.test(`the files of a def that it reaches count: ${top}`, async () => {
    using project = new Project({
      Unlinerfile:
        `def gen : dir d : sources s : outputs m { cp s m }\ndef copy : needs gen { cp d/m o }\ndef ${top}`,
      "d/s": "1",
      "d/m": "1",
    });
    await project.expect(["top"], { after: { o: "1" } });
    await project.expect(["top"], { stderr: "unliner: top is up to date\n" });
    project.write({ "d/s": "2" });
    await project.expect(["top"], { after: { o: "2" } });
    project.write({ "d/m": "spoilt" });
    await project.expect(["top"], { after: { "d/m": "2", o: "2" } });
  });
}

Deno.test("a def is not skipped if the sources of one that it calls are known only at run time", async () => {
  using project = new Project({
    Unlinerfile: "def main : outputs o { copy $(echo s) }\ndef copy : sources $1 { cp $1 o }",
    s: "1",
  });
  await project.expect([]);
  project.write({ s: "2" });
  await project.expect([], { after: { o: "2" } });
});

Deno.test("an output among the sources is known however its path is spelled", async () => {
  using project = new Project({
    Unlinerfile: "def main : sources . : outputs out { cp a out }",
    a: "1",
    out: "1",
  });
  await project.expect([]);
  await project.expect([], { stderr: /up to date/ });
});
