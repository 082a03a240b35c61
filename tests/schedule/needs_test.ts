/** `: needs`, in order and with `-j`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Terminal, until } from "../support/terminal.ts";

const DIAMOND =
  "def main : needs a b a { echo main }\ndef a : needs c { echo a }\ndef b : needs c { echo b }\ndef c { echo c }";
test("needs run first, in order, each once", { file: DIAMOND, stdout: "c\na\nb\nmain\n" });
test("a called def's needs apply, and stay out of its pipe", {
  file: "def main { a | tr a-z A-Z; a }\ndef a : needs c { echo a }\ndef c { echo c }",
  stdout: "c\nA\na\n",
});
test("after a failure nothing starts, and the status is that task's", {
  file: "def main : needs a b { touch ran }\ndef a { exit 4 }\ndef b { touch ran }",
  status: 4,
  stderr: /^unliner: main: in a: .* Unlinerfile:2\n$/,
  after: { ran: null },
});
test("a cycle shows its chain", {
  file: "def main : needs a {}\ndef a : needs b {}\ndef b : needs a {}",
  status: 2,
  stderr: /a -> b -> a/,
});
test("a mistyped need gets the nearest name", {
  file: "def main : needs biuld {}\ndef build {}",
  status: 2,
  stderr: /:1:18: [^]*`build`/,
});

/** Each of the two ends only once the other has started. */
const MEETING = `
  def main : needs a b { echo main }
  def a { meet a b }
  def b { meet b a }
  def meet : bash {
    printf "$1 starts, "; touch $1
    until test -e $2; do sleep 0.01; done
    echo ends; printf "$1 warns" >&2
  }`;
for (const flags of [["-A"], ["--allow-read", "--allow-write", "--allow-env", "--allow-run"]]) {
  test(`-j runs them together, with whole, labelled lines: ${flags[0]}`, {
    file: MEETING,
    args: ["-j", "2"],
    flags,
    stdout: [/^\[a\] a starts, ends$/m, /^\[b\] b starts, ends$/m, /\nmain\n$/],
    stderr: [/^\[a\] a warns$/m, /^\[b\] b warns$/m],
  });
}
test("-j keeps the order of needs", {
  file: DIAMOND,
  args: ["-j4"],
  stdout: /^\[c\] c\n(\[[ab]\] [ab]\n){2}main\n$/,
});
test("-j is a limit", {
  file: `def main : needs a b c d {}\n${[..."abcd"].map((name) => `def ${name} { work }\n`).join("")}` +
    "def work : bash { touch on.$$; sleep 0.1; set -- on.*; test $# -le 2; rm on.$$ }",
  args: ["-j2"],
});
test("under -j a failure lets the running finish, and starts nothing new", {
  file: "def main : needs a b c {}\ndef a { exit 3 }\ndef b { sleep 0.5; touch b }\ndef c { touch c }",
  args: ["-j2"],
  status: 3,
  after: { b: "", c: null },
});

Deno.test("a terminal is shown each task and its time, in colour unless NO_COLOR is set", async () => {
  using project = new Project({ Unlinerfile: DIAMOND });
  for (const env of [{}, { NO_COLOR: "1" }] as Record<string, string>[]) {
    await using terminal = new Terminal(project, project.command([]), { env });
    await terminal.status;
    assert.equal(terminal.text.includes("\x1b[0m"), !env.NO_COLOR);
    if (env.NO_COLOR) assert.match(terminal.text, /▸ c\r\nc\r\n✓ c \d+m?s\r\n[^]*✓ main/);
  }
});

for (const flags of [["-A"], ["--allow-read", "--allow-write", "--allow-env", "--allow-run"]]) {
  Deno.test(`under -j and ${flags[0]}, a need's background process holds nothing up`, async () => {
    using project = new Project({
      Unlinerfile: `
        def main : needs serve { touch go; echo last }
        def serve : bash { timeout 60 sh -c 'until test -e go; do sleep 0.05; done; touch seen' & seq 3; printf end }`,
    });
    const stdout = "[serve] 1\n[serve] 2\n[serve] 3\n[serve] end\nlast\n";
    await project.expect(["-j2"], { flags, stdout });
    await until(() => project.read("seen") !== null);
  });
}

for (const body of [": needs flood slow {}", "{ yes || true; slow }"]) {
  Deno.test(`a closed output ends the whole run: ${body}`, async () => {
    using project = new Project({
      Unlinerfile: `def main ${body}\ndef flood { yes }\ndef slow { sleep 20; touch late }`,
    });
    const result = await project.exec(["sh", "-c", '"$@" | head -n 1', "-", ...project.command(["-j2"])]);
    assert.deepEqual([result.stdout.at(-2), result.stderr, project.read("late")], ["y", "", null]);
  });
}

// Each need gets new pipes, and the making of one can race with the event loop.
test("under -j, many needs in a row lose no line and do not hang", {
  file: Array.from({ length: 150 }, (_, n) => `def t${n} ${n ? `: needs t${n - 1}` : ""} { echo ${n} }\n`)
    .join(""),
  args: ["-j2", "t149"],
  stdout: Array.from({ length: 150 }, (_, n) => `${n < 149 ? `[t${n}] ` : ""}${n}\n`).join(""),
});

test("a newline in a name does not split its error", {
  file: "def main : needs 'a\nb' {}",
  status: 2,
  stderr: /^Unlinerfile:1:18: error: `main` needs `a\\nb`, which is not a def\n/,
});
