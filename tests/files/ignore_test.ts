/** Our reading of git's files, against git. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Ignores } from "../../src/files/ignore.ts";
import { UNIGNORED } from "../../src/files/file_set.ts";
import { list } from "../../src/files/listing.ts";
import { realSystem } from "../../src/system/system.ts";
import { Project } from "../support/project.ts";
import { follow, git } from "../fresh/ways.ts";

const NAMES = ["a", "b", "ab", ".h", "x.o", "y z", "#c", "!d"];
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
    fc.asyncProperty(file, file, file, async (top, inner, exclude) => {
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

Deno.test("the user's own patterns count", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources *.c {}",
    "a.c": "",
    "../.gitconfig": '[user]\n\tname = n\n[core]\n\texcludesFile = "~/mine" # Comment\n',
    "../mine": ".b.c\n",
  });
  const env = { HOME: project.base, XDG_CONFIG_HOME: "", DENO_DIR: denoDir() };
  await project.expect(["t"], { env });
  project.write({ ".b.c": "" });
  await project.expect(["t"], { env, stderr: /up to date/ });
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
