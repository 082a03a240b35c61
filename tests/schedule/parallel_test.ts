/** `: parallel` and `: timeout`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { NARROW } from "../system/ways.ts";
import { assertGone, TOOLS } from "./support.ts";

/** Each ends only once all of them have started. */
function meeting(names: string[]) {
  return names.map((name) => `def ${name} { touch ${name}; meet }\n`).join("") +
    `def meet { sh -c 'for f in ${names.join(" ")}; do until test -e $f; do sleep 0.2; done; done' }\n`;
}

for (const jobs of ["-j1", "-j2"]) {
  test(`parallel needs start together under ${jobs}, and so does what they need`, {
    file: `${meeting([..."abcde"])}def main : parallel : needs a b c x y { echo main }
def x : needs d {}\ndef y : needs e {}`,
    args: [jobs],
    stdout: "main\n",
  });
}
test("a parallel need does not wait for a slot, though another task asked for it first", {
  file: `${meeting([..."abc"])}def main : needs a b c both {}\ndef both : parallel : needs c {}`,
  args: ["-j2"],
});
test("the needs of a parallel need keep their order", {
  file:
    `def main : parallel : needs x {}\ndef x : needs a b {}\ndef a { sleep 0.2; echo a }\ndef b { echo b }`,
  stdout: "[a] a\n[b] b\n",
});
const MANY = Array.from({ length: 40 }, (_, n) => `t${n}`);
test("forty quiet parallel needs do not use up Deno's threads", {
  file: MANY.map((name) => `def ${name} { sh -c 'touch ${name}; read x < gate' }\n`).join("") +
    `def last { sh -c 'for f in ${MANY.join(" ")}; do ./await $f; done; seq 50000; exit 3' }
def main : needs gate all {}\ndef gate { mkfifo gate }\ndef all : parallel : needs ${MANY.join(" ")} last {}`,
  files: TOOLS,
  flags: NARROW,
  status: 3,
  stdout: /\[last\] 50000\n$/,
});

for (const flags of [["-A"], NARROW]) {
  Deno.test(`a failure ends the other parallel needs, and gives its own status: ${flags[0]}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `
        def main : parallel : needs web deep { touch ran }
        def web { ./serve web; touch ran }
        def deep : needs bad {}
        def bad { ./await web.pids; exit 7 }`,
    });
    await project.expect([], {
      flags,
      status: 7,
      stderr: "unliner: main: in bad: `exit 7` failed with status 7 at Unlinerfile:4\n",
      after: { ran: null },
    });
    assertGone(project, "web");
  });

  Deno.test(`what a parallel need leaves in the background ends with the run: ${flags[0]}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: "def main : parallel : needs a {}\ndef a { sh -c './serve a & ./await a.pids' }",
    });
    await project.expect([], { flags });
    assertGone(project, "a");
  });

  Deno.test(`a time-out ends the def's processes, with status 124: ${flags[0]}`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: "def main : timeout 1.5s { ./serve a || true; touch ran }",
    });
    await project.expect([], {
      flags,
      status: 124,
      stderr: "unliner: main: timed out after 1.5s (status 124) at Unlinerfile:1\n",
      after: { ran: null },
    });
    assertGone(project, "a");
  });
}
test("a def that ends in time keeps its status, and its timer holds nothing up", {
  file: "def main : timeout 1h { exit 3 }",
  status: 3,
  stderr: /`exit 3` failed/,
});
test("the time of a def's needs does not count", {
  file: "def main : needs slow : timeout 1s { echo done }\ndef slow { sleep 1.2 }",
  stdout: "done\n",
});
test("a called def has its time limit, in a pipeline too, and its caller may recover", {
  file: `def main { slow || echo $?; slow | cat || echo $?; echo $(quick) }
def slow : timeout 100ms { sleep 90 }
def quick : timeout 1m { echo quick }`,
  stdout: "124\n124\nquick\n",
});
test("a time limit covers the needs of a def that the body calls", {
  file: "def main : timeout 200ms { called }\ndef called : needs slow {}\ndef slow { sleep 90 }",
  status: 124,
  stderr: /^unliner: main: timed out after 200ms/,
});
test("a body in another language has its time limit", {
  file: "def main : needs slow {}\ndef slow : timeout 100ms : bash { sleep 90 }",
  status: 124,
  stderr: /^unliner: main: in slow: timed out/,
});
Deno.test("a task that timed out is not fresh", async () => {
  using project = new Project({
    Unlinerfile:
      "def main : sources in : timeout 1s { sh -c 'trap \"exit 0\" TERM; echo x >> runs; sleep 90 & wait' }",
    in: "",
  });
  await project.expect([], { status: 124 });
  await project.expect([], { status: 124 });
  assert.equal(project.read("runs"), "x\nx\n");
});
test("a loop that starts no process has its time limit", {
  file: "def main : timeout 200ms { while true; do x=1; done }",
  status: 124,
});
test("a def's question inside a block that is not reached is not asked", {
  file: "def main { if false; then risky; fi }\ndef risky : confirm { touch ran }",
});
