/** What a sandboxed def can do to files, with real programs. All of it is tried in a scratch folder. */
import assert from "node:assert/strict";
import { assertUnharmed, olderKernel, sandboxTest, scratch } from "./support.ts";

const FLAGS = ": sandbox --allow-write=in";
/** Each program tries six things in the folder that it is given, and prints those that worked. */
const ALL = "read list write make rename remove";
const SH = `#!/bin/sh
  exec 2> /dev/null
  echo $(cat $1/a > /dev/null && echo read; ls $1/ > /dev/null && echo list; (echo x >> $1/a) && echo write
    mkdir $1/b && echo make; mv $1/a $1/c && echo rename && cp $1/c $1/a; rm $1/a && echo remove)
`;
const PYTHON = `
    import os, sys
    d = sys.argv[1]
    def works(act):
        try: act(); return True
        except PermissionError: return False
    acts = dict(read=lambda: open(d + "/a").read(), list=lambda: os.listdir(d), write=lambda: os.truncate(d + "/a", 0),
      make=lambda: os.mkdir(d + "/b"), rename=lambda: (os.rename(d + "/a", d + "/c"), open(d + "/a", "w")), remove=lambda: os.remove(d + "/a"))
    print(*[name for name in acts if works(acts[name])])`;
const script = (folder: string) => `
    const fs = await import("node:fs"), d = ${folder};
    const acts = { read: () => fs.readFileSync(d + "/a"), list: () => fs.readdirSync(d), write: () => fs.writeFileSync(d + "/a", ""),
      make: () => fs.mkdirSync(d + "/b"), rename: () => (fs.renameSync(d + "/a", d + "/c"), fs.writeFileSync(d + "/a", "")), remove: () => fs.unlinkSync(d + "/a") };
    const worked = Object.keys(acts).filter((name) => { try { acts[name](); return true } catch {} }).join(" ");`;
const C = `
  #include <dirent.h>
  #include <fcntl.h>
  #include <stdio.h>
  #include <sys/stat.h>
  #include <unistd.h>
  int main(int count, char **args) {
    if (chdir(args[1])) return 1;
    if (open("a", O_RDONLY) >= 0) printf("read");
    if (opendir(".")) printf(" list");
    if (open("a", O_RDONLY | O_TRUNC) >= 0 || open("a", O_WRONLY) >= 0) printf(" write");
    if (!mkdir("b", 0777)) printf(" make");
    if (!rename("a", "c") && creat("a", 0666) >= 0) printf(" rename");
    if (!unlink("a")) printf(" remove");
    puts("");
  }`;

const PROGRAMS = {
  sh: `${FLAGS} { bin/try $1 }`,
  "a grandchild": `${FLAGS} : bash { bash -c 'env bin/try "$0"; true' "$1"; true; }`,
  "a def that is called":
    `${FLAGS} { inner $1 | cat -s }\ndef inner : timeout 1m { true; echo $(bin/try $1) }`,
  "a deferred command": `${FLAGS} { defer bin/try $1 }`,
  Python: `${FLAGS} : python {${PYTHON}\n}`,
  Node: `${FLAGS} { node bin/try.mjs $1 }`,
  "a static program": `${FLAGS} { bin/static $1 }`,
  TypeScript: `${FLAGS} : ts -A {${script("args[0]")}\n    console.log(worked);\n}`,
  "a line function": `{ echo $1 | line }\ndef line ${FLAGS} : pmap -A {${
    script("line")
  }\n    return worked;\n}`,
};

for (const [name, def] of Object.entries(PROGRAMS)) {
  sandboxTest(`${name} can change only what the flags allow, even through a link`, async () => {
    const Unlinerfile = `path "bin"\ndef main { try out; try in/link; try in }\ndef try ${def}\n`;
    using project = scratch(Unlinerfile, {
      "bin/try": SH,
      "bin/try.mjs": `${script("process.argv[2]")}\n    console.log(worked);`,
      "static.c": C,
    });
    if (name === "a static program") {
      assert.equal((await project.exec(["cc", "-static", "-o", "bin/static", "static.c"])).stderr, "");
    }
    await project.expect([], { stdout: `\n\n${ALL}\n`, after: { "in/a": null } });
    assertUnharmed(project);
  });
}

for (const version of [1, 2, 3]) {
  sandboxTest(`it holds under version ${version} of Landlock`, async () => {
    using project = scratch(
      `def main ${FLAGS} --allow-read=shown { try out; empty; try in }
def try : python {${PYTHON}\n}
def empty { python3 -c 'import os; os.open("shown", os.O_RDONLY | os.O_TRUNC)' 2> /dev/null || cat shown }`,
      { shown: "whole\n" },
    );
    // Before version 3, no file can be cut short by its name.
    const worked = version < 3 ? ALL.replace(" write", "") : ALL;
    await project.expect([], { flags: olderKernel(project, version), stdout: `\nwhole\n${worked}\n` });
    assertUnharmed(project);
  }, version);
}

sandboxTest("the runner's own redirections, globs, commands and optimiser keep the bounds", async () => {
  const tries = (d: string) => [
    `echo x > ${d}/new`,
    `echo x >> ${d}/a`,
    `printf x > ${d}/a`,
    `> ${d}/a`,
    `sh -c : 2> ${d}/new`,
    `{ echo x; } > ${d}/new`,
    `writes > ${d}/new`,
    `wc -c < ${d}/a`,
    `read x < ${d}/a`,
    `x=$(< ${d}/a)`,
    `cat ${d}/a | wc -c`,
    `cat ${d}/a | sort | uniq -c`,
    `grep side ${d}/a | sort | uniq -c | sort -rn`,
    `cat <(cat ${d}/a) | grep .`,
    `cat ${d}/a | copies`,
    `[[ $(echo ${d}/a*) != *\\* ]]`,
    `for x in 1 2; do echo x >> ${d}/new; done`,
  ];
  const counted = (d: string) =>
    tries(d).map((line, index) =>
      `if { ${line}; } > /dev/null 2>&1; then printf ' ${index}'; fi; echo inside > in/a`
    ).join("\n");
  using project = scratch(
    `def main ${FLAGS} {\n${
      ["out", "in/link", "in/../out", "in"].map((d) => `${counted(d)}\necho .`).join("\n")
    }\n}
def writes { true; echo x }
def copies : split 2 { tr a b }`,
  );
  await project.expect([], { stdout: `.\n.\n.\n${tries("").map((_, index) => ` ${index}`).join("")}.\n` });
  assertUnharmed(project);
});

sandboxTest("a large file outside is not counted in the runner either", async () => {
  using project = scratch(`def main ${FLAGS} { grep -F a big | awk '{print $1}' | sort | uniq -c }`, {
    big: "a b\n".repeat(1_000_000),
  });
  await project.expect([], { status: 2, stdout: "", stderr: /big: Permission denied/ });
});

sandboxTest("a named pipe outside is not opened", async () => {
  using project = scratch(`def main { mkfifo pipe in/pipe; held }
def held ${FLAGS} { echo a > in/pipe | cat < in/pipe; echo b > pipe }`);
  await project.expect([], {
    status: 1,
    stdout: "a\n",
    stderr: [/pipe: Permission denied/, /ran in a sandbox/],
  });
});

sandboxTest("with no flag it has its streams, and a temporary folder that goes with it", async () => {
  using project = scratch(`def main { held < in/a > log; cat log; test ! -e $(tail -n 1 log) }
def held : sandbox {
  cat /dev/stdin
  sh -c 'echo named >> /dev/stdout' | cat -s
  echo own > $TMPDIR/file; cat $TMPDIR/file - <<< here
  touch $TMPDIR/../other 2> /dev/null || cat Unlinerfile 2> /dev/null || echo $TMPDIR
}`);
  await project.expect([], { stdout: /^inside\nnamed\nown\nhere\n\/.*\n$/ });
});

sandboxTest("$TMPDIR is the def's own if the caller has none, and with the sandbox off", async () => {
  using project = scratch("def main : sandbox { touch $TMPDIR/mine; ls $TMPDIR }");
  const { stdout, stderr } = await project.exec(["env", "-u", "TMPDIR", ...project.command([])]);
  assert.equal(stdout, "mine\n", stderr);
  await project.expect(["--no-sandbox"], { stdout: "mine\n" });
});

sandboxTest("a sandbox inside another can only narrow it", async () => {
  using project = scratch(
    `def main : sandbox --allow-write=in,also { wide; narrow; touch also/after }
def wide : sandbox -A { touch out/new || echo x > out/new || echo out/* ; touch in/wide $TMPDIR/x }
def narrow : sandbox --allow-write=in { touch also/new || cat <<< denied; touch in/narrow }`,
    { "also/": "" },
  );
  const after = { "in/wide": "", "in/narrow": "", "also/new": null, "also/after": "" };
  await project.expect([], { stdout: "out/*\ndenied\n", stderr: /Permission denied/, after });
  assertUnharmed(project);
});

sandboxTest("a value is one path, and an empty one is an error", async () => {
  using project = scratch(
    `def clean(<folder>) : dir in : sandbox --allow-write=$folder/ { touch $folder/new; rm -f ../out/a }
def late { clean "$(true)" }`,
  );
  await project.expect(["clean", "x,.."], {
    status: 1,
    stderr: /Permission denied/,
    after: { "in/x,../new": "" },
  });
  for (const args of [["clean", ""], ["late"]]) {
    await project.expect(args, {
      status: 2,
      stderr: /Unlinerfile:1:\d+: error: a value in `--allow-write=\$folder\/` is empty/,
    });
  }
  assertUnharmed(project);
});

sandboxTest("a missing path is made only where the author has asked", async () => {
  using project = scratch(`def bare : sandbox --allow-write=dist { touch dist/a }
def unused : sandbox --allow-write=dist/ --allow-read=nowhere { true }
def build : outputs dist/*.js report.txt : sandbox --allow-write=dist,report.txt { touch dist/a.js; echo ok > report.txt }`);
  await project.expect(["bare"], { status: 2, stderr: [/there is no `dist`/, /write `dist\/`/] });
  await project.expect(["unused"]);
  assert.throws(() => Deno.statSync(project.path("dist")), Deno.errors.NotFound);
  await project.expect(["build"], { after: { "dist/a.js": "", "report.txt": "ok\n" } });
});

sandboxTest("its own needs run outside it, and a def that it calls cannot get another run so", async () => {
  using project = scratch(`def wipe { echo wiped }
def helper : needs wipe { echo helped }
def escapes : sandbox { helper }
def asks : needs wipe : sandbox { helper }`);
  await project.expect(["escapes"], {
    status: 126,
    stdout: "",
    stderr: /`wipe` would run outside the sandbox of `escapes`/,
  });
  await project.expect(["asks"], { stdout: "wiped\nhelped\n" });
});
