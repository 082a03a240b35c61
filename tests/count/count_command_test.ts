/** Counting through the real command, against the same pipeline in a shell. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";

const numbered = (count: number, line: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => `${line(n)}\n`).join("");

/** Enough to be counted, and not merely replayed. */
const REPEATS = numbered(200_000, (n) => `key ${n * n % 9973}`);
const DISTINCT = numbered(200_000, (n) => `line ${n}`);

const FILE = `
  def job { sorted | uniq -c }
  def sorted { sort }
  def top { cat data | job | sort -rn | head -n 3 }
  def first { job | head -n 1 }
  def broken { sh -c 'cat data; exit 3' | job }
`;

const INPUTS: Record<string, string | Uint8Array> = {
  "no input": "",
  "small input": "b\na\nb",
  "many repeats": `${REPEATS}no newline`,
  "input that turns distinct": REPEATS + DISTINCT,
  "NUL and invalid UTF-8": Uint8Array.from(
    `${REPEATS}a\xff\na\xfe\na\xff\n\0\n${REPEATS}`,
    (c) => c.charCodeAt(0),
  ),
};

for (const [name, stdin] of Object.entries(INPUTS)) {
  Deno.test(`count: the command prints what a shell does for ${name}`, async () => {
    using project = new Project({ Unlinerfile: FILE });
    for (const env of [{ LC_ALL: "C" }, { LC_ALL: "C.UTF-8" }]) {
      const ours = await project.expect(["job"], { stdin, env });
      const theirs = await project.exec(["sh", "-c", "sort | uniq -c"], { stdin, env });
      assert.ok(ours.bytes.toHex() === theirs.bytes.toHex(), `the outputs differ in ${env.LC_ALL}`);
    }
  });
}

Deno.test("count: `sort` gets each distinct line once, and all of them under --no-optimize", async () => {
  using project = new Project({
    Unlinerfile: FILE,
    data: REPEATS,
    "bin/sort": '#!/bin/sh\nPATH=${PATH#*:}\nif [ $# = 0 ]; then tee seen | sort; else sort "$@"; fi\n',
  });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
  const { stdout } = await project.exec(["sh", "-c", "sort data | uniq -c | sort -rn | head -n 3"]);
  await project.expect(["top"], { env, stdout });
  assert.equal(project.read("seen")!.split("\n").length - 1, 4987);
  await project.expect(["--no-optimize", "top"], { env, stdout });
  assert.equal(project.read("seen")!.length, REPEATS.length);
});

Deno.test("count: an output that closes early is no failure", async () => {
  using project = new Project({ Unlinerfile: FILE });
  const counted = numbered(400_000, (n) => `key ${n % 40_000}`);
  await project.expect(["first"], { stdin: counted, stdout: /^ +10 key 0\n$/ });
  await project.expect(["first"], { stdin: DISTINCT, stdout: /^ +1 line 0\n$/ });
});

Deno.test("count: a failing stage before it, or a failing `sort`, gives the status", async () => {
  using project = new Project({ Unlinerfile: FILE, data: REPEATS, "bin/sort": "#!/bin/sh\nexit 5\n" });
  await project.expect(["broken"], { status: 3, stdout: /key 0\n/ });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
  for (const stdin of [REPEATS, DISTINCT]) {
    await project.expect(["job"], { stdin, env, status: 5, stdout: "" });
  }
});
