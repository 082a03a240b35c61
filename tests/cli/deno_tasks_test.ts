import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import * as jsonc from "npm:jsonc-parser@3.3.1";
import { applyEdits, changeProperties } from "../../src/cli/deno_tasks/jsonc_edits.ts";
import { writeDenoTasks } from "../../src/cli/deno_tasks/mod.ts";
import { parseJson } from "../../src/workspace/json.ts";
import { Project, ROOT } from "../support/project.ts";
import { publishedFiles } from "../support/registry.ts";

const FILE = "# Say hello.\ndef hello { echo hello $@ }\ndef _hidden { true }\n";

/** The config file after a write of some tasks, each with the command `RUN`. */
async function after(project: Project, file: string, tasks: Record<string, string>): Promise<string> {
  const runnerArgs = ["--deno-task", "x"];
  await writeDenoTasks(
    project.dir,
    Object.entries(tasks).map(([name, doc]) => ({ name, doc, flags: [], runnerArgs })),
  );
  const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(Deno.readFileSync(project.path(file)));
  return text.replaceAll("deno run .unliner/runner.mjs --deno-task x", "RUN");
}

function denoTask(...args: string[]): string[] {
  return [Deno.execPath(), "task", "--quiet", ...args];
}

Deno.test("entries are created, work, and hold no path of this clone", async () => {
  using project = new Project({ Unlinerfile: FILE }, "a b,é#1%20");
  assert.equal((await project.run(["--deno-tasks"])).status, 0);
  const text = project.read("deno.json")!;
  const { tasks } = JSON.parse(text);
  assert.deepEqual(Object.keys(tasks), ["hello"]);
  assert.equal(tasks.hello.description, "Say hello.");
  assert.match(tasks.hello.command, /^deno run .*--allow-/);
  for (const banned of [" -A", "--allow-all", project.base, ROOT]) assert.ok(!text.includes(banned), text);
  assert.equal(project.read(".unliner/.gitignore"), "*\n");
  const result = await project.exec(denoTask("hello", "a  b", "$HOME"));
  assert.deepEqual([result.stdout, result.stderr], ["hello a  b $HOME\n", ""]);

  const { mtime, ino } = Deno.statSync(project.path("deno.json"));
  const again = await project.run(["--deno-tasks"]);
  assert.match(again.stdout + again.stderr, /deno.json is up to date/);
  const now = Deno.statSync(project.path("deno.json"));
  assert.deepEqual([now.mtime, now.ino], [mtime, ino]);
});

Deno.test("a copy of unliner inside the project is named by its relative path", async () => {
  using project = new Project({ Unlinerfile: FILE });
  for (const [path, bytes] of publishedFiles()) project.write({ [`my tools/${path}`]: bytes });
  await project.exec([Deno.execPath(), "run", "-A", "my tools/mod.ts", "--deno-tasks"]);
  assert.match(project.read("deno.json")!, / '\.\/my tools\/mod\.ts' /);
  assert.equal((await project.exec(denoTask("hello"))).stdout, "hello\n");
  assert.equal(project.read(".unliner/runner.mjs"), null);
});

Deno.test("comments and other tasks stay through adding, changing and removing", async () => {
  const original = [
    "// top",
    "{",
    '    "tasks": {',
    "        // before",
    '        "mine": "echo mine" // beside',
    "        /* after */",
    "    },",
    '    "lock":false',
    "}",
  ].join("\n");
  using project = new Project({ "deno.jsonc": original });
  const expected = (...entry: string[]): string =>
    original.replace('mine" //', 'mine", //').replace(
      "*/\n",
      `*/\n${entry.map((line) => `        ${line}\n`).join("")}`,
    );
  assert.equal(
    await after(project, "deno.jsonc", { a: "Doc." }),
    expected('"a": {', '    "description": "Doc.",', '    "command": "RUN"', "}"),
  );
  assert.equal(
    await after(project, "deno.jsonc", { a: "" }),
    expected('"a": {', '    "command": "RUN"', "}"),
  );
  assert.equal(
    await after(project, "deno.jsonc", { b: "" }),
    expected('"b": {', '    "command": "RUN"', "}"),
  );
  assert.equal(await after(project, "deno.jsonc", {}), original);
  assert.equal(project.read("deno.json"), null);
});

const SAVED: Record<string, [before: string, after: string]> = {
  "CRLF, tabs and a trailing comma": [
    '{\r\n\t"lock": false,\r\n}\r\n',
    '{\r\n\t"lock": false,\r\n\t"tasks": {\r\n\t\t"a": {\r\n\t\t\t"command": "RUN"\r\n\t\t}\r\n\t},\r\n}\r\n',
  ],
  "an empty object": ["{}", '{\n  "tasks": {\n    "a": {\n      "command": "RUN"\n    }\n  }\n}'],
  "only a comment": [
    "// soon",
    '// soon\n{\n  "tasks": {\n    "a": {\n      "command": "RUN"\n    }\n  }\n}\n',
  ],
};

for (const [kind, [before, expected]] of Object.entries(SAVED)) {
  Deno.test(`a file with ${kind} keeps its form`, async () => {
    using project = new Project({ "deno.json": before });
    assert.equal(await after(project, "deno.json", { a: "" }), expected);
    assert.equal(await after(project, "deno.json", { a: "" }), expected);
  });
}

Deno.test("keys that a user added to an entry stay, and a link stays a link", async () => {
  const entry = { command: "deno run old.ts --deno-task a", dependencies: ["b"] };
  using project = new Project({ "real.json": JSON.stringify({ tasks: { a: entry } }) });
  Deno.symlinkSync("real.json", project.path("deno.json"));
  const { tasks } = JSON.parse(await after(project, "real.json", { a: "Doc." }));
  assert.deepEqual(tasks, { a: { command: "RUN", dependencies: ["b"], description: "Doc." } });
});

Deno.test("names, docs and words stay text", async () => {
  const words = ["it's", 'a "b" $HOME `c`; d', "*", "back\\slash\\", "", "~", "{a,b}", "#", "é\n"];
  using project = new Project();
  const task = {
    name: "__proto__",
    doc: '"*/ $& \\\n',
    flags: ["show.js"],
    runnerArgs: ["--deno-task", ...words],
  };
  project.write({ "show.js": "console.log(JSON.stringify(Deno.args.slice(2)));" });
  assert.equal(await writeDenoTasks(project.dir, [task]), "deno.json: 1 task added");
  assert.equal(JSON.parse(project.read("deno.json")!).tasks.__proto__.description, task.doc);
  assert.deepEqual(JSON.parse((await project.exec(denoTask("__proto__"))).stdout), words);
  assert.equal(await writeDenoTasks(project.dir, []), "deno.json: 1 task removed");
});

const REFUSED: Record<string, [config: string | Uint8Array, stderr: RegExp[]]> = {
  "a task of the user's": ['{\n  "tasks": {\n    "hello": "echo hi"\n  }\n}', [
    /deno.json:3/,
    /did not write/,
  ]],
  "an entry that the user has extended": [
    '{ "tasks": { "hello": { "command": "deno run mod.ts --deno-task hello && ls" } } }',
    [/did not write/],
  ],
  "a file that does not parse": ['{\r\n  "a": 1\r\n  "b": 2\r\n}', [/deno.json:3/, /expected `,`/]],
  "tasks that are not an object": ['{ "tasks": [] }', [/deno.json:1/, /`tasks` must be an object/]],
  "a comment that ends with a lone CR": ["{\r  // note\r}\r", [/deno.json:2:3/, /lone CR/]],
  "a file in UTF-16": [Uint8Array.of(0xff, 0xfe, 0x7b, 0, 0x7d, 0), [/not UTF-8/]],
};

for (const [kind, [config, stderr]] of Object.entries(REFUSED)) {
  Deno.test(`${kind} is left untouched`, async () => {
    using project = new Project({ Unlinerfile: FILE, "deno.json": config });
    const before = Deno.readFileSync(project.path("deno.json"));
    await project.expect(["--deno-tasks"], { status: 2, stderr, after: { ".unliner/runner.mjs": null } });
    assert.deepEqual(Deno.readFileSync(project.path("deno.json")), before);
  });
}

Deno.test("any layout of an object keeps its comments and other values", async () => {
  const gap = fc.constantFrom("", " ", "\n", "\r\n\t", " /* c, */ ", " // c,\n", "\n  // c,\n  ");
  const properties = fc.array(fc.record({ before: gap, after: gap, remove: fc.boolean() }), { maxLength: 4 });
  await fc.assert(
    fc.property(properties, fc.boolean(), gap, fc.boolean(), (items, trailingComma, end, add) => {
      const written = items.map(({ before, after }, index) => `${before}"k${index}": ${index}${after}`);
      const text = `{${written.join(",")}${trailingComma && items.length > 0 ? "," : ""}${end}}`;
      const object = parseJson({ name: "", text }).root!;
      const removed = new Set(object.entries!.filter((_, index) => items[index].remove));
      const added: [string, unknown][] = add ? [["new", { a: "\n" }]] : [];
      const result = applyEdits(text, changeProperties(object, removed, added));

      const errors: jsonc.ParseError[] = [];
      const value = jsonc.parse(result, errors, { allowTrailingComma: trailingComma });
      const kept = items.flatMap(({ remove }, index) => remove ? [] : [[`k${index}`, index]]);
      assert.deepEqual([errors, value], [[], Object.fromEntries([...kept, ...added])], result);
      assert.equal(result.split("c,").length, text.split("c,").length, result);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

Deno.test("--yes and --force reach the runner through deno task, unless they are the def's", async () => {
  using project = new Project({
    Unlinerfile:
      "def go(to=s) : confirm : sources Unlinerfile { echo =$to }\ndef own(force) { echo =$force }",
  });
  assert.equal((await project.run(["--deno-tasks"])).status, 0);
  const output = async (...args: string[]) => (await project.exec(denoTask(...args))).stdout;
  assert.equal(await output("go", "--to", "--force", "--yes"), "=--force\n");
  assert.equal(await output("go", "--to", "--force", "--yes"), "");
  assert.equal(await output("go", "--force", "--to", "--force", "--yes"), "=--force\n");
  assert.equal(await output("own", "--force"), "=1\n");
});

Deno.test("tasks that were on one line are left as deno fmt wants them", async () => {
  using project = new Project({
    Unlinerfile: FILE,
    "deno.json": '{\n  "tasks": { "a": "b", "c": "d" }\n}\n',
  });
  assert.equal((await project.run(["--deno-tasks"])).status, 0);
  const { status, stderr } = await project.exec([Deno.execPath(), "fmt", "--check", "deno.json"]);
  assert.equal(status, 0, stderr);
});

Deno.test("a byte-order mark, which Deno refuses, is taken out", async () => {
  using project = new Project({ Unlinerfile: FILE, "deno.json": "{}" });
  // With only the mark to change, too.
  for (
    const stderr of [/1 task added, its byte-order mark removed/, /deno.json: its byte-order mark removed/]
  ) {
    project.write({ "deno.json": `\ufeff${project.read("deno.json")}` });
    await project.expect(["--deno-tasks"], { flags: ["-A", "--no-config"], stderr });
    assert.equal((await project.exec(denoTask("hello"))).stdout, "hello\n");
  }
});

for (const config of ["deno.json", "deno.jsonc", "package.json"]) {
  Deno.test(`no deno.json is made that would hide a ${config} above`, async () => {
    using project = new Project({ [config]: "{}", "a/b/Unlinerfile": FILE });
    await project.expect(["--deno-tasks"], {
      cwd: "a/b",
      status: 2,
      stderr: [new RegExp(`would hide ../../${config}`), /hint: /],
      after: { [config]: "{}", "a/b/deno.json": null, "a/b/.unliner/runner.mjs": null },
    });
  });
}

const NOT_HIDDEN: Record<string, Record<string, string>> = {
  "is a member of the workspace": { "deno.json": '{ "workspace": ["apps/*"] }' },
  "has a package.json": { "deno.json": "{}", "apps/web/package.json": "{}" },
  "has a deno.json": { "deno.json": "{}", "apps/web/deno.json": "" },
};

for (const [kind, files] of Object.entries(NOT_HIDDEN)) {
  Deno.test(`a subfolder that ${kind} gets its entries`, async () => {
    using project = new Project({ ...files, "apps/web/Unlinerfile": FILE });
    await project.expect(["--deno-tasks"], { cwd: "apps/web", stderr: /1 task added/ });
    assert.equal((await project.exec(denoTask("hello"), { cwd: "apps/web" })).stdout, "hello\n");
  });
}

Deno.test("entries written under /tmp keep the project's own paths, for a clone elsewhere", async () => {
  const dir = Deno.makeTempDirSync({ dir: "/tmp", prefix: "unliner-test-" });
  using project = new Project();
  try {
    Deno.writeTextFileSync(
      `${dir}/Unlinerfile`,
      "def log { ls 2>&1 | two > out }\ndef two : private { cat; true }",
    );
    await project.expect(["-f", `${dir}/Unlinerfile`, "--deno-tasks"], { stderr: /1 task added/ });
    const { command } = JSON.parse(Deno.readTextFileSync(`${dir}/deno.json`)).tasks.log;
    assert.match(command, / --allow-read=\.,\/tmp --allow-write=\.\/out,\/tmp /);
  } finally {
    Deno.removeSync(dir, { recursive: true });
  }
});
