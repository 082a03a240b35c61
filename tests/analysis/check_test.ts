/** `--check`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

Deno.test("every fault is reported in one pass, once, and nothing runs", async () => {
  using project = new Project({
    Unlinerfile: `
      def a : pearl {}
      def b((n=i x)) {}
      def c { sleep 1 & }
      def d(name=s) { touch ran; echo $nmae; e --bad; e --worse }
      def e : needs gone {}
      def f : template { [% IF x %] }
      def g(on) : template { [% IF on %] sleep 1 & [% END %] }
      def h { i }
      def i { h }
      def j : ts --allow-everything { 1 }
      let k = $!
      def a {}
      dotenv`,
    ".env": 'A="open',
  });
  const { stderr } = await project.expect(["--check"], { status: 2, stdout: "", after: { ran: null } });
  const places = [...stderr.matchAll(/^(\S+:\d+):\d+: error/gm)].map(([, place]) =>
    place.replace("Unlinerfile:", "")
  );
  assert.deepEqual(
    places,
    ["1", "2", "3", "4", "4", "4", "5", "6", "7", "9", "10", "11", "12", ".env:1"],
    stderr,
  );
});

test("a sound file passes in silence", {
  file: `
    let tag = \${TAG:-1}
    def a(out=s, dry-run) : env { x=1; export y=2; b $out \${dry-run} $x $tag $1 $HOME; grep -v a }
    def b { echo $y $out $@ \${maybe:-} }
    def grep : pass-through { grep --color $@ }
    def d(level=s) : exec grep -$level -f { {{level}} }
    def e(items=s@) : template { echo [% FOREACH item IN items; item; itemz = 1; itemz; END %] '{{.Id}}' }
    def c(limit=i, pattern=s) : template {
      [% THROW usage "give a pattern" UNLESS pattern %]
      [% pattern %] | cat [% IF limit > 0 %] | head -[% limit %] [% END %]
    }`,
  args: ["--check"],
  stdout: "",
});

const WARNINGS: [string, RegExp][] = [
  [
    "def test : pass-through { deno test $@ }\ndef a { test -f x }",
    /:2:9: warning: .*meant for the program[^]*command test/,
  ],
  ["def tally {}\ndef a { tallly }", /:2:9: warning: [^]*did you mean `tally`/],
  ["def a { echo $DEPLOY_TOKEN }", /:1:14: warning: `\$DEPLOY_TOKEN` is not set/],
  ["def a(dry-run) : bash { echo ${dry_run:-} }", /:1:7: warning: .*does not reach the bash body[^]*`: env`/],
  ["def a(rev) : template { sort [% '-r' IF revv %] }", /:1:41: warning: [^]*did you mean `rev`/],
  ["def a(rev|r) : template { sort [% '-r' IF r %] }", /:1:43: warning: [^]*did you mean `rev`/],
  ["def a(rev) : template { sort [% '-r' IF $rev %] }", /:1:41: warning: [^]*leave out the `\$`/],
  ["def a(rev) { sort [% IF rev %] }", /:1:19: warning: [^]*`: template`/],
  ["def a(to=s) { echo {{to}} }", /:1:20: warning: [^]*write `\$to`/],
];
for (const [file, stderr] of WARNINGS) {
  test(`warning: ${file.split("\n").at(-1)}`, { file, args: ["--check"], stderr });
}

/** Each def calls or needs the one before it. */
const chain = (length: number, link: (before: string) => string) =>
  Array.from({ length }, (_, n) => `def d${n} ${n === 0 ? "{ echo $@ }" : link(`d${n - 1}`)}\n`).join("");
for (const link of [(d: string) => `{ ${d} $@ }`, (d: string) => `: needs (${d} $1-x) { true }`]) {
  test(`a chain that is too deep is refused, in few words: ${link("NAME")}`, {
    file: chain(5000, link),
    args: ["--check"],
    status: 2,
    stderr: /^(?=[^]*deeper than the limit of 1000)[^]{0,2000}$/,
  });
}
test("a call that was checked before still counts toward the limit of commands", {
  file: chain(40, (d) => `{ ${d}; ${d} }`),
  args: ["--check"],
  status: 2,
  stderr: /more commands and calls than the limit/,
});
