/** A sandbox among the runner's other features, with real tools, and where it must refuse. */
import assert from "node:assert/strict";
import { npmTools } from "../support/npm_tools.ts";
import { isAlive, Running, Terminal, until } from "../support/terminal.ts";
import { NARROW, printedFlags } from "../system/ways.ts";
import { assertUnharmed, olderKernel, sandboxTest, scratch } from "./support.ts";

sandboxTest("it is refused where it cannot hold, unless it is switched off", async () => {
  using project = scratch(
    `def main : sandbox { touch ran }\ndef port : sandbox --allow-net=:80 { touch ran }`,
  );
  const refused = (why: RegExp) => ({ status: 126, stderr: [why, /--no-sandbox/], after: { ran: null } });
  await project.expect([], { flags: NARROW, ...refused(/takes Deno's flag -A/) });
  await project.expect([], { flags: [...NARROW, "--allow-ffi"], ...refused(/takes Deno's flag -A/) });
  await project.expect([], { flags: olderKernel(project, -1), ...refused(/has no Landlock/) });
  await project.expect(["port"], { flags: olderKernel(project, 3), ...refused(/cannot limit ports/) });
  await project.expect([], { env: { UNLINER_SANDBOX: "no" }, status: 2, stderr: /`on` or `off`, not `no`/ });
  assert.deepEqual(await printedFlags(project, ["main"]), ["--allow-all"]);
  await project.expect([], {
    status: 1,
    stderr: /Permission denied[^]*hint: `main` ran in a sandbox/,
    after: { ran: null },
  });

  await project.expect([], { env: { UNLINER_SANDBOX: "off" }, after: { ran: "" } });
  Deno.removeSync(project.path("ran"));
  const flags = await printedFlags(project, ["--no-sandbox", "main"]);
  assert.match(flags.join(" "), /--allow-run=touch/);
  await project.expect(["--no-sandbox"], { flags, after: { ran: "" } });
});

sandboxTest(
  "it gets only the variables that it names, and cannot find the others in the runner",
  async () => {
    using project = scratch(
      `dotenv
def main { some; all; spy }
def some : sandbox --allow-env=GIVEN,APP_* { echo $NAMED; called }
def called { env | grep -E '^(GIVEN|APP_.*|HID.*)=' | sort }
def all : sandbox --allow-env { env | grep -c '^HID' }
def spy : sandbox --allow-read {
  sh -c 'cat /proc/$PPID/environ /proc/$PPID/task/*/environ' 2> /dev/null | grep -ac hidden || true
  { tr '\\0' '\\n' < /proc/self/environ; } 2> /dev/null | grep -c hidden || true
}`,
      { ".env": "HIDDEN_TOO=hidden\n" },
    );
    const env = { NAMED: "n", GIVEN: "g", APP_A: "a", HIDDEN: "hidden" };
    await project.expect([], { env, stdout: "n\nAPP_A=a\nGIVEN=g\n2\n0\n0\n" });
  },
);

sandboxTest("tar, git, tsc and a virtual environment need few flags", async () => {
  using project = scratch(
    `def main { pack; status; types; venv; activated }
def pack : sandbox --allow-read=src --allow-write=in { tar -czf in/src.tgz src; tar -tzf in/src.tgz }
def status : sandbox --allow-read=. { git status --short src }
def types : sandbox --allow-read=. --allow-write=dist/ { tsc --outDir dist src/a.ts }
def venv : sandbox --allow-read=.venv { .venv/bin/python -c 'import own, ssl' }
def activated { PATH=$PWD/.venv/bin:$PATH body }
def body : sandbox : python { import own }`,
    { "src/a.ts": "export const a: number = 1;\n", "../home/.gitconfig": "[user]\nname = A\n" },
  );
  Deno.symlinkSync(await npmTools("typescript@5.9.3"), project.path("node_modules"));
  const setUp =
    'git init -q; python3 -m venv --without-pip .venv; cd .venv/lib/*/site-packages; echo "print(1)" > own.py';
  assert.equal((await project.exec(["sh", "-ec", setUp])).status, 0);
  const info = await project.exec(["deno", "info", "--json"]);
  const env = { HOME: project.path("../home"), DENO_DIR: JSON.parse(info.stdout).denoDir };
  await project.expect([], { env, stdout: "src/\nsrc/a.ts\n?? src/\n1\n1\n" });
  assert.match(project.read("dist/a.js")!, /a = 1/);
});

sandboxTest("a link on PATH opens its program's installation, and nothing else", async () => {
  using project = scratch('path "bin"\ndef main : sandbox { tool; cat bin/planted || cat ../tool/private }', {
    "bin/": "",
    "../tool/bin/real": '#!/bin/sh\ncat "$(dirname "$(readlink -f "$0")")/../lib/data"\n',
    "../tool/lib/data": "loaded\n",
    "../tool/private": "",
  });
  Deno.symlinkSync("../../tool/bin/real", project.path("bin/tool"));
  Deno.symlinkSync("../out/a", project.path("bin/planted"));
  await project.expect([], {
    status: 1,
    stdout: "loaded\n",
    stderr: [/planted: Permission/, /private: Permission/],
  });
});

sandboxTest("pipes join it to free defs, which stay free beside it", async () => {
  using project = scratch(`def main { cat out/a | held | tee in/copy; yes | first; echo $(held < out/a) }
def held : sandbox { tr a-z A-Z }
def first : sandbox { head -n 1 }
def slow : sandbox { sh -c 'until test -e in/go; do sleep 0.02; done'; rm -f out/a }
def free { touch in/go }
def both : needs slow free : parallel {}`);
  await project.expect([], { stdout: "OUTSIDE\ny\nOUTSIDE\n", after: { "in/copy": "OUTSIDE\n" } });
  await project.expect(["both"], {
    status: 1,
    stderr: [/Permission denied/, /ran in a sandbox/],
    after: { "in/go": "" },
  });
  assertUnharmed(project);
});

sandboxTest("the cache restores what it has built, and each try has a sandbox", async () => {
  using project = scratch(
    `def build : cache : outputs dist : sandbox --allow-read=in --allow-write=dist { cp in/a dist; date +%N > dist/at }
def twice : retry 1 : sandbox --allow-write=in { echo try >> in/tries; rm -f out/a }`,
  );
  await project.expect(["build"], { stderr: /^/, after: { "dist/a": "inside\n" } });
  const at = project.read("dist/at");
  Deno.removeSync(project.path("dist"), { recursive: true });
  await project.expect(["build"], { stderr: /^/, after: { "dist/a": "inside\n", "dist/at": at } });
  await project.expect(["twice"], { status: 1, after: { "in/tries": "try\ntry\n" } });
  assertUnharmed(project);
});

const WAITS =
  `def waits : sandbox --allow-write=in { defer touch in/cleaned; sh -c 'sleep 100 & echo $! > in/pid; echo up; wait' }
def limited : timeout 1s : sandbox { sleep 100 }
def asks : sandbox : bash { test -t 0 && read -rp 'name? ' name < /dev/tty; echo "got $name" > /dev/stdout; exec sleep 100; }`;

sandboxTest("SIGTERM and a time limit end it, and it cleans up", async () => {
  using project = scratch(WAITS);
  await using run = new Running(project, project.command(["waits"]));
  await run.sees("up");
  run.child.kill("SIGTERM");
  assert.deepEqual([await run.status, run.text, project.read("in/cleaned")], [143, "up\n", ""]);
  await until(() => !isAlive(project.read("in/pid")));
  await project.expect(["limited"], { status: 124, stderr: /timed out after 1s/ });
});

sandboxTest("it has the terminal, and Ctrl-C ends it", async () => {
  using project = scratch(WAITS);
  await using terminal = new Terminal(project, project.command(["asks"]));
  await terminal.sees("name? ");
  await terminal.type("Ada\n");
  await terminal.sees("got Ada");
  await terminal.type("\x03");
  assert.equal(await terminal.status, 130);
});
