/** `: service` and `: ready`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { isAlive, Running, Terminal, until } from "../support/terminal.ts";
import { bash, NARROW } from "../system/ways.ts";
import { assertGone, TOOLS } from "./support.ts";

const SERVICES =
  `def db : service "is up" { ./serve db }\ndef api : service "is up" : needs db { ./serve api }\n`;

for (const [body, status] of [["true", 0], ["exit 5", 5]] as const) {
  Deno.test(`services are up for what needs them, and end the last first: ${body}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `${SERVICES}def main : needs api { test ! -e stopped; echo tested; ${body} }`,
    });
    const stdout = "[db]  db is up\n[api] api is up\ntested\n";
    await project.expect([], { status, stdout, after: { stopped: "api\ndb\n" } });
    assertGone(project, "api", "db");
  });
}
test("a service takes no slot, and is started once", {
  file: `${SERVICES}def main : needs a b c {}\n${
    [..."abc"].map((n) => `def ${n} : needs db api { true }\n`).join("")
  }`,
  files: TOOLS,
  args: ["-j2"],
  after: { stopped: "api\ndb\n" },
});
test("a task with an empty body only gathers services for one that has a body", {
  file: `${SERVICES}def backend : needs api {}\ndef main : needs backend { true }`,
  files: TOOLS,
  after: { stopped: "api\ndb\n" },
});
test("a def that is called starts the services that it needs", {
  file: `${SERVICES}def main { query; test ! -e stopped }\ndef query : needs db { test -e db.pids }`,
  files: TOOLS,
  after: { stopped: "db\n" },
});
test("the text is found on standard error, across writes, through colours and without a line end", {
  file: String.raw`def main : needs s { test -e late }
def s : service "Local: http" : bash {
  printf '\033[1mLoc' >&2; /bin/true; touch late; printf 'al\033[22m: http' >&2; sleep 90
}`,
  stderr: /Loc/,
});
test("a service with no text is ready at once, is never fresh, and leaves the input alone", {
  file: "def main : needs s { ./await up; cat }\ndef s : service : sources await { touch up; cat }",
  files: TOOLS,
  stdin: "input\n",
  stdout: "input\n",
  after: { ".unliner": null },
});
test("`: ready` is tried until it succeeds, with its output hidden", {
  file: `def main : needs s { test -e up }
def s : service : ready probe { ./await second; touch up; sleep 90 }
def probe : bash { echo out; echo err >&2; test -e first && touch second; touch first; test -e up }`,
  files: TOOLS,
  stdout: "",
});
test("a service that never shows its text says so, with its last lines", {
  file: `def main : needs s { touch ran }\ndef s : service "listening" : timeout 1.5s { seq 12; sleep 90 }`,
  status: 124,
  stderr: new RegExp(
    '^unliner: main: in s: the service was not ready within 1.5s; the run was waiting for it to show "listening" ' +
      "\\(status 124\\) at Unlinerfile:2\nunliner: its last lines were:\n  \\| 3\n[^]*  \\| 12\n$",
  ),
  after: { ran: null },
});
test("a `: ready` that never succeeds is named, with its last result", {
  file:
    "def main : needs s {}\ndef s : service : ready probe : timeout 1s { sleep 90 }\ndef probe { no-such-tool }",
  status: 124,
  stderr: /waiting for `probe` to succeed, whose last try gave "no-such-tool: command not found"/,
});
test("a `: ready` that hangs is ended with the service's time", {
  file:
    "def main : needs s {}\ndef s : service : ready probe : timeout 200ms { sleep 90 }\ndef probe { sleep 90 }",
  status: 124,
});
test("a `: ready` that is no def is found before anything runs", {
  file:
    "def main : needs a s {}\ndef a { touch ran }\ndef s : service : ready prbe { sleep 90 }\ndef probe {}",
  status: 2,
  stderr: /:3:25: [^]*`probe`/,
  after: { ran: null },
});
test("a service's time limit ends with its getting ready", {
  file: `def main : needs s { outlast || true }
def outlast : timeout 200ms { sleep 90 }
def s : service : timeout 100ms { sleep 90 }`,
});
test("a service that ends before it is ready fails the run", {
  file: 'def main : needs s { touch ran }\ndef s : service "up" { echo port in use; exit 9 }',
  status: 9,
  stderr: /the service ended before it was ready[^]*\| port in use\n$/,
  after: { ran: null },
});
test("a failure does not wait for a service that is still starting", {
  file:
    'def main : parallel : needs s bad {}\ndef s : service "never" { touch up; sleep 90 }\ndef bad { ./await up; exit 3 }',
  files: TOOLS,
  status: 3,
  stderr: /^unliner: main: in bad: [^\n]*\n$/,
});
for (const [end, status] of [["true", 1], ["exit 9", 9]] as const) {
  Deno.test(`a service that ends while it is needed ends what needs it: ${end}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `def s : service { ./await test.pids; ${end} }
def setup : needs s { true }
def main : needs setup { ./serve test }`,
    });
    await project.expect([], {
      status,
      stderr: /^unliner: main: in s: the service ended while it was needed.*\n$/,
    });
    assertGone(project, "test");
  });
}
for (const args of [["user", "after"], ["all"], ["-j2", "waiting"]]) {
  test(`a service is stopped once nothing needs it: ${args}`, {
    file: `${SERVICES}def user : needs api { true }
def after { test -e stopped; cp stopped seen }
def all : needs user after {}
def waits { sh -c 'until grep -qs db stopped; do sleep 0.02; done'; after }
def waiting : needs user waits {}`,
    files: TOOLS,
    args,
    after: { seen: "api\ndb\n" },
  });
}
for (const args of [["user", "between", "user2"], ["user", "between", "calls"], ["gathers"]]) {
  test(`a service stays for a task that is yet to start: ${args}`, {
    file: `${SERVICES}def user : needs db { true }
def user2 : needs db { true }
def between { test ! -e stopped }
def calls { user2 }
def both : needs db between {}
def gathers : needs both { true }`,
    files: TOOLS,
    args,
    after: { stopped: "db\n" },
  });
}
test("a service is started again for a need that could not be foreseen", {
  file: `${SERVICES}def user : needs db { true }
def later { name=$(echo db); via $name }
def via : needs $1 { true }`,
  files: TOOLS,
  args: ["user", "later"],
  after: { stopped: "db\ndb\n" },
});
test("a `: ready` that succeeds before the service has started is told", {
  file: "def main : needs db { true }\ndef up { true }\ndef db : service : ready up { sleep 90 }",
  stderr: /^unliner: warning: db was ready before it started: `up` succeeds already/,
});
for (
  const [kind, service] of [
    ["Python body", ': python {\n  import time\n  print("up")\n  time.sleep(90)\n}'],
    ["Python program", `{ python3 -c 'import time; print("up"); time.sleep(90)' }`],
    ["Perl body", ': perl { print "up\\n"; sleep 90 }'],
  ]
) {
  test(`a ${kind} does not hold back the text that it is ready`, {
    file: `def main : needs s { echo used }\ndef s : service "up" ${service}`,
    stdout: [/\[s\] up/, /used/],
  });
}
test("a service that is run alone has the input", {
  file: "def s : service { cat; exit 3 }",
  args: ["s"],
  stdin: "typed\n",
  stdout: "[s] typed\n",
  status: 3,
});
Deno.test("a service that is run alone outlives an input of /dev/null", async () => {
  using project = new Project({ Unlinerfile: "def s : service { test -p /dev/stdin; echo a pipe; cat }" });
  await using run = new Running(project, bash('exec "$@" < /dev/null', project.command(["s"])));
  await run.sees("a pipe");
});
for (const flags of [["-A"], NARROW]) {
  Deno.test(`after Ctrl-C a service outlives the clean-ups of what needs it: ${flags[0]}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `def db : service "is up" { ./pong }
def main : needs db { defer undo; sh -c 'echo working; exec sleep 90' }
def undo { echo ping > requests; ./await pong }`,
      pong: "#!/bin/sh\necho $$ > pid; echo is up; ./await requests; touch pong; exec sleep 90",
    });
    await using terminal = new Terminal(project, project.command([], flags));
    await terminal.sees("working");
    await terminal.type("\x03");
    await until(() => project.read("pong") !== null);
    assert.equal(await terminal.status, 130);
    assert.ok(!isAlive(project.read("pid")));
  });
}

for (const task of ["api", "dev", "stack"]) {
  Deno.test(`a service stays until it is interrupted: ${task}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `${SERVICES}def dev : needs api {}\ndef stack : service : needs dev {}`,
    });
    await using run = new Running(project, project.command([task]));
    await run.sees("api is up");
    // By the time that another run is over, this one would have ended.
    await project.run(["--version"]);
    assert.equal(project.read("stopped"), null);
    run.child.kill("SIGTERM");
    assert.equal(await run.status, 143);
    assert.equal(project.read("stopped"), "api\ndb\n");
    assertGone(project, "api", "db");
  });
}
test("a service that was to stay fails the run by ending, and the others are ended", {
  file: `${SERVICES}def main : needs db s {}\ndef s : service { true }`,
  files: TOOLS,
  status: 1,
  after: { stopped: "db\n" },
});
test("a service that ends gives the run its status", {
  file: `def s : service { ./await begun; touch gone; exit 3 }
def main : needs s { touch begun; ./await gone; sleep 90 }`,
  files: TOOLS,
  status: 3,
});

test("`: ready` takes a def with arguments", {
  file: `
    let name = "a flag"
    def has(quiet) { test -n "$quiet" && test -e "$1" }
    def s : service : ready (has --quiet $name) { touch $name; sleep 90 }
    def main : needs s { ls $name }`,
  stdout: "a flag\n",
});

for (
  const [ready, stderr] of [
    ["has x", /:2:29: .*only one word.*stands in parentheses/s],
    ["(hsa x)", /:2:26: .*there is no `hsa`/],
    ["(has --loud)", /:2:25: .*loud/],
  ] as const
) {
  for (const args of [["s"], ["--check"]]) {
    test(`\`: ready ${ready}\` is refused by \`unliner ${args}\``, {
      file: `def has(quiet) { test -e $1 }\ndef s : service : ready ${ready} { sleep 90 }`,
      args,
      status: 2,
      stderr,
    });
  }
}

test("the permissions of a service that is run by name cover its `: ready`", {
  file: "def up { cat flag }\ndef s : service : ready up { sleep 90 }",
  args: ["--permissions", "s"],
  stdout: /--allow-run=\S*\bcat\b/,
});
