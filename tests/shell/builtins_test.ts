/** What the seeded tests cannot have bash judge: refusals, values as data, the clock, the terminal and `umask`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";
import { body } from "./body.ts";

body(
  "x='a b *'; a=($x ${=x}); a+=($(echo 'c *')); w ${a[@]} ${a[0]}; for i in ${a[*]}; do w $i; done",
  "<a b *><a><b><*><c><*><a b *><a b *><a><b><*><c><*>",
);
body('w $tag "${tag[1]}" ${#tag[@]} "${tag[@]:1}" "x${tag[@]}"', "<p><q r><q r><2><q r><xp><q r>", {
  args: ["--tag", "p", "--tag", "q r"],
});
body("a=(\n  one  # why\n  -two\n)\nw ${a[@]}", "<one><-two>");
body("local out; w ${out:-none}; local HOME=/h; printenv HOME", "<none>/h\n", { args: ["--out", "o"] });
body("set -Eeuo pipefail; w ${0##*/} $(cd d; ls $0 | wc -l); return 3", {
  status: 3,
  stdout: "<Unlinerfile><1>",
});
body("while read -rd '' f; do w $f; done < <(printf 'a\\nb\\0c\\0')", "<a\nb><c>");
body("a=(); for ((i = 0; i < 30000; i++)); do a+=($i); done; w ${#a[@]} ${a[-1]}", "<30000><29999>");
body(`s=$(printf 'a%.0s' {1..5000}); if [[ $s =~ ^(a+)+b$ ]]; then w yes; else w no; fi`, "<no>");

body("[[ $UID == $(id -u) && $EUID == $UID ]]; ((RANDOM < 32768)); w ${UID:-1000} ${RANDOM:-r}", "<1000><r>");
body("for i in {1..20}; do echo $RANDOM; done | sort -u | wc -l | grep -vx 1 > /dev/null", "");
body("w $SECONDS; SECONDS=0; printenv SECONDS", "<77>0\n", { env: { SECONDS: "77" } });
body(
  "until ((SECONDS > 0)); do sleep 0.1; done; SECONDS=0; w $SECONDS; until ((SECONDS > 0)); do sleep 0.1; done",
  "<0>",
);

body("umask 022; for m in go-rx g+r u=rw,o=x =r; do umask $m; umask; done", "0077\n0037\n0136\n0333\n");
body("read x < d || echo $?", { stdout: "1\n", stderr: /cannot be read: Is a directory/ });

test("a def that has the name of a new built-in wins", {
  file: "def local { echo mine $@ }\ndef return { echo too }\ndef main { local x=1; return; echo on }",
  stdout: "mine x=1\ntoo\non\n",
});

/** No check can know of these, since they depend on a value. */
const FAILING: [string, RegExp][] = [
  ["a=($one 2); echo ${a[2]}", /`\$\{a\[2\]\}` names an item that is not set/],
  ["a=(1 2); a[-3*one]=x", /lies before the first item/],
  ["a[one * 99999999]=x", /below the limit/],
  ["a=($one); export a", /cannot be exported/],
  ["read -t $((one - 1)) x", /seconds above 0/],
  ['re="(a)\\\\$one"; [[ a =~ $re ]]', /back-reference/],
  ["umask u=$one", /takes a mask such as/],
];
body(`one=$(echo 1)\n${FAILING.map(([line]) => `(${line}) || echo $?`).join("\n")}`, {
  stdout: "2\n".repeat(FAILING.length),
  stderr: FAILING.map(([, message]) => message),
});

const REFUSED: [string, RegExp][] = [
  ["a=([1]=x)", /`\[i\]=` in an array is bash syntax/],
  ["a=(1) env", /an array in the environment/],
  ["a=(1); ((a[0]++))", /setting an item in arithmetic/],
  ["a=(1; 2)", /expected a word, or the `\)`/],
  ["tag+=(x)", /`tag` is a list option/],
  ["local -i n=1", /this form of `local`/],
  ["ls | mapfile a", /`mapfile` in a pipeline/],
  ["read -u 3 x", /`read -u` is bash syntax/],
  ["[[ a =~ a{2,1} ]]", /has a `\{` that is no count/],
];
test("what Shell does not have of these is refused, each at its place", {
  file: REFUSED.map(([line], index) => `def t${index}(tag=s@) { ${line} }\n`).join(""),
  args: ["--check"],
  status: 2,
  stderr: REFUSED.map(([, message], index) =>
    new RegExp(`^Unlinerfile:${index + 1}:\\d+: error: .*${message.source}`, "m")
  ),
});

Deno.test("on a terminal `read -s` shows nothing, `-n` needs no Enter, and `-t` leaves no read waiting", async () => {
  using project = new Project({
    Unlinerfile: `
      def main {
        read -sp 'word? ' word; read -n 1 -p 'key? ' key; read -sp 'again? ' again < /dev/tty
        read -t 0.1 late || echo "<$word|$key|$again>"
        sh -c 'read line; test -t 0 && echo "got $line"'
        read -sp 'last? ' last
      }`,
  });
  await using terminal = new Terminal(project, project.command([]));
  for (
    const [prompt, keys] of [["word? ", "hushx\x7f\r"], ["key? ", "y"], ["again? ", "x\x15quiet\r"], [
      ">",
      "shown\r",
    ]]
  ) {
    await terminal.sees(prompt);
    await terminal.type(keys);
  }
  await terminal.sees("last? ");
  await terminal.type("\x03");
  assert.equal(await terminal.status, 130);
  assert.equal(
    terminal.text.slice(terminal.text.indexOf("word?")),
    "word? key? yagain? <hush|y|quiet>\r\nshown\r\ngot shown\r\nlast? ",
  );
});

Deno.test("`read -t` gives what came in time, and leaves the rest to the next command", async () => {
  using project = new Project({
    Unlinerfile: 'def main { read -n 1 x; read -t 0.2 y || echo "$? $x $y"; read -t 60 z; echo $z; cat }',
  });
  for (const flags of [["-A"], ["--allow-read", "--allow-write", "--allow-env", "--allow-run"]]) {
    const child = project.spawn(project.command([], flags));
    const [input, output] = [
      child.stdin.getWriter(),
      child.stdout.pipeThrough(new TextDecoderStream()).getReader(),
    ];
    await input.write(new TextEncoder().encode("épart"));
    assert.equal((await output.read()).value, "142 é part\n");
    await input.write(new TextEncoder().encode("late\nrest\n"));
    await input.close();
    let rest = "";
    for (let chunk; (chunk = (await output.read()).value);) rest += chunk;
    assert.equal(rest, "late\nrest\n");
    await child.stderr.cancel();
    assert.equal((await child.status).code, 0);
  }
});

Deno.test("`umask` holds for a def's files, programs and calls, and not for the task beside it", async () => {
  using project = new Project({
    Unlinerfile: `
      def make { for i in 1 2 3 4 5; do echo > $1.e$i; touch $1.t$i; ls | cat > $1.r$i; done }
      def tight { old=$(umask); umask 077; make tight; umask $old; touch back }
      def loose { umask 0; make loose; umask > mask }
      def main : parallel : needs tight loose (make own) {}`,
  });
  await project.expect([]);
  const own = 0o666 & ~Deno.umask();
  const modes = { tight: 0o600, loose: 0o666, mask: 0o666, own, back: own, Unlinerfile: own & 0o644 };
  for (const { name } of Deno.readDirSync(project.dir)) {
    assert.equal(Deno.statSync(project.path(name)).mode! & 0o777, modes[name.split(".")[0] as "own"], name);
  }
  assert.equal(project.read("mask"), "0000\n");
});

Deno.test("the printed permissions are enough for `$UID` and `umask`", async () => {
  using project = new Project({
    Unlinerfile: "def main { umask 027; who; umask }\ndef who { [[ $UID -ge 0 ]] }",
  });
  const { stdout } = await project.expect(["--permissions", "main"], { stderr: /umask/ });
  await project.expect([], { flags: stdout.trim().split(" "), stdout: "0027\n" });
  await project.expect(["--permissions", "who"], { stdout: / --allow-sys=uid\n/ });
});
