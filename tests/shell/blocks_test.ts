/** Shell's own rules for blocks, splitting, here-documents and built-ins. What it shares with bash is in blocks_property_test.ts. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Running } from "../support/terminal.ts";
import { body, refused } from "./body.ts";

// Failure
body("for x in a b; do\n  echo $x\n  false\ndone\necho c", {
  stdout: "a\n",
  status: 1,
  stderr: /`false` failed/,
});
body("if true; then sh -c 'exit 4'; echo a; fi\necho b", { stdout: "", status: 4 });
body("{ false; echo a; } || echo b; (exit 3) || echo $?", "b\n3\n");
body("if false; echo a; then echo b; fi", "a\nb\n");
body("if ! x=$(echo a; false); then echo $x; fi; if [ -z $(false) ]; then echo b; fi", "a\nb\n");
body("for x in a b; do [ $x = a ] && continue; [ $x = c ] && { echo no; break; }; echo $x; done", "b\n");
body("for x in a; do true && { false; continue; }; done", { status: 1 });
body("[ -f gone ] && echo a\necho b", { stdout: "", status: 1, stderr: /\nhint: .*`if TEST; then/ });
body("n=0; ((n++))", { status: 1, stderr: /hint: .*`n=\$\(\(…\)\)`/ });
body("cat <(echo a; exit 5)", { stdout: "a\n", status: 5 });
body("head -n 1 <(yes); true <(sleep 600); cat <(grep gone a.txt)", "y\n");
test("a let that fails is not a condition that is false", {
  file: "let v = $(sh -c 'exit 6')\ndef main { if [ $v = a ]; then echo a; else echo b; fi }",
  status: 6,
  stdout: "",
});

// Values stay data
body("x='a  * b'; for y in $x \"$x\" $(echo '?.txt c'); do w $y; done", "<a><*><b><a  * b><?.txt><c>");
body("for t in $tag; do w $t; done; w ${=tag}", "<a b><c><a><b><c>", {
  args: ["--tag", "a b", "--tag", "c"],
});
body("x=' a *'; w $x ${=x} -${=$(echo b c)}- ${=out}", "< a *><a><*><-b><c->");
body(
  "p='*'; x=ab; case $x in $p) w no;; *) w yes;; esac; [[ $x != $p ]]; w ${x%$p} ${x/a/$p}",
  "<yes><ab><*b>",
);
body("x=1+1; echo $((x))", { status: 2, stderr: /`1\+1` is not an integer/ });
body("x='a[$(touch ran)]'; [[ $x -eq 1 ]]", { status: 2, stderr: /not an integer/, after: { ran: null } });
body("x=08; echo $((10#$x)); echo $((x))", { status: 2, stderr: /octal/ });
body("IFS=,; for x in $out; do :; done", { status: 2, stderr: /only `read` follows `IFS`/ });
refused("echo $((1 / 0))", /divides by zero/);

// Here-documents
body("cat <<END | tr a-z A-Z\na $# \\$ 'b\n  c\nEND\necho d", "A 0 $ 'B\n  C\nd\n");
body("cat <<'A'; cat <<-B\n$x `\nA\n\ty\n\tB", "$x `\ny\n");
body("if true; then\n  cat <<END\n  a\nEND\nfi\nw $(cat <<END\n)\nEND\n)", "  a\n<)>");
test("a here-document at the margin may hold a lone quote or brace", {
  file: "def main {\n  cat <<END\n  it's {\nEND\n}",
  stdout: "  it's {\n",
});
refused("cat <<END\na", /:3:7: error: this here-document is never closed/);
refused("if true; then\n  cat <<END\n  END\nfi", /indented too deep/);
refused("cat <<END 'a\nEND\n'", /would start inside a string/);

// read
body("printf 'a\\nb\\nc\\n' | { read x; head -n 1; w $x; }", "b\n<a>");
body("seq 3 > f; { read x; read y; cat; } < f; w $x $y", "3\n<1><2>");
body("read x; cat; w $x", "b\n<a>", { stdin: "a\nb\n" });
body("seq 3 | { while read x; do [ $x = 1 ]; done || cat; }", "3\n");
body("read x || w $x; read y", { stdout: "<a>", status: 1, stderr: /end of its input/ }, { stdin: "a" });
body("read x", { status: 2, stderr: /not UTF-8/ }, { stdin: new Uint8Array([255, 10]) });
body("while read x; do w $x; done < <(seq 2); w $x", "<1><2><>");

// Other built-ins
body("shift; w $1 ${@:2} $#; shift 9 || w no", "<b><c><d><3><no>", { args: ["a", "b", "c", "d"] });
body("unset V out; printenv V || w ${out:-gone}; V=2; printenv V || w ${V}", "<gone><2>", {
  env: { V: "1" },
  args: ["--out=a"],
});
body("command -v sh cd main gone | sed s,.*/,,; command -v gone || w $?", "sh\ncd\n<1>");
body("set -euo pipefail; set -x; x='a b'; echo $x; set +x; echo c", {
  stdout: "a b\nc\n",
  stderr: "+ echo 'a b'\n",
});
body("time echo a | cat", { stdout: "a\n", stderr: /^\nreal\t0m\d+\.\d{3}s\n/ });
body("for ((i = 0; i < 150000; i++)); do :; done; echo $i", "150000\n");
body("for x in a b; do echo $x; echo e >&2; sh -c 'echo p'; done 2>&1 | tr -d '\\n'", "aepbep");
body("while true; do echo y || true; done | head -n 1", "y\n");
body("for x in a b; do echo $x; done > /dev/full", { status: 1, stderr: /write error: No space left/ });
test("a def wins over a keyword or a built-in of its name", {
  file: "def if { echo i }\ndef read { echo r }\ndef defer { echo d }\ndef done { echo o }\n" +
    "def main { if; read; defer; done; for x in a; do command read y <<< $x; echo $y; done }",
  stdout: "i\nr\nd\no\na\n",
});
test("a template's loop and a block work together", {
  file:
    "def main(n=s@) : template { for x in [% FOREACH i IN n %] [% i | quote %][% END %]; do echo $x; done }",
  args: ["main", "-n", "a; b", "-n", "done"],
  stdout: "a; b\ndone\n",
});

// Commands inside the runner
const FAKE = { "bin/echo": "#!/bin/sh\nprintf fake" };
test("they need no program", {
  file: "def main { echo a; [ 1 -lt 2 ]; printf %s b }",
  stdout: "a\nb",
  flags: ["-R", "-E"],
});
test("`command` asks for the program", {
  file: "def main { command echo a }",
  status: 126,
  flags: ["-R", "-E"],
});
test("another program on PATH wins", {
  file: "def main { echo a; PATH=bin:$PATH; echo b }",
  files: FAKE,
  stdout: "a\nfake",
});
test("an argument that ours does not know goes to the program", {
  file: "def main { printf %q 'a b'; test 1 -lt a }",
  status: 2,
  stdout: "'a b'",
  stderr: /invalid integer/,
});

// Bad input
refused("if true; then\n  echo a", /:3:3: error: this `if` is never closed/);
refused(
  "for x in a; do\n  if true; then echo a\ndone",
  /:4:5: error: this `if` is never closed[^]*line 5 has `done`/,
);
refused("while true\n  echo a\ndone", /indented deeper|lacks its `do`/);
refused("case a in\n  a) echo a\n  b) echo b ;;\nesac", /:5:6: error: expected `;;`/);
refused("(echo a", /this `\(` is never closed/);
refused("[[ -f a", /this `\[\[` is never closed/);
refused("echo a; fi", /no block is open/);
refused("break", /no loop/);
refused("for x in a; do (break); done", /no loop/);
refused("if false; then w --; sleep 1 & fi", /`: parallel`/);
refused("echo {1..100001}", /limit of 100000/);
refused(`${"( ".repeat(101)}true${" )".repeat(101)}`, /nested deeper than the limit of 100/);
for (
  const [line, hint] of [
    ["f() { true; }", /write a def/],
    ["wait", /`: parallel`/],
    ["trap 'rm f' EXIT", /`defer COMMAND`/],
    ["source .env", /`dotenv`/],
    ["eval true", /write a def/],
    ["exec true", /last in its def/],
    ["set +e", /\|\| true/],
    ["echo ${x-a b}", /`\$\{x:-…\}`/],
    ["echo a | read x", /< <\(COMMAND\)/],
  ] as const
) refused(line, hint);
test("a literal fault in a branch that is not taken is found before the run", {
  file: "def a(n=i) {}\ndef main { touch ran; if false; then a --n x; fi }",
  status: 2,
  after: { ran: null },
});
test("--check sees inside blocks, and knows what they set", {
  file: "def main { for x in a; do read y; : ${z:=1} $((n = 1)); echo $x $y $z $n ${typo%a}; done }",
  args: ["--check"],
  status: 2,
  stderr: /^[^\n]*`\$typo` is not set\n(?![^]*error)/,
});
for (const text of ['console.log("}")', 'console.log("{")']) {
  test(`a lone brace in ${text}`, {
    file: `def main : ts { ${text} }`,
    status: 2,
    stderr: /even those in a string/,
  });
}
test("an unset name beside a .env", {
  file: "def main { echo $PORT_X }",
  files: { ".env": "PORT_X=1" },
  status: 2,
  stderr: /`dotenv`/,
});

Deno.test("a loop shows its output while it waits for input, and a signal ends one that never waits", async () => {
  using project = new Project({
    Unlinerfile: "def main { while read x; do echo got $x; done }\ndef spin { echo on; while :; do :; done }",
  });
  await using reading = new Running(project, project.command([]));
  await reading.type("a\n");
  await reading.sees("got a\n");
  await using spinning = new Running(project, project.command(["spin"]));
  await spinning.sees("on");
  spinning.child.kill("SIGTERM");
  assert.equal(await spinning.status, 143);
});

Deno.test("blocks work under the flags that --permissions prints, and freshness sees inside them", async () => {
  using project = new Project({
    in: "a\n",
    Unlinerfile: `
      def main {
        if [[ -f in ]]; then cat <<< b; fi
        seq 2 | while read n; do tr a $n < in; done
        while read x; do echo $x; done < <(seq 1)
        command -v sh > /dev/null
      }
      def outer : outputs out { for n in 1; do if true; then inner; fi; done }
      def inner : sources in { cp in out }`,
  });
  const flags = (await project.run(["--permissions"])).stdout.trim().replaceAll("'", "").split(" ");
  await project.expect([], { flags, stdout: "b\n1\n2\n1\n" });
  await project.expect(["outer"]);
  await project.expect(["outer"], { stderr: /outer is up to date/ });
  project.write({ in: "new\n" });
  await project.expect(["outer"], { after: { out: "new\n" } });
});
body(
  "for i in 1; do echo x; if [ -s out -a 1 = 1 ]; then echo full; else echo empty; fi; done > out; cat out",
  "x\nfull\n",
);
body("cat <<< ~; read x <<< ~; echo $x; cat <<< '~'", "/h\n/h\n~\n", { env: { HOME: "/h" } });
for (const name of ["x", "HOME"]) {
  body(`echo \${${name}-word}`, {
    stderr: new RegExp(`for a default, write .\\$\\{${name}:-word\\}`),
    status: 2,
  });
}
