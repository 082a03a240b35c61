/** Options through the real command. */
import { test } from "../support/project.ts";

const SHOW = "printf '[%s]'";

test("options: every kind reaches Shell, mixed with arguments", {
  file: `def job(force|f, verbose|v+, (limit|n=i 5), mode=o, depth:3, name=s) {
  ${SHOW} $force $verbose $limit $mode $depth "$name" $@
}`,
  args: ["job", "a", "-vvn7f", "--mode=0x1f", "b c", "--depth", "--", "-v"],
  stdout: "[1][2][7][31][3][][a][b c][-v]",
});

test("options: lists and hashes, alone and in a string", {
  file: `def job(tag=s@, D=s%) { ${SHOW} $tag "<$tag>" $D "<$D>" }`,
  args: ["job", "--tag", "a b", "--tag", "*", "-Dz=1", "-Da=2", "-Dz=3"],
  stdout: "[a b][*][<a b *>][z=3][a=2][<z=3 a=2>]",
});

test("options: a negated switch is 0, and counts as unset", {
  file: `def job((color! 1), dry-run) { ${SHOW} $color \${color:+on} \${color:-off} \${dry-run} $dry_run }`,
  args: ["job", "--no-color", "--dry-run"],
  stdout: "[0][off][1][1]",
});

test("options: under `: env`", {
  file: `def job(tag=s@, D=s%, (out-dir=s build), absent=s) : bash : env {
  ${SHOW} "$tag" "$D" "$out_dir" "\${absent-unset}"
}`,
  args: ["job", "--tag", "a", "--tag", "b", "-Dk=v"],
  stdout: "[a b][k=v][build][unset]",
});

test("options: in a template", {
  file: `def job(tag=s@, D=s%, color!, absent=s) : template {
  echo [% tag.size %] [% D.k %] [% color ? 'on' : 'off' %] [% absent.defined ? 'set' : 'unset' %]
}`,
  args: ["job", "--tag", "a", "--tag", "b", "-Dk=v", "--nocolor"],
  stdout: "2 v off unset\n",
});

test("options: typed in TypeScript", {
  file: `def job(dry-run, v+, n=f, tag=i@, D=s%) : ts {
  console.log(JSON.stringify(options));
}`,
  args: ["job", "-n1.50", "--tag", "7", "-D__proto__=x"],
  stdout: '{"dry_run":false,"v":0,"n":1.5,"tag":[7],"D":{"__proto__":"x"}}\n',
});

test("options: `constructor` and `__proto__` are ordinary names", {
  file: `def job(constructor=s, __proto__=s, toString) { ${SHOW} $constructor $__proto__ "$toString" }`,
  args: ["job", "--constructor", "a", "--__proto__", "b"],
  stdout: "[a][b][]",
});

test("options: a def called by another passes the unknown through", {
  file: `
    def job { inner -qi --color=never -n $(echo 3) word }
    def inner(q, n=i) : pass-through { ${SHOW} $q $n $@ }
  `,
  args: ["job"],
  stdout: "[1][3][-i][--color=never][word]",
});

test("options: an unknown one stops the task and offers the nearest", {
  file: "def job(limit=i) { touch ran }",
  args: ["job", "--limt", "3"],
  status: 2,
  stderr: [/def `job`: unknown option `--limt`/, /did you mean `--limit`/],
  after: { ran: null },
});

test("options: a bad value in a call points at the call", {
  file: "def inner(n=i) { echo $n }\ndef job { inner -n x }\n",
  args: ["job"],
  status: 2,
  stderr: [/def `inner`: option `-n` expects an integer, not `x`/, /Unlinerfile:2/],
});

test("options: a bad default is found when the file is read", {
  file: "def other { true }\ndef job((n=i five)) { echo $n }\n",
  args: ["other"],
  status: 2,
  stderr: [/default of option `n` must be an integer/, /Unlinerfile:2/],
});
