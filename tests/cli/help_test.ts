/** The task list, a task's help, `--show` and `--choose`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";

const TOP = `# Who asks most.
# Reads a log.
def top(
  (limit|n=i 5),  # how many rows
  color!,
) : needs größe { head -n $limit $@ }`;
const file = `#!/usr/bin/env unliner
def größe { echo big }

${TOP}
# Not a doc comment.

def own(host|h=s) { echo $host }
def _hidden {}
def secret : private {}
`;

test("the list is aligned, with the first line of each doc", {
  file,
  args: ["-l"],
  stdout: "Tasks:\n  größe\n  top [--limit INT] [--[no-]color]  Who asks most.\n  own [--host TEXT]\n",
});

Deno.test("on a terminal, a long doc wraps between words and stays in its column", async () => {
  const words = (count: number) => Array(count).fill("ninechars").join(" ");
  using project = new Project({ Unlinerfile: `# ${words(13)}\ndef task {}` });
  await using terminal = new Terminal(project, project.command(["--list"]), { env: { NO_COLOR: "1" } });
  assert.equal(await terminal.status, 0);
  assert.equal(terminal.text.split("Tasks:")[1], `\r\n  task  ${words(11)}\r\n        ${words(2)}\r\n`);
  await project.expect(["--list"], { stdout: `Tasks:\n  task  ${words(13)}\n` });
});

Deno.test("--list --json", async () => {
  using project = new Project({ Unlinerfile: file });
  const { tasks } = JSON.parse((await project.expect(["--list", "--json"])).stdout);
  assert.deepEqual(tasks.map(({ name }: { name: string }) => name), ["größe", "top", "own"]);
  assert.deepEqual(tasks[1], {
    name: "top",
    aliases: [],
    group: null,
    parameters: [],
    doc: "Who asks most.\nReads a log.",
    options: [
      {
        name: "limit",
        aliases: ["n"],
        spec: "limit|n=i",
        type: "integer",
        collection: "one",
        default: 5,
        help: "how many rows",
      },
      {
        name: "color",
        aliases: [],
        spec: "color!",
        type: "negatable",
        collection: "one",
        default: null,
        help: "",
      },
    ],
    language: "sh",
    needs: ["größe"],
    file: "Unlinerfile",
    line: 6,
  });
});

const HELP = `Who asks most.
Reads a log.

Usage: unliner top [OPTIONS] [ARGS…]

Options:
  -n, --limit INT      how many rows (integer, default: 5)
  --color, --no-color

Needs: größe
Defined at Unlinerfile:6
`;
for (const args of [["top", "--help"], ["top", "-n", "1", "-h"], ["--help", "top"]]) {
  test(args.join(" "), { file, args, stdout: HELP });
}
test("a def that declares -h keeps it", { file, args: ["own", "-h", "x"], stdout: "x\n" });
test("--help is the value of a letter written with two dashes", {
  file: "def a(x=s) { echo =$x }",
  args: ["a", "--x", "--help"],
  stdout: "=--help\n",
});
test("--help as a value is a value", { file, args: ["own", "-h", "--help"], stdout: /--help/ });
test("--show", { file, args: ["--show", "top"], stdout: `${TOP}\n` });
test("a doc cannot steer the terminal", {
  file: "# a\x1b[2Jb\ndef t {}",
  stdout: "Tasks:\n  t  a\ufffd[2Jb\n",
});

Deno.test("--choose runs the task that is picked, beside a package.json too", async () => {
  using project = new Project({
    Unlinerfile: "def a { echo first }\n# The other.\ndef b { echo second }",
    "package.json": "{}",
  });
  await using terminal = new Terminal(project, project.command(["--choose"]));
  await terminal.sees("The other.");
  await terminal.type("\x1b[B");
  await terminal.sees("> b");
  await terminal.type("\r");
  await terminal.sees("second");
  assert.equal(await terminal.status, 0);
});

Deno.test("Ctrl-C in the menu runs nothing", async () => {
  using project = new Project({ Unlinerfile: "def a { touch ran }" });
  await using terminal = new Terminal(project, project.command(["--choose"]));
  await terminal.sees("Which task?");
  await terminal.type("\x03");
  assert.deepEqual([await terminal.status, project.read("ran")], [130, null]);
});
