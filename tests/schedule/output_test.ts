/** Labels, colours, unfinished lines, floods and the summary. */
import assert from "node:assert/strict";
import { stripVTControlCharacters as plain } from "node:util";
import { Project, test } from "../support/project.ts";
import { isAlive, pause, Running, Terminal, until } from "../support/terminal.ts";
import { bash, NARROW } from "../system/ways.ts";
import { TOOLS } from "./support.ts";

async function onTerminal(file: string, args: string[] = [], env: Record<string, string> = {}) {
  using project = new Project({ Unlinerfile: file });
  await using terminal = new Terminal(project, project.command(args), { env });
  await terminal.status;
  // A slow start makes Deno clear the line for its progress bar.
  return terminal.text.replaceAll("\r\n", "\n").replaceAll("\x1b[0G\x1b[2K\x1b[J", "");
}

const THREE =
  "def main : parallel : needs a (b x) longest {}\ndef a { echo 1 }\ndef b { echo $1 }\ndef longest { echo 3 }";
test("labels have one width", {
  file: THREE,
  stdout: [/^\[a\] {7}1$/m, /^\[b x\] {5}x$/m, /^\[longest\] 3$/m],
});
Deno.test("on a terminal each label has its own colour", async () => {
  const text = await onTerminal(THREE);
  assert.equal(new Set([...text.matchAll(/\[([\d;]+)m\[/g)].map(([, code]) => code)).size, 3);
  assert.ok(!(await onTerminal(THREE, [], { NO_COLOR: "1" })).includes("\x1b"));
});

const COLOR = `
  def main : parallel : needs a {}
  def plain : needs a {}
  def a { show direct; show piped | tr a a; echo $(show captured); FORCE_COLOR=0 show own }
  def show { sh -c 'echo "$0=$FORCE_COLOR."' $1 }
  def served : needs s { show foreground }
  def s : service "=" { show service; sleep 90 }`;
Deno.test("FORCE_COLOR goes only to a process that writes straight to its label, on a terminal", async () => {
  const values = async (...args: Parameters<typeof onTerminal>) =>
    (await onTerminal(...args)).match(/[a-z]+=\d?\./g)!.join(" ");
  assert.equal(await values(COLOR), "direct=1. piped=. captured=. own=0.");
  assert.equal(await values(COLOR, ["served"]), "service=1. foreground=.");
  assert.match(await values(COLOR, [], { NO_COLOR: "1" }), /^direct=\./);
  assert.match(await values(COLOR, [], { FORCE_COLOR: "3" }), /^direct=3/);
  assert.match(await values(COLOR, ["-j2", "plain"]), /^direct=\./);
});
test("FORCE_COLOR is not set for a log", { file: COLOR, stdout: /direct=\./ });

Deno.test("a task cannot clear the shared screen, colour another's label or overwrite its own", async () => {
  const text = await onTerminal(String.raw`def main : parallel : needs a {}
def a { printf '\033c\033[2J\033[Hone\n\033[31mred\nstill\033[0m\n10%%\r20%%\n' }`);
  const label = "\x1b[36m[a]\x1b[0m ";
  const lines = ["one", "\x1b[31mred\x1b[0m", "\x1b[31mstill\x1b[0m", `10%\r${label}20%`];
  assert.ok(text.includes(lines.map((line) => `${label}${line}\n`).join("")), JSON.stringify(text));
});

Deno.test("a prompt with no line end shows under -j, and can be answered", async () => {
  using project = new Project({
    Unlinerfile: `def main : needs ask {}\ndef ask : bash { read -p "Name? " name; echo "hello $name" }`,
  });
  await using terminal = new Terminal(project, project.command(["-j2"]), { env: { NO_COLOR: "1" } });
  await terminal.sees("[ask] Name? ");
  await terminal.type("Ada\n");
  await terminal.sees("hello Ada");
  assert.equal(await terminal.status, 0);
});

Deno.test("another task's line never lands in an unfinished one", async () => {
  using project = new Project({
    ...TOOLS,
    Unlinerfile: `
      def main : parallel : needs a b {}
      def a { printf start; ./await 1; printf ' more'; ./await 3; echo end }
      def b { ./await 2; echo other }`,
  });
  await using run = new Running(project, project.command([]));
  for (const [index, text] of ["start", " more", "other"].entries()) {
    await run.sees(text);
    project.write({ [index + 1]: "" });
  }
  await run.status;
  assert.equal(run.text, "[a] start more\n[b] other\n[a] end\n");
});

for (const flags of [["-A"], NARROW]) {
  Deno.test(`floods reach a slow reader whole and in order: ${flags[0]}`, async () => {
    using project = new Project({
      Unlinerfile:
        "def main : parallel : needs a b c {}\ndef a { seq 200000 }\ndef b { seq 200000 }\ndef c { seq 200000 >&2 }",
    });
    const { stdout } = await project.exec(
      bash('"$@" 2>&1 | { sleep 1.5; cat; }', project.command([], flags)),
    );
    const counts: Record<string, number> = { a: 0, b: 0, c: 0 };
    for (const line of stdout.trimEnd().split("\n")) assert.equal(line, `[${line[1]}] ${++counts[line[1]]}`);
    assert.deepEqual(counts, { a: 200000, b: 200000, c: 200000 });
  });
}

Deno.test("a reader that takes nothing holds the task back, and keeps no signal from ending the run", async () => {
  using project = new Project({
    Unlinerfile:
      "def main : parallel : needs a {}\ndef a { sh -c 'echo $$ > pid; seq 2000000; touch through' }",
  });
  const child = project.spawn(project.command([]));
  await until(() => project.read("pid"));
  await pause(1000);
  child.kill("SIGTERM");
  assert.equal((await child.status).code, 143);
  await Promise.all([child.stdin.close(), child.stdout.cancel(), child.stderr.cancel()]);
  assert.equal(project.read("through"), null);
  assert.ok(!isAlive(project.read("pid")));
});

test("bytes that are not text pass through a label as they are", {
  file: String.raw`def main { sh -c '"$0" run -A "$1" -j2 t | od -An -tx1' $DENO $MAIN }
def t : needs a {}
def a { printf '\377\000\r\n' }`,
  env: { DENO: Deno.execPath(), MAIN: import.meta.resolve("../../mod.ts") },
  stdout: /^ +5b +61 +5d +20 +ff +00 +0d +0a\s*$/,
});

Deno.test("on a terminal a run of several tasks ends with each one's outcome and time", async () => {
  const file = `def s : service { sleep 90 }
def good : needs s { true }
def bad { false }
def main : needs good bad { echo never }`;
  const time = " +[\\d.]+m?s\n";
  assert.match(
    plain(await onTerminal(file)),
    new RegExp(
      `\n\n  ✓ good  done${time}  ✗ bad   failed${time}  - main  not run\n  ■ s     stopped${time}unliner: main: in bad`,
    ),
  );
  assert.equal(await onTerminal("def main { echo one }"), "one\n");
});

for (const kind of [": parallel : needs a {}\ndef a", ": needs a {}\ndef a : service never"]) {
  Deno.test(`a missing command is told once under a label: ${kind.split("\n")[0]}`, async () => {
    using project = new Project({ Unlinerfile: `def main ${kind} { no-such-program }` });
    await project.expect([], {
      status: 127,
      stderr: "[a] unliner: main: in a: no-such-program: command not found (status 127) at Unlinerfile:2\n",
    });
  });
}

for (
  const flags of [["-A"], ["--allow-read", "--allow-write", "--allow-env", "--allow-run=printenv,mkfifo"]]
) {
  Deno.test(`a trailing cat keeps FORCE_COLOR away, with ${flags.at(-1)}`, async () => {
    using project = new Project({
      Unlinerfile: "def main : parallel : needs a {}\ndef a { printenv FORCE_COLOR | cat || echo unset }",
    });
    await using terminal = new Terminal(project, project.command([], flags));
    assert.equal(await terminal.status, 0);
    assert.match(plain(terminal.text), /\[a\] unset/);
  });
}
