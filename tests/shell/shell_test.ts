/** Shell: lines, words, variables, redirections and built-ins. */
import { body, refused } from "./body.ts";
import { test } from "../support/project.ts";

// Lines
body("echo a; echo b\necho c", "a\nb\nc\n");
body("echo a\nfalse\necho b", { stdout: "a\n", status: 1 });
body("false && echo a\necho b", { stdout: "", status: 1 });
body("false || echo a && echo b", "a\nb\n");
body("! false\n! true || echo $?", "1\n");
body("sh -c 'exit 4' || echo $?", "4\n");
body("echo a |\n\n# why\ntr a b", "b\n");
body("echo a\n| tr a b\n&& echo c\n|| echo d", "b\nc\n");
body("echo a |\n| tr a b |", "b\n");
body("echo a &&\necho b", "a\nb\n");
body("echo a \\  \nb", "a b\n");
body("echo a \\\n  # why\n\n  b", "a b\n");
body("w a\n  -b c\n  # why\n  --d", "<a><-b><c><--d>");
body("| echo a\nb\n| tr a c", "c b\n");
body("echo 'a\n  b'\necho $(echo c\n    echo d)", "a\n    b\nc\nd\n");
refused("echo a\n-b", /cannot start with `-`/);
refused("rm -r d\n  e", /indented deeper/);
refused("echo a \\\n# why\necho b", /followed by a blank or comment line/);
refused("echo a &&", /expected a command after/);
refused("echo a | | cat", /expected a command/);

// Words
body(`w a'b c'"d e"\\ f '' ""`, "<ab cd e f><><>");
body(String.raw`w 'it\'s' 'a\\' '\n$x' "\$\"\\\n" a#b #c`, String.raw`<it's><a\\><\n$x><$"\\n><a#b>`);
body('w $ a$ "$" $%', "<$><a$><$><$%>");
body("w ~ ~/x '~' a~", "</h h></h h/x><~><a~>", { env: { HOME: "/h h", DENO_DIR: denoDir() } });
body("w {a,b{c,d}}x {a} '{a,b}' {}", "<ax><bcx><bdx><{a}><{a,b}><{}>");
body(
  "w *.txt ?.txt [!a].txt '*'.txt *.none .*.txt",
  "<a.txt><b.txt><a.txt><b.txt><b.txt><*.txt><*.none><.hidden.txt>",
);
body("w **/*.txt */", "<a.txt><b.txt><d/e/c.txt><d/>");
body("touch new.txt\nw n*", "<new.txt>");

// Variables
body("x='a  *'\nw $x \"$x\" ${x}y", "<a  *><a  *><a  *y>");
body("x=\nw $x ${x:-} ${x:-d} ${x:+p} \"${x:+p}\" ${nope:-'q r'}", "<><d><><q r>");
body('w $# $1 $2 "$@" x$@y', "<2><a b><><a b><><xa b><y>", { args: ["a b", ""] });
body('w $@ "$@" $tag', "");
body("w ${force:+--force} $force $out", "<><>");
body('w ${force:+--force} $force $dry_run ${dry-run} $tag "[$tag]"', "<--force><1><1><1><a b><c><[a b c]>", {
  args: ["--force", "--dry-run", "--tag", "a b", "--tag", "c"],
});
body("w $out", "<env>", { env: { out: "env" } });
body("w $out; out=own; w $out", "<given><own>", { env: { out: "env" }, args: ["--out=given"] });
body("w $(echo 'a  *'; echo) $(true) $(echo $(echo n))x", "<a  *><><nx>");
body("test $$ = $(sh -c 'echo $PPID')", "");
body("touch $(sh -c 'exit 5') ran", { status: 5, after: { ran: null } });
body("x=$(false) || echo no", "no\n");
body("echo ${out:?give --out}", { status: 2, stderr: /:2:8: error: out: give --out/ });
refused("rm -r $out/*", /start at the root/);
refused("echo $1", /`\$1` is not set/);
refused("echo $froce", /did you mean `\$force`/);

// Redirections
const BOTH = "sh -c 'echo o; echo e >&2'";
body("echo a > f; echo b >> f; cat < f", "a\nb\n");
body(`${BOTH} > f 2>&1`, { stdout: "", after: { f: "o\ne\n" } });
body(`${BOTH} 2>&1 > f`, { stdout: "e\n", after: { f: "o\n" } });
body(`${BOTH} &> f; ${BOTH} 2>> f`, { stdout: "o\n", after: { f: "o\ne\ne\n" } });
body(`${BOTH} 2>&1 | tr a-z A-Z`, "O\nE\n");
body(`${BOTH} 2>&1 > /dev/null | tr a-z A-Z`, "E\n");
body(`w $(${BOTH} 2>&1)`, "<o\ne>");
body("echo a >&2; echo b > /dev/stderr", { stdout: "", stderr: "a\nb\n" });
body("echo a > f | wc -l; > g", { stdout: /^ *0\n$/, after: { f: "a\n", g: "" } });
body("cat < gone\ntouch ran", { status: 1, stderr: /gone: No such file/, after: { ran: null } });
body("echo a > d || echo no", { stdout: "no\n", stderr: /d: Is a directory/ });

// Assignments and built-ins
body("X=1 Y=$X printenv X Y; printenv X || echo none", "1\n1\nnone\n");
body("X=1; printenv X || export X; printenv X; export Y=2; printenv Y", "1\n2\n");
body("cd d/e; ls; cd ..; w *; echo a > f", { stdout: "c.txt\n<e>", after: { "d/f": "a\n" } });
body("cd gone\ntouch ran", { status: 1, stderr: /cd: gone/, after: { ran: null } });
body("echo a; exit; echo b", "a\n");
body("false || exit 7\necho b", { status: 7, stdout: "" });

for (
  const text of [
    "sleep 1 &",
    "source f",
    "echo $!",
    "ls 3> f",
    "ls |& cat",
    "cd d | cat",
  ]
) refused(text, /: bash/);

/** Deno's cache, which a test that moves HOME must not move with it. */
function denoDir(): string {
  const { stdout } = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
  return JSON.parse(new TextDecoder().decode(stdout)).denoDir;
}

test("a dry run shows each of a command's assignments with only those before it", {
  file: "def main { A=1 B=$(printenv A) printenv B }",
  args: ["--dry-run"],
  stdout: 'A=1 B="$(A=1 printenv A)" printenv B\n',
});

// Text that once ran with another meaning than in bash
body("A=old; export A=new B=$A; echo $B", "old\n");
body('w $"hi $#"', "<hi 0>");
body(`w "\${u:-'}'}" "\${u:-it's}" "\${u:-$'a\\tb'}"`, "<'}'><it's><a\tb>");
test("a backslash and newline inside a name", { file: "def main {\nab=1; echo $a\\\nb\n}", stdout: "1\n" });
body("export Z; printenv Z || Z=1; printenv Z", "1\n");
body("cd d; cd e; test $OLDPWD -ef ..", "");
for (const word of ["$[1+2]", "$-", '"$-"', "$_", "~root", "${x:-~root}", "~+"]) {
  refused(`echo ${word}`, /: bash/);
}
for (const line of ["x=~root", "x=a:~root/b", "export x={a,b}"]) refused(line, /: bash/);
