/** The filters of the one pass against the real grep, cut, gawk and mawk, on seeded random text. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { readingOf } from "../../src/count/filters.ts";
import { compileKernel } from "../../src/count/kernel.ts";
import { eachEntry, Scanner, Unusual } from "../../src/count/scanner.ts";
import { quote } from "../../src/syntax/quote.ts";
import { Project } from "../support/project.ts";

const RUNS = Number(Deno.env.get("PROPERTY_RUNS") ?? 150);
const kernel = compileKernel();
const has = (program: string) =>
  new Deno.Command("sh", { args: ["-c", `command -v ${program}`] }).outputSync().success;

/** Few pieces, so that patterns match and lines repeat; some are longer than a vector. */
const PIECES = [
  ...'aab  \t:,.*^$[\\-"',
  "é",
  "日",
  "ab",
  "0123456789abcdef",
  "0123456789abcdeF",
  " ".repeat(17),
];
const textOf = (maxLength: number) =>
  fc.array(fc.constantFrom(...PIECES), { maxLength }).map((pieces) => pieces.join(""));
const file = fc.tuple(fc.array(textOf(12), { maxLength: 40, size: "max" }), fc.constantFrom("\n", "\n", ""))
  .map(([lines, end]) => [...lines, ...lines.slice(0, 9)].join("\n") + end);

function commands(awk: string) {
  const number = fc.integer({ min: 1, max: 4 });
  const invert = fc.constantFrom([], ["-v"]);
  const pattern = fc.tuple(fc.constantFrom("", "", "^"), textOf(2), fc.constantFrom("", "", "$"))
    .map(([start, text, end]) => start + text.replace(/[\\.[*^$]/g, "\\$&") + end);
  return fc.oneof(
    fc.tuple(invert, textOf(2)).map(([v, text]) => ["grep", "-F", ...v, "-e", text]),
    fc.tuple(invert, fc.constantFrom([], ["-E"]), fc.oneof(pattern, textOf(2)))
      .map(([v, e, text]) => ["grep", ...v, ...e, "--", text]),
    fc.tuple(fc.constantFrom([], ["-d:"], ["-d", " "], ["-sd,"], ["-s"], ["-da"]), number)
      .map(([options, n]) => ["cut", ...options, `-f${n}`]),
    fc.tuple(fc.constantFrom([], [], ["-F:"], ["-F", "\t"], ['-F"']), fc.integer({ min: 0, max: 4 }))
      .map(([options, n]) => [awk, ...options, `{ print $${n} }`]),
  ).filter((argv) => readingOf({ argv, scripts: [] }) !== undefined);
}

function scanned(bytes: Uint8Array, stages: string[][], piece = 64, block = 100): Map<string, number> {
  const filters = stages.flatMap((argv) => readingOf({ argv, scripts: [] })!.filters);
  const scanner = new Scanner(kernel, filters, { piece, longLine: 1000, tableBytes: 64 * 1024 });
  const read = (buffer: Uint8Array, at: number) => {
    const part = bytes.subarray(at, at + buffer.length);
    buffer.set(part);
    return part.length;
  };
  for (let at = 0; at < bytes.length; at += block) {
    scanner.scan(read, at, Math.min(at + block, bytes.length), bytes.length);
  }
  const entries = scanner.entries();
  const counts = new Map<string, number>();
  eachEntry(new DataView(entries.buffer), (start, count) => {
    const line = new TextDecoder().decode(entries.subarray(start, entries.indexOf(10, start)));
    assert.ok(!counts.has(line), "a line has two entries");
    counts.set(line, count);
  });
  return counts;
}

for (const [awk, seed] of [["gawk", 1], ["mawk", 2]] as const) {
  Deno.test(`one pass: it counts what grep, cut and ${awk} give`, { ignore: !has(awk) }, async () => {
    using project = new Project();
    const property = fc.asyncProperty(
      file,
      fc.array(commands(awk), { minLength: 1, maxLength: 3 }),
      fc.constantFrom("C", "C.UTF-8", "en_US.UTF-8"),
      fc.constantFrom(1, 7, 64, 500),
      fc.constantFrom(3, 50, 10_000),
      async (stdin, stages, LC_ALL, piece, block) => {
        const script = stages.map((argv) => argv.map(quote).join(" ")).join(" | ");
        const { stdout, stderr } = await project.exec(["sh", "-c", script], { stdin, env: { LC_ALL } });
        assert.equal(stderr, "");
        const expected = new Map<string, number>();
        for (const line of stdout.split("\n").slice(0, -1)) expected.set(line, (expected.get(line) ?? 0) + 1);
        assert.deepEqual(scanned(new TextEncoder().encode(stdin), stages, piece, block), expected);
      },
    );
    await fc.assert(property, { seed, numRuns: RUNS });
  });
}

Deno.test("one pass: an unusual byte is found wherever it stands", () => {
  for (const byte of [0, 0xff, 0xc3, 13, 11, 12]) {
    for (let at = 0; at < 200; at++) {
      const bytes = new TextEncoder().encode("some text\n".repeat(20)).fill(byte, at, at + 1);
      assert.throws(() => scanned(bytes, [["awk", "{print $1}"]]), Unusual, `byte ${byte} at ${at}`);
    }
  }
});

Deno.test("one pass: a line or a table that is too large ends it", () => {
  const encode = (text: string) => new TextEncoder().encode(text);
  assert.throws(() => scanned(encode("x".repeat(2000)), []), /too long/);
  assert.throws(() => scanned(encode(Array.from({ length: 4000 }, (_, n) => n).join("\n")), []), /distinct/);
});

Deno.test("one pass: a command whose meaning is not certain is left alone", () => {
  const commands = [
    ...["a.b", "a*", "[a]", "\\w", "\\(a\\)", "a\\|b", "a^b", "a$b", "", "^", "a\nb"].map((p) => ["grep", p]),
    ...["-i", "-c", "-w", "-o", "-x", "--color", "-EF", "-vv"].map((flag) => ["grep", flag, "a"]),
    ["grep", "-E", "a+"],
    ["grep", "-F", "a\nb"],
    ["grep", "-e", "a", "-e", "b"],
    ["grep", "a", "one", "two"],
    ["grep", "a", "file", "-c"],
    ...["-f1,2", "-f1-", "-f0", "-c1", "-d:", "-dé"].map((flag) => ["cut", flag]),
    ["cut", "-d", "", "-f1"],
    ...["{print $NF}", "{print $1, $2}", "/a/ {print $1}", "{print $01}", "{print\n$1}"].map((
      p,
    ) => ["awk", p]),
    ["awk", "{print $1}", "FS=:"],
    ["awk", "-Ft", "{print $1}"],
    ["awk", "-F", ", ", "{print $1}"],
    ["cat", "-n"],
    ["./grep", "a"],
  ];
  assert.deepEqual(commands.filter((argv) => readingOf({ argv, scripts: [] })), []);
});
