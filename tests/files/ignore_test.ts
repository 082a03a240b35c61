/** Our reading of git's files, against git. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Ignores } from "../../src/files/ignore.ts";
import { UNIGNORED } from "../../src/files/file_set.ts";
import { list } from "../../src/files/listing.ts";
import { realSystem } from "../../src/system/system.ts";
import { type Files, Project } from "../support/project.ts";
import { follow, git, remove } from "../fresh/ways.ts";

const NAMES = ["a", "b", "ab", ".h", "x.o", "y z", "#c", "!d", "[a", "é", "AA"];
const PATHS = NAMES.flatMap((name) =>
  ["f", "a/f", "a/b/f", ".h/f", "a/.h/ab/f"].map((at) => at.replace("f", `${name}_`))
);
const STEPS = [
  "a",
  "b",
  ".h",
  "*",
  "**",
  "a*",
  "?_",
  "*.o_",
  "[a-b]_",
  "[!a]*",
  "y z_",
  "\\#c_",
  "\\!d_",
  "#c_",
  ".*",
  "[a_",
  "\\[a_",
  "[[:alpha:]]_",
  "[![:odd:]]*",
  "??_",
  "***",
  "a_\\",
];

const line = fc.tuple(
  fc.constantFrom("", "", "!", "/", "!/"),
  fc.array(fc.constantFrom(...STEPS), { minLength: 1, maxLength: 3 }),
  fc.constantFrom("", "", "/", " ", "\r"),
).map(([start, steps, end]) => start + steps.join("/") + end);
const file = fc.array(line, { maxLength: 4 }).map((lines) => `# Patterns\n${lines.join("\n")}\n`);

async function assertAsGit(project: Project, folder = "."): Promise<void> {
  const listed = await git(
    project,
    "-C",
    folder,
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  const cwd = project.path(folder);
  const system = realSystem(cwd);
  const { kinds } = list([{ cwd, globs: [UNIGNORED] }], cwd, { system, ignores: new Ignores(cwd, system) });
  const ours = [...kinds].filter(([, kind]) => kind === "file").map(([path]) => path);
  assert.deepEqual(ours.sort(), listed.split("\0").filter(Boolean).sort());
}

Deno.test("random patterns ignore what they do for git", async () => {
  using project = new Project(Object.fromEntries(PATHS.map((path) => [path, ""])));
  await git(project, "init", "-q");
  await git(project, "add", "a/b/ab_", ".h/x.o_");
  await fc.assert(
    fc.asyncProperty(file, file, file, fc.boolean(), async (top, inner, exclude, ignoreCase) => {
      project.write({ ".git/config": `[core]\nignoreCase = ${ignoreCase}\n` });
      project.write({ ".gitignore": top, "a/.gitignore": inner, ".git/info/exclude": exclude });
      await assertAsGit(project);
    }),
    { seed: 11, numRuns: Number(Deno.env.get("PROPERTY_RUNS") ?? 150) },
  );
});

Deno.test("a tracked file is not ignored, in every form of index and working tree", async () => {
  const long = `a/${"n".repeat(200)}/é`;
  for (const format of ["sha1", "sha256"]) {
    using project = new Project({
      ".gitignore": "*",
      ...Object.fromEntries([...PATHS, long].map((path) => [path, ""])),
    });
    await git(project, "init", "-q", `--object-format=${format}`);
    await git(project, "add", "-f", ".gitignore", "a/b", long, "b_");
    await assertAsGit(project);
    await git(project, "-c", "user.name=n", "-c", "user.email=n@example.com", "commit", "-qm", "m");
    await git(project, "worktree", "add", "-q", "../linked");
    await assertAsGit(project, "../linked");
    for (const words of ["add -f -N a_", "update-index --index-version 4", "update-index --split-index"]) {
      await git(project, ...words.split(" "));
      await assertAsGit(project);
    }
  }
});

const SET = "[core]\nexcludesFile = ~/mine\n";
const UNSET = "[core]\nexcludesFile = ~/none\n";

/** Files in the user's home, and variables. Git may or may not ignore `.b.c` by them. */
const SETTINGS: Record<string, [Files, Record<string, string>?]> = {
  "quotes and a comment": [{
    ".gitconfig": '[user]\n\tname = n\n[CORE] excludesfile = "~/mi"ne # Comment\n',
  }],
  "the default file": [{ ".config/git/ignore": ".b.c" }],
  "an include": [{ ".gitconfig": "[include]\npath = more", more: SET }],
  "an include that overrides": [{ ".gitconfig": `${SET}[include]\npath = ~/more`, more: UNSET }],
  "an include that replaces the default": [{
    ".config/git/ignore": ".b.c",
    ".gitconfig": "[include]\npath=more",
    more: UNSET,
  }],
  "a condition that holds": [{ ".gitconfig": '[includeIf "gitdir:here/"]\npath = more', more: SET }],
  "a condition that fails": [{ ".gitconfig": '[includeIf "gitdir:/other/"]\npath = more', more: SET }],
  "a branch": [{ ".gitconfig": `${SET}[includeIf "onbranch:tr*"]\npath = more`, more: UNSET }],
  "a condition on a remote": [{
    ".gitconfig": `${SET}[remote "o"]\nurl = u\n[includeIf "hasconfig:remote.*.url:u"]\npath = more`,
    more: UNSET,
  }],
  "the system's file": [{ system: UNSET, ".config/git/ignore": ".b.c" }, { GIT_CONFIG_SYSTEM: "../system" }],
  "variables": [{ ".gitconfig": SET }, {
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: "core.excludesFile",
    GIT_CONFIG_VALUE_0: "",
  }],
  "git -c": [{ ".gitconfig": SET }, { GIT_CONFIG_PARAMETERS: "'core.excludesfile'='none'" }],
  "GIT_DIR, which tracks it": [{ ".gitconfig": SET }, { GIT_DIR: "../other/.git" }],
  "GIT_INDEX_FILE": [{ ".gitconfig": SET }, { GIT_INDEX_FILE: "../other/.git/index" }],
};

Deno.test("git's settings decide as they do for git", async () => {
  const DENO_DIR = denoDir();
  using project = new Project(
    { Unlinerfile: "def t : sources *.c { true }", "a.c": "", "../other/.b.c": "" },
    "here",
  );
  await git(project, "init", "-qb", "trunk");
  await git(project, "init", "-q", "../other");
  await git(project, "-C", "../other", "add", ".b.c");
  for (const [name, [files, more]] of Object.entries(SETTINGS)) {
    const home = Object.entries({ mine: ".b.c\n", ...files }).map(([path, text]) => [`../${path}`, text]);
    project.write({ ...Object.fromEntries(home), ".b.c": name });
    const env = { HOME: project.base, XDG_CONFIG_HOME: "", DENO_DIR, ...more };
    const { status } = await project.exec(["git", "check-ignore", ".b.c"], { env });
    await project.expect(["--force", "t"], { env });
    const [{ name: record }] = Deno.readDirSync(project.path(".unliner/fresh"));
    assert.equal(project.read(`.unliner/fresh/${record}`)!.includes(".b.c") ? 1 : 0, status, name);
    for (const [path] of home) remove(project, path);
  }
});

Deno.test("where the index is not understood, nothing is ignored", async () => {
  using project = new Project({ Unlinerfile: "def t : sources *.c {}", "a.c": "", ".gitignore": ".b.c" });
  await git(project, "init", "-q");
  project.write({ ".git/index": "DIRC\0\0\0\x09\0\0\0\0" });
  await follow(project, [["hidden", () => project.write({ ".b.c": "" }), true]]);
});

Deno.test("a repository that ignores the whole project has no say in it", async () => {
  using project = new Project({ Unlinerfile: "def t : sources *.c {}", "a.c": "", "../.gitignore": "*" });
  await git(project, "init", "-q", "..");
  await follow(project, [["hidden", () => project.write({ ".b.c": "" }), true]]);
});

/** Another `HOME` would give Deno another cache. */
function denoDir(): string {
  const { stdout } = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
  return JSON.parse(new TextDecoder().decode(stdout)).denoDir;
}
