/** `--audit`: what it finds, what it leaves out, and that the lines which it prints are enough. */
import assert from "node:assert/strict";
import { link } from "../fresh/ways.ts";
import { type Files, Project } from "../support/project.ts";
import { isAlive } from "../support/terminal.ts";

const linuxTest = (name: string, fn: () => Promise<void>) =>
  Deno.test({ name, ignore: Deno.build.os !== "linux", fn });
const linesIn = (stdout: string) => stdout.match(/(?<=^ {2}): .*/gm) ?? [];
const FILES = { "app/main": "", "shared/a": "1", "shared/b c": "2", "shared/run": "#!/bin/sh" };

/** The def runs in `app/`. With the lines pasted, a second audit finds nothing. */
function finds(body: string, lines: string[], more: Files = {}): void {
  linuxTest(`\`${body}\` needs ${lines.join(" ") || "nothing"}`, async () => {
    const file = (modifiers: string[]) =>
      `def inner : cache : dir shared { cat a ../app/main }\ndef t : cache : dir app ${
        modifiers.join(" ")
      } { ${body} }`;
    using project = new Project({ Unlinerfile: file([]), ...FILES, ...more });
    Deno.chmodSync(project.path("shared/run"), 0o755);
    link(project, "app/linked", "../shared/b c");
    const first = await project.run(["--audit", "t"]);
    assert.deepEqual([linesIn(first.stdout), first.status], [lines, lines.length > 0 ? 1 : 0], first.stderr);
    if (lines.length === 0) return;
    project.write({ Unlinerfile: file(lines) });
    const second = await project.run(["--audit", "t"]);
    assert.deepEqual([linesIn(second.stdout), second.status], [[], 0], second.stderr);
  });
}

finds("sh -c 'cd ..; (cat shared/a) & wait' > /dev/null", [": reads ../shared/a"]);
finds("read -r x < ../shared/a || true", [": reads ../shared/a"]);
finds("x=$(<../shared/a); test -s ../shared/run", [": reads ../shared/a ../shared/run"]);
finds("../shared/run", [": reads ../shared/run"]);
finds("cat ../shared/a | sort | uniq -c > /dev/null", [": reads ../shared/a"]);
finds("grep -rq x ../shared || true", [": reads ../shared"], { "shared/d": "", "shared/e": "" });
finds("cat '../odd *' ignored > /dev/null", [": reads ignored '../odd \\*'"], {
  "odd *": "",
  "app/ignored": "",
  ".gitignore": "ignored",
});
finds("mkdir -p out/deep; echo > out/deep/a; touch log", [": outputs log out"]);
finds("mkdir -p draft; echo > draft/a; rm -rf out; mv draft out", [": outputs out"]);
finds("ln -sf main latest; echo > notes/new", [": outputs latest notes/new"], { "app/notes/mine": "" });
finds(
  "echo > scratch; cat scratch linked main ../package.json /etc/passwd > $TMPDIR/x; rm scratch $TMPDIR/x",
  [],
  { "package.json": "{}" },
);
finds("ls .. ../missing > /dev/null 2>&1 || cat ../node_modules/p/i.js", [], { "node_modules/p/i.js": "" });

linuxTest("what a called def reads is told of for each def that has not declared it", async () => {
  using project = new Project({
    Unlinerfile: "def inner : cache : sources a { cat a b }\ndef t : cache : sources c { inner }",
    ...{ a: "", b: "", c: "" },
  });
  await project.expect(["--audit", "t"], {
    status: 1,
    stdout: "inner reads b\n  : reads b\nt reads b\n  : reads b\n",
    stderr: /2 to mend/,
  });
});

linuxTest("an audit runs what is cached, and names a def to need", async () => {
  using project = new Project({
    Unlinerfile: "def gen : outputs made { echo 1 > made }\ndef t : cache : sources a { cat made }",
    a: "",
  });
  await project.expect(["gen", "t"], { stdout: "1\n", stderr: /ran/ });
  const stdout = "1\nt reads made, of gen, which it does not need\n  : needs gen\n";
  await project.expect(["--audit", "t"], { status: 1, stdout, stderr: /1 to mend/ });
});

linuxTest("a failure keeps its status, and a daemon is ended", async () => {
  using project = new Project({
    Unlinerfile:
      "def t : cache : outputs pid { sh -c 'setsid sleep 100 > /dev/null 2>&1 & echo $! > pid; exit 7' }",
  });
  await project.expect(["--audit", "t"], { status: 7, stdout: "" });
  assert.ok(!isAlive(project.read("pid")));
});

linuxTest("it says when it cannot audit, or has nothing to", async () => {
  using project = new Project({ Unlinerfile: "def t {}" });
  await project.expect(["--audit", "t"], { stderr: /nothing was audited/ });
  await project.expect(["--audit", "--watch", "t"], { status: 2, stderr: /cannot be used together/ });
  await project.expect(["--audit", "t"], {
    flags: ["--allow-read", "--allow-env"],
    status: 2,
    stderr: /cannot watch processes/,
  });
});

linuxTest("the flags that it prints are those under which a sandboxed def runs", async () => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response("ok"),
  );
  const { port } = server.addr;
  const file = (modifier: string) =>
    `def t ${modifier} {
      mkdir -p out; cat data/a ../far > out/copy; echo more >> log; rm -f spool/old; sort data/a > $TMPDIR/x
      curl -s --noproxy '*' http://127.0.0.1:${port} > out/page
    }`;
  const files = { "data/a": "a", "data/b": "", "../far": "f", log: "", "spool/old": "" };
  using project = new Project({ Unlinerfile: file(": sandbox --allow-env=KEPT"), ...files });
  const { stdout } = await project.expect(["--audit", "t"], {
    status: 1,
    stdout: /needs more/,
    stderr: /without its sandbox/,
  });
  const [line] = linesIn(stdout);
  assert.equal(
    line,
    `: sandbox --allow-read=${
      project.path("../far")
    },data/a --allow-write=log,out/,spool --allow-net=:${port} --allow-env=KEPT`,
  );
  Deno.removeSync(project.path("out"), { recursive: true });
  project.write({ Unlinerfile: file(line), ...files });
  await project.expect(["t"], { after: { "out/copy": "af", "out/page": "ok", "spool/old": null } });
  await project.expect(["--audit", "t"], { stdout: /stayed within/, stderr: /none to mend/ });
});

linuxTest("a service is judged when it is ended", async () => {
  using project = new Project({
    Unlinerfile: 'def db : service "up" : sandbox { cat a; sleep 100 }\ndef t : needs db { true }',
    a: "up\n",
  });
  await project.expect(["--audit", "t"], {
    status: 1,
    stdout: /: sandbox --allow-read=a\n$/,
    stderr: /1 to mend/,
  });
});
