/** What `--import` reads and writes. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const scripts = (table: object, fields = {}) => JSON.stringify({ scripts: table, ...fields });
const tasks = (table: object) => JSON.stringify({ tasks: table });

test("a bare unliner suggests an import", {
  files: { "package.json": "{}" },
  stdout: /`unliner --import` turns the tasks of package.json into defs/,
});

test("-n prints the text and writes nothing", {
  files: { "deno.json": tasks({ dev: "deno run main.ts", ci: "deno lint && deno task dev" }) },
  args: ["--import", "deno.json", "-n"],
  stdout: "# Imported from deno.json.\n\ndef dev : forward -- { deno run main.ts $@ }\n\n" +
    "def ci : forward -- {\n  deno lint\n  dev $@\n}\n",
  stderr: "unliner: would write Unlinerfile: 2 of 2 tasks carried over from deno.json\n",
  after: { Unlinerfile: null },
});

Deno.test("a source that cannot be read is a located error, and nothing is written", async () => {
  const cases: [Record<string, string>, RegExp][] = [
    [
      { "package.json": '{\n  "scripts": { "a": "b", }\n}' },
      /^package.json:2:26: error: this is not valid JSON/,
    ],
    [{ "deno.jsonc": '{\n  "tasks": { "a": 1 } // one\n}' }, /^deno.jsonc:2:14: error: a task is a string/],
    [{ "deno.json": '{ "tasks": [] }' }, /^deno.json:1:3: error: `tasks` must be an object/],
    [
      { "package.json": scripts({ a: "b" }, { workspaces: ["m"] }), "m/package.json": "{" },
      /^m\/package.json:1:2/,
    ],
    [{ "deno.json": "{}" }, /no tasks to import in deno.json/],
    [{}, /there is no deno.json, package.json or justfile/],
  ];
  for (const [files, stderr] of cases) {
    using project = new Project(files);
    await project.expect(["--import"], { status: 2, stderr, after: { Unlinerfile: null } });
  }
});

Deno.test("the defs that are there keep their text and meaning, and a second import adds only what is new", async () => {
  const old = "def build {   echo mine }\r\ndef list { sort   /dev/null }";
  const table = { build: "echo theirs", sort: "echo sorted", a: "npm run build", b: "echo b" };
  using project = new Project({ Unlinerfile: old, "package.json": scripts(table) });
  await project.expect(["--import"], {
    stderr: [/left as they are.*: build/, /`sort` is `npm:sort`/, /old runner.*: a$/m],
  });
  const first = project.read("Unlinerfile")!;
  assert.ok(first.startsWith(`${old}\r\n\r\n`));
  assert.doesNotMatch(first, /[^\r]\n/);
  await project.expect(["list"], { stdout: "" });
  await project.expect(["--import"], { stderr: /for every task/, after: { Unlinerfile: first } });
  project.write({ "package.json": scripts({ ...table, c: "npm run b" }) });
  const after = {
    Unlinerfile: `${first}\r\n# Imported from package.json.\r\n\r\ndef c : forward { b $@ }\r\n`,
  };
  await project.expect(["--import"], { stderr: /1 of 1 task /, after });
});

Deno.test("names, descriptions and commands stay text", async () => {
  const evil = "}\ndef evil { touch pwned } $(touch pwned) \x1b[2J\r#";
  const table = {
    "build:ts": { description: evil, command: `echo '${evil}'` },
    "a b/c": "echo odd",
    '"{$x}': "echo quoted",
    "exit": "echo exit",
    "__proto__ ": "exit 3",
    "todo": { description: "x", dependencies: [evil] },
    "same": "echo deno",
  };
  using project = new Project({
    "deno.json": tasks(table),
    "package.json": scripts({ "//": "Why.", same: "echo npm" }),
  });
  await project.expect(["--import"], { stderr: [/`a b\/c` is `a-b-c`/, /`same` is `npm:same`/] });
  await project.expect(["build:ts"], { stdout: `${evil}\n` });
  await project.expect(['"{$x}'], { stdout: "quoted\n" });
  await project.expect(["__proto__-"], { status: 3, stdout: "" });
  await project.expect(["todo"], { status: 1, stdout: "", after: { pwned: null } });
  await project.expect(["evil"], { status: 2 });
  await project.expect(["--show", "npm:same"], {
    stdout: "# Why.\ndef npm:same : forward { echo npm $@ }\n",
  });
});

Deno.test("pnpm's and Yarn's calls and workspaces", async () => {
  using project = new Project({
    "package.json": scripts({
      a: "yarn b --x && pnpm run b && pnpm -F web build",
      b: "echo b",
      add: "yarn add x",
      "web:build": "true",
    }),
    "pnpm-workspace.yaml": "packages:\n  - 'apps/*' # all\n  - '!apps/old'\ncatalog:\n  - no\n",
    "apps/web/package.json": scripts({ build: "echo web" }, { name: "web" }),
    "apps/old/package.json": scripts({ build: "echo old" }),
  });
  await project.expect(["--import"], { stderr: /5 of 5 tasks/, after: { "apps/old/Unlinerfile": null } });
  await project.expect(["a", "y"], { stdout: "b --x\nb\nweb y\n" });
  assert.match(project.read("Unlinerfile")!, /\{ yarn add x \$@ \}[^]*as apps-web$/m);
});
