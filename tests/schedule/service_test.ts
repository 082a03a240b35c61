/** `: service` and `: ready`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { pause, Running } from "../support/terminal.ts";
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
  printf '\033[1mLoc' >&2; sleep 0.2; touch late; printf 'al\033[22m: http' >&2; sleep 90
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
  file: "def main : needs s { sleep 0.4 }\ndef s : service : timeout 100ms { sleep 90 }",
});
test("a service that ends before it is ready fails the run", {
  file: 'def main : needs s { touch ran }\ndef s : service "up" { echo port in use; exit 9 }',
  status: 9,
  stderr: /the service ended before it was ready[^]*\| port in use\n$/,
  after: { ran: null },
});
test("a failure does not wait for a service that is still starting", {
  file:
    'def main : parallel : needs s bad {}\ndef s : service "never" { sleep 90 }\ndef bad { sleep 0.2; exit 3 }',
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
test("a service may end once nothing needs it", {
  file: `def s : service { ./await used; touch gone; exit 1 }
def user : needs s { true }
def other { touch used; ./await gone; sleep 0.3 }`,
  files: TOOLS,
  args: ["user", "other"],
});

for (const task of ["api", "dev", "stack"]) {
  Deno.test(`a service stays until it is interrupted: ${task}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `${SERVICES}def dev : needs api {}\ndef stack : service : needs dev {}`,
    });
    await using run = new Running(project, project.command([task]));
    await run.sees("api is up");
    await pause(300);
    assert.equal(project.read("stopped"), null);
    run.child.kill("SIGTERM");
    assert.equal(await run.status, 143);
    assert.equal(project.read("stopped"), "api\ndb\n");
    assertGone(project, "api", "db");
  });
}
test("a service that was to stay fails the run by ending, and the others are ended", {
  file: `${SERVICES}def main : needs db s {}\ndef s : service { sleep 0.3 }`,
  files: TOOLS,
  status: 1,
  after: { stopped: "db\n" },
});
test("a service fails the run by ending, though the task that needs it would have succeeded", {
  file: `def s : service { ./await begun; touch gone; exit 3 }
def main : needs s { touch begun; ./await gone; sleep 0.2 }`,
  files: TOOLS,
  status: 3,
});

test("`: ready` takes a def with arguments", {
  file: `
    let name = "a flag"
    def has(quiet) { test -n "$quiet" && test -e "$1" }
    def s : service : ready (has --quiet $name) { sleep 0.3; touch $name; sleep 90 }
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
