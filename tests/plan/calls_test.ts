/** Defs that call defs, and the status of pipelines. Each case runs on both kinds of plumbing, and unoptimised. */
import { type Case, Project } from "../support/project.ts";

const NARROW = ["--allow-read", "--allow-write", "--allow-env", "--allow-run"];
const DEFS = `
def two { echo a; echo b }
def up { tr a-z A-Z }
def framed { echo start; cat; echo end }
def late { sleep 0.2; cat }
def header { sh -c 'read line; echo "<$line>"'; sort }
def noisy { echo o; echo e >&2 }
def top((n=i 1), quiet|q) { head -n $n $@ }
def none { grep zzz }
`;

function each(name: string, main: string, expected: Case): void {
  Deno.test(name, async () => {
    for (const [flags, args] of [[["-A"], []], [NARROW, []], [["-A"], ["--no-optimize"]]]) {
      using project = new Project({
        Unlinerfile: `def main { ${main} }${DEFS}${expected.file ?? ""}`,
        ...expected.files,
      });
      await project.expect(args, { ...expected, flags });
    }
  });
}

each("a def is a stage", "two | up | top -n 1", { stdout: "A\n" });
each("a call's options are parsed as on the command line", "top data -qn2", {
  files: { data: "1\n2\n3\n" },
  stdout: "1\n2\n",
});
each("a bad option in a call is found first", "touch ran; top --nn 1", {
  status: 2,
  stderr: /`top`.*--nn/,
  after: { ran: null },
});
each("several commands in each position", "two | framed | framed", {
  stdout: "start\nstart\na\nb\nend\nend\n",
});
each("a late reader loses nothing", "seq 100000 | late | late | wc -l", { stdout: /^ *100000\n$/ });
each("a partial reader leaves the rest", "printf 'h\\nb\\na\\n' | header", { stdout: "<h>\na\nb\n" });
each("the runner leaves standard input alone", "true; two > /dev/null; header | cat", {
  stdin: "h\nb\na\n",
  stdout: "<h>\na\nb\n",
});
each("a def is redirected as a whole", "noisy > f 2>&1; framed < f >> g", {
  stdout: "",
  after: { g: "start\no\ne\nend\n" },
});
each("a def's errors join its pipe", "noisy 2>&1 | up", { stdout: "O\nE\n" });
each("a def is captured", 'echo "[$(two | framed)]"', { stdout: "[start\na\nb\nend]\n" });
each("a capture in a def reads the def's input", "two | got", {
  file: 'def got { echo "<$(cat)>" }',
  stdout: "<a\nb>\n",
});
each("a def's own name is the program", "sort", {
  file: "def sort { sort -r }",
  stdin: "a\nb\n",
  stdout: "b\na\n",
});
each("so are `command` and a name from a value", "x=ls; command ls U*; $x U*", {
  file: "def ls { false }",
  stdout: "Unlinerfile\nUnlinerfile\n",
});
each("the folder and exports go down, not up", "cd d; export A=1; b=2; inner; ls; printenv C || true", {
  file: "def inner { ls; echo $A ${b:-unset}; cd ..; export C=3 }",
  files: { "d/f": "" },
  stdout: "f\n1 unset\nf\n",
});
each("exit ends only its def", "early; echo after", {
  file: "def early { exit 0; false }",
  stdout: "after\n",
});
each("a cycle shows its chain", "touch ran; a", {
  file: "def a { b }\ndef b { true || a }",
  status: 2,
  stderr: /a -> b -> a/,
  after: { ran: null },
});

each("the last failing stage gives the status", "sh -c 'exit 3' | sh -c 'exit 4' | cat", { status: 4 });
each("a failure inside a stage counts", "bad | cat", {
  file: "def bad { echo a; sh -c 'exit 5'; echo b }",
  status: 5,
  stdout: "a\n",
});
each("SIGPIPE before the last stage is no failure", "yes | cat | head -n 1", { stdout: "y\n" });
each("nor in a def of several commands", "many | head -n 1", {
  file: "def many { yes; touch ran }",
  stdout: "y\n",
  after: { ran: null },
});
each("nor is 141", "sh -c 'exit 141' | cat", {});
each("141 in the last stage is", "true | sh -c 'exit 141'", { status: 141 });
each("no match before the last stage is no failure", "two | none | cat", { stdout: "" });
each("no match in the last stage is", "two | cat | none", { status: 1 });
each("grep's other statuses are", "grep a gone | cat", { status: 2 });
each("a missing file of a leading cat is", "cat gone | wc -l", {
  status: 1,
  stdout: /^ *0\n$/,
  stderr: /gone: No such file/,
});
each("a stage that cannot start ends the others", "sh -c 'sleep 20; touch ran' | no-such-cmd | sleep 20", {
  status: 127,
  after: { ran: null },
});
each("even from inside a def", "sh -c 'sleep 20; touch ran' | lost", {
  after: { ran: null },
  file: "def lost { true; no-such-cmd }",
  status: 127,
});
each("data is never decoded", "printf '\\377\\r\\n\\0' | framed | cat | od -An -tx1 -j6 -N4", {
  stdout: /ff +0d +0a +00/,
});
