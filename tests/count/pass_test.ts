/** The one pass through the real command: when it is taken, when it is dropped, and that nothing shows it. */
import assert from "node:assert/strict";
import { type Files, Project, type RunOptions } from "../support/project.ts";
import { Running } from "../support/terminal.ts";
import { bash, printedFlags } from "../system/ways.ts";

const LOG = Array.from(
  { length: 60_000 },
  (_, n) => `10.0.0.${n * n % 251} "${n % 5 ? "GET" : "POST"} /page:${n % 7} café"\n`,
).join("");
const DISTINCT = Array.from({ length: 400_000 }, (_, n) => `line ${n % 399_000}\n`).join("");
const TALLY = "sort | uniq -c | sort -rn";
const REPORT = `grep '"GET ' log | awk '{ print $1 }' | ${TALLY}`;
const TAKEN = /OPT: did .*in one pass/;
const withBytes = (text: string) =>
  Uint8Array.from([...new TextEncoder().encode(LOG), ...Array.from(text, (c) => c.charCodeAt(0))]);

/** Runs a pipeline, compares it with the shell's, and gives what UNLINER_DEBUG says. */
async function compared(pipeline: string, files: Files = {}, options: RunOptions = {}): Promise<string> {
  using project = new Project({ Unlinerfile: `def main { ${pipeline} }`, log: LOG, ...files });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`, ...options.env };
  const ours = await project.run([], { ...options, env: { ...env, UNLINER_DEBUG: "1" } });
  const theirs = await project.exec(["sh", "-c", pipeline], { env });
  assert.equal(ours.status, 0, ours.stderr);
  assert.ok(ours.bytes.toHex() === theirs.bytes.toHex(), `the outputs of ${pipeline} differ`);
  return ours.stderr;
}

Deno.test("one pass: a file as an operand, through cat, or as a redirection", async () => {
  // More than the table takes at first.
  const many = Array.from({ length: 50_000 }, (_, n) => `line number ${n}\n`).join("");
  for (
    const pipeline of [
      REPORT,
      `cat log | grep -vF POST | cut -d: -f2 | ${TALLY}`,
      `cut -d' ' -f3 < log | ${TALLY} | head -n 2`,
      "cat log log | sort | uniq -c",
      "cat many many | sort | uniq -c",
      "grep nothing log | sort | uniq -c",
    ]
  ) assert.match(await compared(pipeline, { many }), TAKEN, pipeline);
});

Deno.test("one pass: through defs, and not under --no-optimize", async () => {
  using project = new Project({
    log: LOG,
    Unlinerfile: `
      def main { cat log | second | sort | uniq -c }
      def second : exec awk -f {
        { print $2 }
      }
    `,
  });
  const expected = { env: { UNLINER_DEBUG: "1" }, stdout: '  48000 "GET\n  12000 "POST\n' };
  await project.expect([], { ...expected, stderr: TAKEN });
  await project.expect(["--no-optimize"], { ...expected, stderr: /^unliner: CMD: [^\n]*\n$/ });
});

Deno.test("one pass: anything unusual leaves the work to the real commands", async () => {
  const cases: [RegExp, string, Files, RunOptions?][] = [
    [/has a NUL/, REPORT, { log: withBytes('a\0b "GET \n') }],
    [/not UTF-8/, REPORT, { log: withBytes('a\xff "GET \n') }],
    [/white space/, REPORT, { log: withBytes('a\rb "GET \n') }],
    [/cannot be counted/, REPORT, { log: `${LOG}→ "GET \n` }],
    [/most lines are distinct/, `cat log | ${TALLY}`, { log: DISTINCT }],
    [/most lines are distinct/, `grep -v 77 log | ${TALLY}`, { log: DISTINCT }],
    [/neither C nor UTF-8/, REPORT, {}, { env: { LC_ALL: "ja_JP.eucJP" } }],
    [/POSIXLY_CORRECT/, REPORT, {}, { env: { POSIXLY_CORRECT: "1" } }],
    [/grep is not known/, REPORT, { "bin/grep": "#!/bin/sh\necho mine\n" }],
    [/goes on in the next file/, `cat part log | ${TALLY}`, { part: "no newline" }],
    [/may write to the file/, "grep GET log | sort | uniq -c | cat -n > log", {}],
  ];
  for (const [reason, ...given] of cases) {
    assert.match(await compared(...given), new RegExp(`OPT: dropped the one pass: .*${reason.source}`));
  }
});

Deno.test("one pass: the printed flags are enough, with or without it", async () => {
  using project = new Project({ Unlinerfile: `def main { ${REPORT} }`, log: LOG });
  const { stdout } = await project.exec(["sh", "-c", REPORT]);
  await project.expect([], { stdout, flags: await printedFlags(project, ["main"]) });
  await project.expect([], { stdout, flags: ["--v8-flags=--jitless", "-A"], stderr: /^/ });
});

/** 140 MB, which is enough for several threads. */
function withLargeLog(): Project {
  const project = new Project({ Unlinerfile: "def main { cut -d' ' -f2 log | sort | uniq -c }" });
  const bytes = new TextEncoder().encode(LOG);
  for (let copy = 0; copy < 75; copy++) Deno.writeFileSync(project.path("log"), bytes, { append: true });
  return project;
}

Deno.test("one pass: threads share a large file, and a file that changes is left to the commands", async () => {
  using project = withLargeLog();
  const [env, stdout] = [{ UNLINER_DEBUG: "1" }, '3600000 "GET\n 900000 "POST\n'];
  await project.expect([], { env, stdout, stderr: TAKEN });

  using log = Deno.openSync(project.path("log"), { write: true });
  const rewrite = setInterval(() => {
    log.seekSync(0, Deno.SeekMode.Start);
    log.writeSync(new TextEncoder().encode("1"));
  }, 2);
  await using running = new Running(project, project.command([]), { env });
  await running.sees("one pass").finally(() => clearInterval(rewrite));
  assert.equal(await running.status, 0);
  assert.ok(running.text.endsWith(`dropped the one pass: the file has changed\n${stdout}`), running.text);
});

Deno.test("one pass: a file on standard input is used up, and one that is partly read is left to the commands", async () => {
  using project = new Project({
    Unlinerfile: "def main { cut -d' ' -f2 | sort | uniq -c; wc -c }",
    log: LOG,
  });
  const run = (script: string) =>
    project.exec(bash(script, project.command([])), { env: { UNLINER_DEBUG: "1" } });
  const whole = await run('"$@" < log');
  assert.equal(whole.stdout, '  48000 "GET\n  12000 "POST\n0\n');
  if (Deno.build.os === "linux") assert.match(whole.stderr, TAKEN);
  assert.equal((await run('{ read -r; "$@"; } < log')).stdout, '  48000 "GET\n  11999 "POST\n0\n');
});
