/** An error that depends on a run's data fails its command, and text means what it means in bash. */
import { test } from "../support/project.ts";
import { body, refused } from "./body.ts";

/** Each command meets an error that no rehearsal can know of, with this message. */
const ERRORS: [string, RegExp][] = [
  ["[[ $empty -eq 200 ]]", /an empty value is not an integer/],
  ["[[ -t x$empty ]]", /`test` has refused a value/],
  ["((1 / $(echo 0)))", /divides by zero/],
  ["echo ${minus:0:$minus}", /slice ends before it starts/],
  ["log $minus", /option `-5`/],
  ["count $(echo x)", /integer/],
  ["strict $empty", /requires/],
  ["within $(echo gone)", /no folder/],
  ["(cd $empty)", /given no folder/],
  ["(exit $(echo x))", /takes a number/],
  ["shift $minus", /takes a number/],
  ["echo > $empty", /needs one file name/],
  ["x=$(printf '\\377')", /not UTF-8/],
  ["cat <(echo $((empty)))", /not an integer/],
  ["echo | { true; echo $((empty)); }", /not an integer/],
  ["needing $empty", /not an integer/],
  ["timed $empty", /not an integer/],
];

const DEFS = `
def log(v) { echo $@ }
def count(<n>=i) { true }
def strict(<x>) : requires x { true }
def within : dir $1 { true }
def sum { echo $(($1)) }
def needing : needs (sum $1) { true }
def timed : timeout 1m { echo $(($1)) }`;

for (
  const [form, seen] of [
    ["if @; then echo no; else echo $?; fi", "2"],
    ["@ || echo $?", "2"],
    ["! @; echo $?", "0"],
    ["while @; do exit 9; done; echo $?", "0"],
  ]
) {
  test(`every error of a run's data is seen by ${form}`, {
    file: `def main {\n  empty=$(true); minus=$(echo -5)\n${
      ERRORS.map(([command]) => `  ${form.replace("@", () => command)}\n`).join("")
    }}${DEFS}`,
    stdout: `${seen}\n`.repeat(ERRORS.length),
    stderr: ERRORS.map(([, message]) => message),
  });
}

test("such an error ends the def that holds it, after its clean-up, and its caller rolls back", {
  file: `
    def check { defer echo cleaned; code=$(true); [[ $code -eq 200 ]]; echo passed }
    def main { if ! check; then echo rolled back; fi }`,
  stdout: "cleaned\nrolled back\n",
  stderr: /^Unlinerfile:1:50: error: an empty value is not an integer\n[^]*hint: [^\n]*\n$/,
});
body("[[ $(true) -eq 200 ]] && echo yes\necho on", { status: 2, stdout: "", stderr: /not an integer/ });
refused("echo $((1 / 0)) || true", /divides by zero/);
refused("if echo $nowhere; then true; fi", /`\$nowhere` is not set/);

for (const value of ["$nowhere", "${nowhere:?}", "${empty:?}", "$3", "${list[5]}", "$(echo $nowhere)"]) {
  test(`${value} in a condition ends its def, so no guard is passed over`, {
    file: `
      def guarded {
        empty=$(true); list=(a)
        if true; then if [[ ${value} != staging ]]; then exit 9; fi; fi
        echo live
      }
      def tried { empty=$(true); list=(a); if true; then echo ${value} || echo instead; fi }
      def main { guarded || echo failed with $?; tried }`,
    stdout: "failed with 2\ninstead\n",
    stderr: /is not set/,
  });
}
refused("s=old; printf -v s %03d 5", /`printf -v`[^]*NAME=\$\(printf/);
refused("echo $PIPESTATUS", /only bash sets it/);

test("a missing permission does not pass for a false test", {
  file: "def main { if ls; then true; else echo no; fi }",
  flags: ["--allow-read", "--allow-env"],
  status: 126,
  stdout: "",
});

for (const call of ["keep a.txt", "keep $(echo a.txt)", "shout a.txt | cat"]) {
  test(`a line function refuses a file that it would not read: ${call}`, {
    file: `def keep : pgrep { true }\ndef shout : pmap { line }\ndef main { ${call} }`,
    status: 2,
    stderr: /takes no arguments, but this call gives it `a.txt`[^]*< FILE/,
  });
}

body('w "`< a.txt`" "$(<a.txt)" "$( < b.txt )"; cat <(< a.txt)', "<1><1><2>1\n");
body("x=$(< gone)", { status: 1, stderr: /gone: No such file/ });
test("`cd` gives OLDPWD to programs, also to those of a def that is called", {
  file: "def show { printenv OLDPWD }\ndef main { cd /; cd /usr; printenv OLDPWD; show; (cd /bin); show }",
  env: { OLDPWD: "/elsewhere" },
  stdout: "/\n/\n/\n",
});

body(
  `for v in --version --help; do
  echo $v; printf $v; true $v; test $v; ! false $v; echo | echo $v; echo | printf $v; echo | true $v
  ! echo | false $v; ! [ $v 2> /dev/null; ! pwd $v 2> /dev/null
done`,
  "--version\n--version--version\n--version--help\n--help--help\n--help",
);
body("true | echo -e 'a\\tb'; true | echo -nE '\\c'; true | echo -e '\\0'", "a\tb\n\\c\0\n");
body("echo a | gzip > a.gz; zgrep x a.gz | wc -l; git grep --no-index 'nothin[g]' | wc -l", "0\n0\n");
