/** `: split`: its statuses, its ends, and how it meets signals and permissions. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { isAlive, Running, until } from "../support/terminal.ts";
import { bash, printedFlags } from "../system/ways.ts";

const numbers = (count: number, each = (n: number) => `${n}`) =>
  Array.from({ length: count }, (_, n) => `${each(n + 1)}\n`).join("");

test("split: the copies run at the same time, and the first may end last", {
  file: `
    def main : split 2 {
      while read name; do
        touch $name
        until test -e a && test -e b; do sleep 0.05; done
        if test $name = a; then sleep 0.3; fi
        echo $name
      done
    }
  `,
  stdin: "a\nb\n",
  stdout: "a\nb\n",
});

Deno.test("split: no match counts only if no block matched", async () => {
  using project = new Project({
    Unlinerfile: "def main : split 4 { grep -x $1 }\ndef inner { main x | wc -l }",
  });
  const stdin = numbers(100);
  for (const wanted of ["1", "50", "100"]) {
    await project.expect(["main", wanted], { stdin, stdout: `${wanted}\n` });
  }
  await project.expect(["main", "x"], { stdin, status: 1, stdout: "", stderr: /`grep -x \$1` failed/ });
  await project.expect(["inner"], { stdin, stdout: "0\n" });
});

Deno.test("split: a block that fails fails the stage, and nothing after it is written", async () => {
  using project = new Project({
    Unlinerfile: `
      def program : split 4 { awk '$1 == 60 { exit 3 } { print }' }
      def functions : split 4 { pass | check }
      def pass : pgrep { true }
      def check : pmap { if (line == "60") throw new Error("sixty"); return line }
      def missing : split 2 { no-such-program }
    `,
  });
  const expected = { stdin: numbers(100), stdout: numbers(59) };
  await project.expect(["program"], { ...expected, status: 3, stderr: /`awk .*` failed with status 3/ });
  await project.expect(["functions"], { ...expected, status: 1, stderr: [/on the line "60"/, /in check: /] });
  await project.expect(["missing"], { stdin: "a\nb\n", status: 127, stderr: /command not found/ });
});

Deno.test("split: files are read and written once", async () => {
  using project = new Project({
    data: numbers(9),
    Unlinerfile: `
      def through-cat : split 3 { cat $@ | sed s/^/-/ }
      def operand : split 3 { sed s/^/-/ data }
      def redirected : split 3 { sed s/^/-/ < data | tr -d x > out }
      def substituted : split 3 { grep -f <(echo 1; echo 9) }
    `,
  });
  const [stdin, stdout] = [numbers(9), numbers(9, (n) => `-${n}`)];
  await project.expect(["through-cat", "data"], { stdin, stdout });
  await project.expect(["operand"], { stdin, stdout });
  await project.expect(["redirected"], { stdout: "", after: { out: stdout } });
  await project.expect(["substituted"], { stdin, stdout: "1\n9\n" });
});

test("split: objects still pass to a line function that is not split, which sees every line", {
  file: `
    def main { parse | total }
    def parse : pmap : split 3 { ({ n: Number(line) }) }
    def total : pmap { globalThis.sum = (globalThis.sum ?? 0) + line.n }
  `,
  stdin: numbers(6),
  stdout: "1\n3\n6\n10\n15\n21\n",
});

test("split: a line that is longer than all that is read ahead", {
  file: `
    def main { text | each | cksum; text | tr a b | cksum }
    def text : perl { print "first\\n", "a" x 20_000_000, "\\nlast" }
    def each : split 2 { tr a b }
  `,
  stdout: /^(\d+ 20000011\n)\1$/,
});

const FILTERS = `
  def program : split 2 { sed s/^/-/ }
  def function : pmap : split 2 { "-" + line }
`;

for (const task of ["program", "function"]) {
  Deno.test(`split: a ${task} keeps up with slow input, and ends at a closed output`, async () => {
    using project = new Project({ Unlinerfile: FILTERS });
    await using running = new Running(project, project.command([task]));
    for (const word of ["one", "two", "three"]) {
      await running.type(`${word}\n`);
      await running.sees(`-${word}\n`);
    }
    const closed = await project.exec(
      bash('yes | "$@" | head -n 1; echo ${PIPESTATUS[1]}', project.command([task])),
    );
    assert.deepEqual([closed.stdout, closed.stderr], ["-y\n141\n", ""]);
  });

  Deno.test(`split: a ${task} runs with the printed flags, and on the last resort's plumbing`, async () => {
    using project = new Project({ Unlinerfile: FILTERS });
    const expected = { stdin: numbers(50_000), stdout: numbers(50_000, (n) => `-${n}`) };
    const flags = await printedFlags(project, [task]);
    assert.ok(!flags.includes("-A"));
    await project.expect([task], { ...expected, flags });
    await project.expect([task], { ...expected, env: { UNLINER_PLUMBING: "streams" } });
  });
}

Deno.test("split: a signal reaches every copy, and what the first says as it ends is written", async () => {
  using project = new Project({
    Unlinerfile: `
      def main : bash : split 2 {
        read name
        trap 'echo ended $name; exit 1' TERM
        echo $$ > $name
        while true; do sleep 0.1; done
      }
    `,
  });
  await using running = new Running(project, project.command([]));
  await running.type("a\nb\n");
  await until(() => project.read("a") && project.read("b"));
  running.child.kill("SIGTERM");
  assert.equal(await running.status, 143);
  assert.match(running.text, /ended a\n/);
  assert.deepEqual([isAlive(project.read("a")), isAlive(project.read("b"))], [false, false]);
});

Deno.test("split: a large file is taken from where its reader stands, to a last line with no end", async () => {
  const long = "x".repeat(100_000);
  const data = `${numbers(150_000)}${long}\n`.repeat(2) + "last";
  using project = new Project({ data: `heading\n${data}`, Unlinerfile: FILTERS });
  for (const [task, end] of [["program", ""], ["function", "\n"]]) {
    const { stdout } = await project.exec(bash('{ read -r; "$@"; wc -c; } < data', project.command([task])));
    assert.ok(stdout === `${data.replace(/^/gm, "-")}${end}0\n`, `the output of ${task} differs`);
  }
});

Deno.test("split: input with NULs and no newline goes to one copy as it comes, and is not held", async () => {
  using project = new Project({ Unlinerfile: "def main : split 2 { head -c 6 | tr '\\0' , }" });
  const { stdout } = await project.exec(bash(`yes ab | tr '\\n' '\\0' | "$@"`, project.command([])));
  assert.equal(stdout, "ab,ab,");
});
