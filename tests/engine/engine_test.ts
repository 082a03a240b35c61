/** The engine through the real command: when it is taken, when it gives up, and that nothing shows it. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { sandboxTest } from "../sandbox/support.ts";
import { type Files, Project, type RunOptions } from "../support/project.ts";
import { Running } from "../support/terminal.ts";
import { bash, printedFlags } from "../system/ways.ts";

const numbered = (count: number, line: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => `${line(n)}\n`).join("");
/** A little over the least that the engine takes. */
const LOG = numbered(
  30_000,
  (n) => `10.0.0.${n * n % 251} "${n % 5 ? "GET" : "POST"} /report.cgi?${n % 7} café" ${n * 7919 % 10_007}`,
);
const DISTINCT = numbered(150_000, (n) => `line ${n}`);
const TALLY = "sort | uniq -c | sort -rn";
const REPORT = `grep "GET /report.cgi" log | awk '{print $1}' | ${TALLY} | head -n 5`;
const TAKEN = /the engine did it in one pass/;
const bytesOf = (...parts: (string | number[])[]) =>
  Buffer.concat(parts.map((part) => Buffer.from(part as string)));

/** Runs pipelines beside bash, and checks that UNLINER_DEBUG says what is expected of each. */
async function compare(cases: [string, RegExp][], files: Files = {}, options: RunOptions = {}) {
  const script = cases.map(([pipeline]) => `echo === >&2\n${pipeline} || echo failed $?\n`).join("");
  using project = new Project({ Unlinerfile: `def main {\n${script}}\n`, log: LOG, ...files });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`, ...options.env };
  const theirs = await project.exec(["bash", "-c", script], { env });
  project.write(files);
  const ours = await project.run([], { ...options, env: { ...env, UNLINER_DEBUG: "1" } });
  assert.ok(Buffer.from(ours.bytes).equals(theirs.bytes), `the outputs differ:\n${ours.stderr}`);
  assert.equal(ours.stderr.replace(/^unliner: (OPT|CMD).*\n|^(\/usr)?\/bin\//gm, ""), theirs.stderr);
  const notes = ours.stderr.split(/^===\n/m).slice(1);
  for (const [index, [pipeline, note]] of cases.entries()) assert.match(notes[index], note, pipeline);
}

Deno.test("engine: the usual one-liners start none of their filters", () =>
  compare(
    [
      REPORT,
      `cat log | cut -d '"' -f3 | cut -d ' ' -f2 | ${TALLY}`,
      `awk '$5 >= 404 && $2 ~ /P.ST/ {print $3, $1}' < log | sort -u`,
      "grep -iw post log log | cut -d' ' -f1 | sort | uniq | wc -l",
      "awk '{print $5, $3}' log | sort -rn | head",
      "sort -t' ' -k5,5n log | tail -n 3",
      "zcat log.gz log.gz | cut -d' ' -f1 | sort -n | uniq -c | tail",
      `zgrep -i post log.gz | awk '{print $1}' | ${TALLY}`,
      "zgrep POST log.gz log | cksum",
      "zgrep -c nothing log.gz",
      `zcat -f log log.gz | cut -d' ' -f1 | ${TALLY}`,
      String.raw`sed -E 's/.*"[A-Z]+ ([^ ?]*).*/\1/' log | LC_ALL=C ${TALLY}`,
      String.raw`tail -n 29000 log | egrep -o '([0-9]{1,3}\.){3}[0-9]+' | uniq -c | tail -n 2`,
      "awk '{n[$1]++; all += $5} END {for (ip in n) print ip, n[ip], all / NR}' log",
      "grep -c 'cgi.3' log",
      "grep -c nothing log",
      "grep nothing log",
      "tr a-z A-Z < log > out; cksum out",
      "tr -d valueOf < log | cksum",
      `dd status=none if=log | awk '{print $2}' | ${TALLY}`,
    ].map((pipeline) => [pipeline, TAKEN]),
    { "log.gz": gzipSync(LOG) },
  ));

Deno.test("engine: other programs that treat each line alone run on slices, and those with a state do not", () =>
  compare(
    [
      [
        `awk '{printf "%-12s %.1f\\n", $1, $5 / 3}' log | sort -k2 -rn | head`,
        /did it in slices[^]*on a pipe/,
      ],
      [
        "grep GET log | sed 'y/abc/xyz/' | grep -P '\\d{4}$'",
        /grep \| sed \| grep: the engine did it in slices/,
      ],
      ["awk '!seen[$1]++' log", /keeps `seen`[^]*for the real program/],
      ["awk '$5 > 9000 {last = $1} {print last}' log", /keeps `last`[^]*for the real program/],
      ["awk '{all += $5 / 7} END {printf \"%.9f\\n\", all}' log", /a number[^]*for the real program/],
      ["awk 'NR % 1000 == 0' log", /has `NR`/],
      ["sed -n '2,4p' log", /no fast path for sed/],
      ["grep -n cgi.3 log", /option -n/],
      // The message names a line of the file, not of a slice.
      ["awk '{print 1 / ($5 - 77)}' log", /gave up: a program has complained/],
    ],
    {},
    { env: { UNLINER_ENGINE_BLOCK: "50000" } },
  ));

Deno.test("engine: anything unusual leaves the work to the real programs, and it says why", async () => {
  await compare([
    [`grep GET nul | ${TALLY}`, /has a NUL/],
    [`grep GET invalid | ${TALLY}`, /not UTF-8/],
    [`cut -d' ' -f1 arrow | ${TALLY}`, /may sort as equal[^]*cut: the engine did it/],
    [`cat distinct | ${TALLY}`, /most lines are distinct/],
    [`cat part log | ${TALLY}`, /no newline/],
    ["awk '{all += $1} END {print all}' exponent", /a number/],
    [`POSIXLY_CORRECT=1 ${REPORT}`, /POSIXLY_CORRECT/],
    [`grep GET part | ${TALLY}`, /input is small/],
    ["grep GET own >> own", /may write to the file/],
    ["seq 3 | grep 2", /no fast path: it reads no file/],
  ], {
    nul: `${LOG}GET\0\n`,
    invalid: bytesOf(LOG, "GET", [0xff, 10]),
    arrow: `${LOG}→\n`,
    distinct: DISTINCT,
    part: "no newline",
    exponent: `${"1\n".repeat(600_000)}1e3\n`,
    own: LOG,
  });
  await compare([[REPORT, /grep is not known/]], { "bin/grep": "#!/bin/sh\necho mine\n" });
});

Deno.test("engine: a faulty gzip file gets gzip's own output, words and status", async () => {
  const sound = gzipSync(LOG.repeat(4));
  const files = { cut: sound.subarray(0, -2000), trailing: bytesOf([...sound], "junk"), plain: LOG };
  const lines = ["zcat", "zcat -f", "zgrep GET"].flatMap((reader) =>
    Object.keys(files).map((name) => `${reader} ${name} | cut -d' ' -f5 | cksum || echo $?\n`)
  );
  using project = new Project({ ...files, Unlinerfile: `def main {\n${lines.join("")}}` });
  const { stdout, stderr } = await project.run(["--no-optimize"]);
  assert.match(stdout, /^1$[^]*^2$[^]*^1$/m);
  await project.expect([], { stdout, stderr });
});

Deno.test("engine: when it gives up late, no line is lost or given twice", () =>
  compare([
    ["grep GET nul | cksum", /has a NUL/],
    ["awk '{print $5 + 1}' late | uniq -c | cksum", /a number/],
    [`dd status=none if=late | awk '$5 > 5 {print $1}' | ${TALLY}`, /a number/],
    ["dd status=none if=late | awk '$5 > 5' | wc -l", /a number/],
    ["dd status=none if=late | awk '{print $5 + 1}' | sort -n | tail -n 2", /a number/],
    [`dd status=none if=turning | ${TALLY} | cksum`, /may sort as equal/],
  ], {
    nul: `${LOG.repeat(5)}\0${LOG}`,
    late: `${LOG.repeat(5)}a b c d 1e3\n${LOG}`,
    turning: `${LOG}→\n${DISTINCT}no newline`,
  }));

Deno.test("engine: it does the work of a split def where it can, and leaves the rest to the copies", async () => {
  using project = new Project({
    log: LOG,
    nul: `${LOG}a\0b\n${LOG}`,
    Unlinerfile: `
      def known : split 2 { sed 's/report/page/' | cut -d ' ' -f 1,3 }
      def mixed : split 2 { sed 's/report/page/' | sed 'y/abc/xyz/' }
      def main(<stage>, <file>) { if [ $stage = known ]; then cat $file | known; else cat $file | mixed; fi }`,
  });
  for (
    const [args, note] of [["known log", /sed \| cut: the engine did it/], ["known nul", /gave up/], [
      "mixed log",
      /sed: the engine did it in one/,
    ]] as const
  ) {
    const words = ["main", ...args.split(" ")];
    const { stdout } = await project.expect(["--no-optimize", ...words]);
    await project.expect(words, { stdout, stderr: note, env: { UNLINER_DEBUG: "1" } });
  }
});

Deno.test("engine: a locale that is not installed is C", () =>
  compare([["grep -c 'caf..\"' log", TAKEN]], {}, { env: { LC_ALL: "", LANG: "en_NZ.UTF-8" } }));

Deno.test("engine: a `sort` that is not the system's gets every line", () =>
  compare([[`cut -d' ' -f2 log | ${TALLY}`, /sort is not known[^]*cut: the engine did it/]], {
    "bin/sort": '#!/bin/sh\nPATH=${PATH#*:} exec sort -r "$@"\n',
  }));

Deno.test("engine: through defs, and not under --no-optimize, narrow flags or --jitless", async () => {
  using project = new Project({
    log: LOG,
    Unlinerfile: `
      def main { cat log | second | sort | uniq -c }
      def second : exec awk -f {
        { print $2 }
      }
    `,
  });
  const expected = { env: { UNLINER_DEBUG: "1" }, stdout: '  24000 "GET\n   6000 "POST\n' };
  await project.expect([], { ...expected, stderr: TAKEN });
  await project.expect(["--no-optimize"], { ...expected, stderr: /^unliner: CMD: [^\n]*\n$/ });
  await project.expect([], { stdout: expected.stdout, flags: await printedFlags(project, ["main"]) });
  await project.expect([], { ...expected, flags: ["--v8-flags=--jitless", "-A"], stderr: /WebAssembly/ });
});

Deno.test("engine: threads share a large file, and keep the order of lines and of awk's keys", () => {
  const large = numbered(40, (copy) => LOG.replaceAll("10.0.0", `10.0.${copy * 7 % 40}`).slice(0, -1));
  return compare([
    ["cut -d' ' -f1,5 large | cksum", TAKEN],
    ["grep -F ?3 large | awk '{n[$1] += $5} END {for (ip in n) print ip, n[ip], NR}' | cksum", TAKEN],
    [`grep -F ?3 large | cut -d' ' -f1 | ${TALLY} | head`, TAKEN],
  ], { large });
});

Deno.test("engine: a `head` ends the work early, and a stream is not held back", async () => {
  using project = new Project({
    log: LOG.repeat(8),
    Unlinerfile: "def main { cut -d' ' -f1 log | head -n 1 }\n" +
      "def lines { sed -u s/a/b/ | head -n 1 | sort | uniq -c }",
  });
  const { stderr } = await project.expect(["main"], {
    env: { UNLINER_DEBUG: "1" },
    stdout: "10.0.0.0\n",
    stderr: /CMD/,
  });
  assert.doesNotMatch(stderr, /did it|gave up|no fast path/);
  await using running = new Running(
    project,
    bash('{ echo a; while sleep 0.05; do echo; done; } | "$@"', project.command(["lines"])),
  );
  await running.sees("1 b");
});

Deno.test("engine: a file on standard input is read from its position, and used up", async () => {
  using project = new Project({
    Unlinerfile: "def main { cut -d' ' -f2 | sort | uniq -c; wc -c }",
    log: LOG,
  });
  const { stdout, stderr } = await project.exec(bash('{ read -r; "$@"; } < log', project.command([])), {
    env: { UNLINER_DEBUG: "1" },
  });
  assert.equal(stdout, '  24000 "GET\n   5999 "POST\n0\n');
  assert.match(stderr, TAKEN);
});

Deno.test("engine: a signal ends it at once, with no partial count", async () => {
  using project = new Project({ Unlinerfile: "def main { yes | cut -c1 | sort | uniq -c }" });
  await using running = new Running(project, project.command([]), { env: { UNLINER_DEBUG: "1" } });
  await running.sees("CMD");
  running.child.kill("SIGTERM");
  assert.equal(await running.status, 143);
  assert.doesNotMatch(running.text, /\d y/);
});

sandboxTest("engine: it reads nothing for a def that its sandbox forbids", async () => {
  using project = new Project({
    "Unlinerfile": "def main : sandbox --allow-read=open { cut -c1 log | sort | uniq -c }",
    "open/": "",
    "log": LOG,
  });
  await project.expect([], { status: 1, stdout: "", stderr: /log: Permission denied/ });
});
