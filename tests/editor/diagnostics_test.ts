/** `--lsp`: faults as one types, quick fixes, positions, and the server's life. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Client } from "./client.ts";
import { Session } from "./session.ts";

Deno.test("the faults and warnings are those of --check, in text that is not saved", async () => {
  const text = "def a : needs biuld { echo $nope $FROM_OUTSIDE }\ndef build { if x; then y }\n";
  await using session = await Session.start({ Unlinerfile: "def a {}", copy: text });
  const found = await session.diagnose(text);
  const { stderr } = await session.project.run(["-f", "copy", "--check"]);
  assert.equal(found.length, 4);
  assert.deepEqual(
    found.map(({ range: { start }, severity, message }) =>
      `copy:${start.line + 1}:${start.character + 1}: ${severity === 1 ? "error" : "warning"}: ${message}\n`
    ).join(""),
    stderr.replace(/^ .*\n/gm, ""),
  );
  assert.deepEqual(await session.diagnose("def a {}"), []);
  assert.match((await session.diagnose("def a {\0}"))[0].message, /binary file/);
  assert.match(
    (await session.diagnose("def b { echo $x }", "untitled:Untitled-1"))[0].message,
    /`\$x` is not set/,
  );
});

Deno.test("faults follow includes, in both directions", async () => {
  const files = {
    Unlinerfile: 'include "lib/x.unliner"\ndef top : needs helper {}',
    "lib/x.unliner": "def helper : needs top2 {}",
  };
  await using session = await Session.start(files);
  const { client } = session;
  const count = (name: string, wanted: number) =>
    client.until(() => client.published.get(session.uri(name))?.diagnostics.length === wanted);
  assert.deepEqual(await session.diagnose(files.Unlinerfile), []);
  await count("lib/x.unliner", 1);
  await session.type(`${files.Unlinerfile}\ndef top2 {}`);
  await count("lib/x.unliner", 0);
  // The included file sees its includer's unsaved def, and its own unsaved text breaks the includer.
  assert.deepEqual(await session.diagnose("def other : needs top2 {}", "lib/x.unliner"), []);
  await count("Unlinerfile", 1);
  await session.close("lib/x.unliner");
  await count("Unlinerfile", 0);
  session.project.write({ "lib/x.unliner": "def helper(" });
  await client.notify("workspace/didChangeWatchedFiles", {
    changes: [{ uri: session.uri("lib/x.unliner"), type: 2 }],
  });
  await count("lib/x.unliner", 1);
  await session.close("Unlinerfile");
  await count("lib/x.unliner", 0);
});

Deno.test('each "did you mean" is a quick fix', async () => {
  await using session = await Session.start();
  const rest = "\ndef build(minify, limit|n=i) {}\nlet target = 1\n";
  for (
    const [text, fixed] of [
      ["def a : needs biuld {}", "def a : needs build {}"],
      ["def a : needs (biuld --minify) {}", "def a : needs (build --minify) {}"],
      ["def a : neds build {}", "def a : needs build {}"],
      ["def a { echo 😀 $traget/x }", "def a { echo 😀 $target/x }"],
      ["def a { echo ${traget} }", "def a { echo ${target} }"],
      ["def a { build x --minfy }", "def a { build x --minify }"],
      ["def a { build --limti=3 }", "def a { build --limit=3 }"],
      ["def a { biuld }", "def a { build }"],
      ["dfe a {}", "def a {}"],
      ["def a : template { echo [% traget %] }", "def a : template { echo [% target %] }"],
      ["def a : template { echo [% target | qoute %] }", "def a : template { echo [% target | quote %] }"],
      ["def a : ts --alow-read=x {}", "def a : ts --allow-read=x {}"],
    ]
  ) {
    const [{ range, message }] = await session.diagnose(text + rest);
    const actions = await session.ask("codeAction", text + rest, { range, context: { diagnostics: [] } });
    assert.equal(actions[0]?.kind, "quickfix", message);
    assert.equal(session.edited(actions[0].edit.changes[session.uri("Unlinerfile")]), fixed + rest, message);
  }
});

Deno.test("positions are right after tabs, every line end, and characters outside the BMP", async () => {
  await using session = await Session.start();
  const text = "# 😀\ndef a {\n\techo '😀😀'\t$nope\n\techo é $lost\n}\n";
  const variants = [
    text,
    ...["\r\n", "\r", "  \n", " \r\n", "\r\r\n"].map((end) => text.replaceAll("\n", end)),
    `\ufeff${text.slice(5)}`,
    text.replaceAll("\n\t", "\n\u00a0\u00a0"),
    text.replace("'😀😀'", "'\r'"),
  ];
  for (const variant of variants) {
    const found = await session.diagnose(variant);
    assert.deepEqual(
      found.map(({ range }) => session.covered(range)),
      ["$nope", "$lost"],
      JSON.stringify(variant),
    );
    const [place] = await session.ask("definition", `${variant}def b { echo 😀;\t‸a }`);
    assert.equal(session.covered(place.range), "a", JSON.stringify(variant));
  }
});

Deno.test("edits to a part of the text are applied in order", async () => {
  await using session = await Session.start();
  await session.type("def a {\r\n\techo 😀 $x\r\n}\r\n");
  const uri = session.uri("Unlinerfile");
  const change = (line: number, from: number, to: number, text: string) => ({
    range: { start: { line, character: from }, end: { line, character: to } },
    text,
  });
  await session.client.notify("textDocument/didChange", {
    textDocument: { uri, version: 100 },
    contentChanges: [change(0, 0, 0, "\r\n"), change(2, 10, 99, "nope"), change(2, 6, 8, "")],
  });
  const [{ range, message }] = await session.client.diagnostics(uri, 100);
  assert.match(message, /`\$nope`/);
  assert.deepEqual(range, change(2, 7, 12, "").range);
});

Deno.test("no let is evaluated and nothing is run", async () => {
  await using session = await Session.start();
  const text =
    'let v = $(touch ran)\nexport E = $(touch ran)\ndotenv "$v"\ndef a : dir $v : template { touch ran $(touch ran) [% v %] $‸v }';
  assert.match((await session.diagnose(text))[0].message, /cannot depend on a command/);
  assert.match((await session.ask("hover", text)).contents.value, /let v = \$\(touch ran\)/);
  await session.ask("completion", text);
  assert.deepEqual([...Deno.readDirSync(session.project.dir)], []);
});

Deno.test("an include of a named pipe is a fault, and does not hold the server up", async () => {
  await using session = await Session.start();
  await session.project.exec(["mkfifo", "pipe"]);
  assert.match((await session.diagnose('include "pipe"'))[0].message, /not a plain file/);
});

Deno.test("it asks an editor that can to watch the files", async () => {
  await using session = await Session.start({}, {
    workspace: { didChangeWatchedFiles: { dynamicRegistration: true } },
  });
  const { params } = await session.client.until(() => session.client.heard[0]);
  assert.equal(params.registrations[0].method, "workspace/didChangeWatchedFiles");
});

Deno.test("the server ends with its editor, and in a project that has a package.json it starts", async () => {
  using project = new Project({ "package.json": "{}", "deno.json": "{}" });
  for (const kills of [false, true]) {
    const client = new Client(project.spawn(project.command(["--lsp"])));
    assert.equal((await client.start()).serverInfo.name, "unliner");
    if (kills) {
      client.server.kill();
      await assert.rejects(client.until(() => false), /the server ended/);
    }
    assert.deepEqual(await client.stop(false), { code: kills ? 143 : 1, stderr: "" });
  }
  assert.equal([...Deno.readDirSync(project.dir)].length, 2);
});

test("--lsp takes no file", { args: ["--lsp", "x"], status: 2, stderr: /does not take `x`/ });

Deno.test("the server takes what editors add to its command, and keeps the protocol's order", async () => {
  using project = new Project();
  const client = new Client(project.spawn(project.command(["--lsp", "--stdio", "--clientProcessId=1"])));
  const at = { textDocument: { uri: "untitled:a" }, position: { line: 0, character: 0 } };
  await assert.rejects(client.request("textDocument/hover", at), /`initialize` must come first/);
  await client.start();
  await assert.rejects(client.request("initialize", { capabilities: {} }), /is serving/);
  await assert.rejects(client.request("constructor", {}), /unknown method/);

  const text = "def build {}\ndef a : needs biuld {}\n";
  await client.notify("textDocument/didOpen", { textDocument: { uri: "untitled:a", version: 0, text } });
  const [{ range }] = await client.diagnostics("untitled:a", 0);
  const actions = (only: string[]) =>
    client.request("textDocument/codeAction", { ...at, range, context: { only } });
  assert.equal((await actions(["quickfix"])).length, 1);
  assert.deepEqual(await actions(["source.fixAll", "refactor"]), []);

  await client.request("shutdown");
  await assert.rejects(client.request("textDocument/hover", at), /is shut down/);
  assert.deepEqual(await client.stop(false), { code: 0, stderr: "" });
});
