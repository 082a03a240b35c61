/** `: perl`, `: python`, `: bash`, `: exec` and `: env`. */
import { test } from "../support/project.ts";

for (const [switches, stdout] of [["-ne", "b\n"], ["-n -e", "b\n"], ["-lane", "b\n"], ["-p", "a\nb\nb\n"]]) {
  test(`perl ${switches}`, { file: `def main : perl ${switches} { print if /b/ }`, stdin: "a\nb\n", stdout });
}
test("perl -F, -M and -E", {
  file: "def main : perl -F: -MList::Util=sum -E { say sum @F }",
  stdin: "1:2\n",
  stdout: "3\n",
});

const ARGUMENTS = {
  perl: 'print join("|", @ARGV), "|", <STDIN>',
  python: 'import sys; print(*sys.argv[1:], input(), sep="|")',
  bash: 'echo "$1|$2|$(cat)"',
  "exec sh": 'echo "$1|$2|$(cat)"',
};
for (const [language, body] of Object.entries(ARGUMENTS)) {
  test(`${language} gets the arguments, and standard input stays free`, {
    file: `def main : ${language} {\n    ${body}\n}`,
    args: ["main", "--", "-a b", "$c"],
    stdin: "in\n",
    stdout: "-a b|$c|in\n",
  });
}

const FAILURES: [string, string, RegExp][] = [
  ["perl", "die 'oh'", /oh at Unlinerfile line 4/],
  ["python", "1 / 0", /Unlinerfile", line 4/],
  ["bash", "echo $unset_name", /Unlinerfile: line 4: unset_name/],
];
for (const [language, body, stderr] of FAILURES) {
  test(`an error of ${language} gives the file's line`, {
    file: `def main { it || true }\ndef it : ${language} {\n  # a comment\n  ${body}\n}`,
    stderr,
  });
}

test("bash stops at a failure, in a pipeline too", {
  file: "def main : bash {\n  false | true\n  echo on\n}",
  status: 1,
  stdout: "",
});
test("the common indent goes, so a here-document works", {
  file: "def main : bash {\n  cat <<END\n    a\n  END\n}",
  stdout: "  a\n",
});
test("exec gets the body alone", { file: "\n\ndef main : exec cat {\n\ta\n\t\tb\n}", stdout: "a\n\tb\n" });
test("python dies quietly of SIGPIPE", {
  file: "def main { many | head -n 1 }\ndef many : python {\n  while True: print(1)\n}",
  stdout: "1\n",
});
test("env exports the options of one stage", {
  file: `
    def main { show --dry-run | sh -c 'cat; echo "\${n-no}"' }
    def show((n=i 3), dry-run, absent=s) : perl -l : env { print join ",", map { $_ // "no" } @ENV{qw(n dry-run dry_run absent)} }`,
  stdout: "3,1,1,no\nno\n",
});
