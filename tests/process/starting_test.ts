/** Starting a process where something is amiss, and what is left when the runner is killed. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { isAlive, Running, until } from "../support/terminal.ts";
import { bash, NARROW } from "../system/ways.ts";

const isLinux = Deno.build.os === "linux";

Deno.test({
  name: "a program for another machine is status 126, and no shell reads it",
  ignore: !isLinux,
  async fn() {
    using project = new Project({
      Unlinerfile: 'path "bin"\ndef main { $1 || echo $?; echo a | $1 > out || echo $? }',
    });
    // Were a shell to read one of these, it would run the second line.
    const install = (name: string, start: number[]) => {
      const header = Uint8Array.from({ length: 64 }, (_, index) => start[index] ?? 0);
      project.write({ [name]: Uint8Array.from([...header, ...new TextEncoder().encode("\ntouch ran\n")]) });
      Deno.chmodSync(project.path(name), 0o755);
    };
    const elf = (processor: number) => [0x7f, 69, 76, 70, 2, 1, 1, ...Array(9).fill(0), 2, 0, processor];
    install("bin/sparc", elf(43));
    install("bin/mac", [0xcf, 0xfa, 0xed, 0xfe]);
    install("bin/data", [1, 2, 3]);
    const cases = [
      ["sparc", ["-A"], /built for another processor, and this machine is/],
      ["bin/sparc", NARROW, /built for another processor/],
      ["mac", NARROW, /built for macOS/],
      ["data", ["-A"], /neither a script nor a program/],
    ] as const;
    for (const [name, flags, stderr] of cases) {
      await project.expect(["main", name], {
        flags: [...flags],
        stdout: "126\n126\n",
        stderr,
        after: { ran: null },
      });
    }
  },
});

Deno.test("here-documents, bodies and pipes do without a TMPDIR that cannot be written", async () => {
  using project = new Project({
    Unlinerfile:
      "def main { cat <<< text; body | two | two; cat <(echo given) }\ndef body : bash { echo body }\ndef two { true; cat }",
  });
  for (
    const [flags, TMPDIR] of [[["-A"], project.path("Unlinerfile")], [NARROW, project.path("none")]] as const
  ) {
    await project.expect([], { flags: [...flags], env: { TMPDIR }, stdout: "text\nbody\ngiven\n" });
  }
});

Deno.test("a here-document needs no temporary folder at all", async () => {
  using project = new Project({
    Unlinerfile: `
      def main { tr a b <<< a; read x <<< $(seq 100000); echo $x }
      def loop { while read x; do /bin/echo $x; done <<< $(seq 2) }`,
    "full.mjs": 'Deno.makeTempDirSync = () => { throw new Error("Read-only file system (os error 30)") };',
  });
  await project.expect([], { flags: [...NARROW, "--preload=./full.mjs"], stdout: "b\n1\n" });
  await project.expect(["loop"], { flags: ["-A", "--preload=./full.mjs"], stdout: "1\n2\n" });
});

Deno.test("many tasks side by side start few helpers", async () => {
  const defs = Array.from({ length: 40 }, (_, index) => `def a${index} { /bin/sh -c : }\n`).join("");
  const spy = (name: string) =>
    `#!/bin/sh\necho ${name} >> "\${0%/*}/../helpers"; PATH=\${PATH#*:}; exec ${name} "$@"\n`;
  using project = new Project({ Unlinerfile: `${defs}def main : needs a* {}`, "bin/mkfifo": spy("mkfifo") });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
  await project.expect(["-j2"], { env, after: { helpers: null } });
  await project.expect(["-j2"], { env, flags: NARROW, after: { helpers: "mkfifo\n".repeat(4) } });
});

const SERVICES = `
  def db : service up : bash {
    (sleep 100 & echo $! > orphan)
    setsid sleep 100 & echo $! > daemon
    echo $$ > db; echo up
    exec env -i sleep 100
  }
  def main : needs db { sh -c 'echo $$ > task; exec cat' }
`;

for (const flags of [["-A"], NARROW]) {
  Deno.test({
    name: `${flags.join(" ")}: a service does not outlive a runner that is killed`,
    ignore: !isLinux,
    async fn() {
      using project = new Project({ Unlinerfile: SERVICES });
      await using run = new Running(project, project.command([], flags));
      await until(() => project.read("task"));
      run.child.kill("SIGKILL");
      for (const name of ["db", "orphan", "daemon"]) await until(() => !isAlive(project.read(name)));
    },
  });
}

Deno.test({
  name: "an orphan whose environment `ps` does not show is ended too",
  ignore: !isLinux,
  async fn() {
    using project = new Project({
      Unlinerfile: `
        def main : needs db { true }
        def db : service up : bash { (sleep 100 & echo $! > orphan); echo up; exec sleep 100; }`,
      // That of macOS shows none for Apple's programs, and there every orphan's parent is 1.
      "bin/ps": `#!/bin/sh
        PATH=\${PATH#*:}
        ps "$@" | sed -E "s/( sleep 100) .*/\\1/; s/^ *($(cat orphan)) +[0-9]+/\\1 1/"`,
    });
    const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
    // With job control, the runner leads its process group.
    const { status } = await project.exec(bash('set -m; "$@"; exit', project.command([], NARROW)), { env });
    const isLeft = isAlive(project.read("orphan"));
    if (isLeft) Deno.kill(Number(project.read("orphan")), "SIGKILL");
    assert.deepEqual([status, isLeft], [0, false]);
  },
});

const manifest = JSON.stringify({ devDependencies: { vitest: "^3", typescript: "^5" } });

test("a tool that is not installed points to the install", {
  file: "def test { vitest run }",
  files: { "package.json": manifest, "pnpm-lock.yaml": "" },
  args: ["test"],
  status: 127,
  stderr:
    /^[^?]*vitest: command not found; the package `vitest` is not installed: run `pnpm install` \(status[^?]*$/,
});
test("so does one whose package has another name, in a workspace's member", {
  file: "def main : dir web { tsc-none }",
  files: { "web/package.json": manifest, "package.json": '{ "packageManager": "yarn@4.1.0" }' },
  status: 127,
  stderr: /packages are not all installed: run `yarn install`/,
});
test("with the packages installed, a slip still points to the def", {
  file: "def main { biuld }\ndef build { true }",
  files: { "package.json": manifest, "node_modules/vitest/": "", "node_modules/typescript/": "" },
  status: 127,
  stderr: /command not found; did you mean `build`\?/,
});
