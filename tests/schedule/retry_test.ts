/** `: retry`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Running, Terminal } from "../support/terminal.ts";
import { bash, printedFlags } from "../system/ways.ts";

/** `./flaky N` fails with status 7 until its Nth run. */
const FLAKY = { flaky: "#!/bin/sh\necho x >> tries; test $(wc -l < tries) -ge $1 || exit 7" };

for (const [how, main] of [["task", ""], ["need", "def main : needs up {}"], ["call", "def main { up }"]]) {
  test(`a ${how} is tried again, after a delay that doubles`, {
    file: `def up : retry 3 1ms { ./flaky 3 }\n${main}`,
    files: FLAKY,
    args: main ? [] : ["up"],
    stderr: "unliner: warning: up: `./flaky 3` failed with status 7 at Unlinerfile:1; try 2 of 4 in 1ms\n" +
      "unliner: warning: up: `./flaky 3` failed with status 7 at Unlinerfile:1; try 3 of 4 in 2ms\n",
    after: { tries: "x\nx\nx\n" },
  });
}
test("the last try gives the status, and needs run once", {
  file: "def main : retry 1 : needs first { ./flaky 9 }\ndef first { echo first }",
  files: FLAKY,
  status: 7,
  stdout: "first\n",
  after: { tries: "x\nx\n" },
});
test("each try has its own time limit, clean-ups and variables", {
  file: "def main : retry 2 : timeout 300ms { defer echo clean; echo ${x:-unset}; x=1; sleep 90 }",
  status: 124,
  stdout: "unset\nclean\n".repeat(3),
});
test("an error of the run's data is a failed try", {
  file: "def main : retry 1 { n=$(./flaky 2 && echo 1 || echo one); [[ $n -eq 1 ]] }",
  files: FLAKY,
  stderr: /try 2 of 2\n$/,
});
for (const use of ["echo $(get)", "get | cat", "get > f; cat f", "get 2>&1 | cat"]) {
  test(`the output of a failed try is no part of the data: ${use}`, {
    file: `def main { ${use} }\ndef get : retry 5 { printf half; ./flaky 2; echo ' whole' }`,
    files: FLAKY,
    stdout: "half whole\n",
    stderr: /try 2 of 6/,
  });
}
test("a file on its input is read anew", {
  file: "def main { send < in }\ndef send : retry 1 { read first; echo $first; cat; ./flaky 2 }",
  files: { ...FLAKY, in: "a\nb\n" },
  stdout: "a\nb\na\nb\n",
  stderr: /try 2/,
});
for (const [main, stdin] of [["echo data | send", ""], ["send", "data"]]) {
  test(`a pipe on its input is an error: ${main}`, {
    file: `def main { ${main} }\ndef send : retry 1 { touch ran; cat }`,
    stdin,
    status: 2,
    stderr: /^Unlinerfile:2:\d+: error: `send` cannot be tried again, because its input is a pipe/,
    after: { ran: null },
  });
}
Deno.test("input that comes only during a try is not sent by halves", async () => {
  using project = new Project({ Unlinerfile: "def main : retry 1 { echo try; touch begun; cat; false }" });
  const late = '{ until test -e begun; do sleep 0.02; done; echo data; } | "$@"';
  const { status, stdout, stderr } = await project.exec(bash(late, project.command([])));
  assert.deepEqual([status, stdout], [1, "try\ndata\n"]);
  assert.match(stderr, /not tried again/);
});
Deno.test("there is no further try after Ctrl-C, or after SIGTERM during the delay", async () => {
  using project = new Project({
    Unlinerfile:
      "def waits : retry 9 { sh -c 'echo try; exec sleep 90' }\ndef fails : retry 9 1h { echo try; false }",
  });
  await using typed = new Terminal(project, project.command(["waits"]));
  await using told = new Running(project, project.command(["fails"]));
  await typed.sees("try");
  await typed.type("\x03");
  await told.sees("in 1h");
  told.child.kill("SIGTERM");
  assert.deepEqual([await typed.status, await told.status], [130, 143]);
  for (const { text } of [typed, told]) assert.equal(text.match(/try\r?\n/g)!.length, 1);
});
for (
  const [words, stderr] of [["", /needs a word/], ["2s", /a number/], ["2 soon", /a time/], [
    "2 : needs a",
    /no body/,
  ]] as const
) {
  test(`\`: retry ${words}\` is refused`, {
    file: `def main : retry ${words} {}\ndef a {}`,
    status: 2,
    stderr,
  });
}
Deno.test("--permissions covers a retry and a lock", async () => {
  using project = new Project({
    ...FLAKY,
    Unlinerfile: "def main { echo $(get) }\ndef get : retry 1 : lock { ./flaky 2; echo ok }",
  });
  await project.expect([], { flags: await printedFlags(project, ["main"]), stdout: "ok\n", stderr: /try 2/ });
});
