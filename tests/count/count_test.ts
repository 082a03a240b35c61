/** The counter against the real `sort | uniq -c`, byte for byte. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "npm:fast-check@5.0.1";
import { judgeFor } from "../../src/count/collation.ts";
import { countLines, THRESHOLDS, type Thresholds } from "../../src/count/mod.ts";

const installed = new TextDecoder().decode(new Deno.Command("locale", { args: ["-a"] }).outputSync().stdout);
const COLLATING = "en_US.UTF-8";
const noCollating = !/^en_US\.utf-?8$/im.test(installed);

/** Small enough for a few lines to be counted. */
const EAGER: Thresholds = { ...THRESHOLDS, smallInput: 0, longLine: 1 << 16, bytes: 1 << 20 };

/** Here a string stands for bytes, one for each character. */
const bytesOf = (text: string): Uint8Array => Buffer.from(text, "latin1");
const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");
const utf8 = (text: string): string => textOf(new TextEncoder().encode(text));
const numbered = (count: number, line: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => `${line(n)}\n`).join("");

interface Setup {
  locale?: string;
  thresholds?: Thresholds;
  /** The size of each chunk of input, and at most of each chunk of the real commands' output. */
  chunk?: number;
  commands?: string;
}

function spawn({ locale = "C", commands = "sort | uniq -c" }: Setup): Deno.ChildProcess {
  const env = { LC_ALL: locale };
  return new Deno.Command("sh", { args: ["-c", commands], env, stdin: "piped", stdout: "piped" }).spawn();
}

async function real(input: string, setup: Setup): Promise<string> {
  const child = spawn(setup);
  const feed = new Blob([bytesOf(input) as BlobPart]).stream().pipeTo(child.stdin);
  return textOf((await Promise.all([child.output(), feed]))[0].stdout);
}

/** Reads `bytes` through one buffer, as the runner does: a chunk that is kept gets overwritten. */
function chunksOf(bytes: Uint8Array, size: number): () => Uint8Array | null {
  const buffer = new Uint8Array(size);
  return () => {
    const part = bytes.subarray(0, size);
    bytes = bytes.subarray(size);
    buffer.fill(0x3f).set(part);
    return part.length > 0 ? buffer.subarray(0, part.length) : null;
  };
}

interface Counted {
  output: string;
  mode: string;
  /** Bytes given to the real commands, and bytes of input read before they started. */
  sent: number;
  readFirst: number;
}

async function counted(input: string, setup: Setup): Promise<Counted> {
  const { locale = "C", chunk = 65536 } = setup;
  const result = { output: "", mode: "", sent: 0, readFirst: 0 };
  const nextInput = chunksOf(bytesOf(input), chunk);
  let ended: Promise<Deno.CommandOutput> | undefined;
  await countLines({
    locale,
    read() {
      const bytes = nextInput();
      if (!ended) result.readFirst += bytes?.length ?? 0;
      return Promise.resolve(bytes);
    },
    write: (bytes) => Promise.resolve(void (result.output += textOf(bytes))),
    start(mode) {
      assert.equal(result.mode, "", "started twice");
      result.mode = mode;
      const child = spawn(setup);
      const writer = child.stdin.getWriter();
      const output = ended = child.output();
      const rows = output.then(({ stdout }) => chunksOf(stdout, chunk));
      return Promise.resolve({
        write: (bytes) => (result.sent += bytes.length, writer.write(bytes)),
        close: () => writer.close(),
        read: async () => (await rows)(),
      });
    },
  }, setup.thresholds ?? EAGER);
  const { stdout } = await ended!;
  return result.mode === "direct" ? { ...result, output: textOf(stdout) } : result;
}

async function compare(input: string, setup: Setup = {}): Promise<Counted> {
  const [ours, theirs] = await Promise.all([counted(input, setup), real(input, setup)]);
  // A diff of megabytes would take minutes.
  if (theirs.length < 10_000) assert.equal(ours.output, theirs);
  else assert.ok(ours.output === theirs, "the outputs differ");
  return ours;
}

const SAMPLES: Record<string, string> = {
  "empty input": "",
  "empty lines": "\n\n\na\n\n\n",
  "NUL": "a\0b\na\0c\na\n\0\na\0\n".repeat(3),
  "CR": "a\r\na\n\r\na\rb\n".repeat(3),
  "invalid UTF-8": "a\xff\na\xfe\na\xff\n\xc3\n".repeat(2) + "a\n".repeat(20),
  "leading spaces and digits": "  a\n a\na\n      1 a\n1 a\n\ta\n".repeat(3),
  "no last newline": "a\nb\na\nb\na\nb",
  "no last newline on a new line": "a\na\na\na\nb",
  "every length round a word": numbered(60, (n) => "x".repeat(n % 20)),
  "bytes beside a newline's": "\x0b\n\x0b\x0b\n\x8a\n\t\n".repeat(3),
  "case and accents": utf8("a\nA\né\ne\nE\nß\nss\nя\n中\n").repeat(3),
  "two spellings that collate equal": utf8("й\nй\nй\nи\u0306\nй\nl·\nŀ\nl·\n").repeat(3),
};

for (const locale of ["C", "C.UTF-8", COLLATING]) {
  const ignore = locale === COLLATING && noCollating;

  Deno.test(`count: awkward input in ${locale}`, { ignore }, async (t) => {
    for (const [name, input] of Object.entries(SAMPLES)) {
      await t.step(name, async () => {
        for (const chunk of [1, 4096]) await compare(input, { locale, chunk });
      });
    }
  });

  Deno.test(`count: seeded input and thresholds in ${locale}`, { ignore }, async () => {
    const sound = [..."abAB 1-\t\r", ...["é", "ß", "й", "и", "l·", "中"].map(utf8)];
    const tying = ["\xff", "\xfe", "\xc3", "\xe4\xb8", ...["한", "글", "😀", "🧠"].map(utf8)];
    const stopping = ["\0", "\x01", "\x1b", ...["\u0306", "ŀ", "\u0378"].map(utf8)];
    const lineOf = (parts: string[]): fc.Arbitrary<string> =>
      fc.array(fc.constantFrom(...parts), { maxLength: 6 }).map((chosen) => chosen.join(""));
    const line = fc.oneof(
      { weight: 20, arbitrary: lineOf(sound) },
      {
        weight: 4,
        arbitrary: fc.tuple(fc.constantFrom("", "a"), fc.constantFrom(...tying)).map((p) => p.join("")),
      },
      { weight: 1, arbitrary: lineOf([...sound, ...tying, ...stopping]) },
    );
    const sometimes = (max: number, usual: number): fc.Arbitrary<number> =>
      fc.oneof({ weight: 1, arbitrary: fc.integer({ min: 1, max }) }, {
        weight: 5,
        arbitrary: fc.constant(usual),
      });
    const modes = new Set<string>();
    const property = fc.asyncProperty(
      fc.array(line, { minLength: 1, maxLength: 12 }),
      fc.array(fc.nat(), { maxLength: 150, size: "max" }),
      fc.boolean(),
      fc.integer({ min: 1, max: 100 }),
      fc.record({
        smallInput: sometimes(400, 0),
        longLine: sometimes(16, 64),
        trialEntries: sometimes(8, 1000),
        trialBytes: sometimes(200, 1 << 16),
        entries: sometimes(8, 1000),
        bytes: sometimes(200, 1 << 16),
        probes: sometimes(1, 200),
      }),
      async (pool, picks, lastNewline, chunk, thresholds) => {
        const input = picks.map((n) => pool[n % pool.length]).join("\n") + (lastNewline ? "\n" : "");
        modes.add((await compare(input, { locale, chunk, thresholds })).mode);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 120 });
    assert.deepEqual(modes, new Set(["direct", "captured"]));
  });
}

Deno.test("count: lines that may tie are passed in order, and the rest still counted", {
  ignore: noCollating,
}, async () => {
  const input = "a\xff\na\xfe\na\xff\n" + "a\n".repeat(1000) + utf8("한\n글\n한\n한\n");
  // The second stands for an older or BSD uniq, which merges what collates equal.
  const merging = `sort | perl -MPOSIX -ne 'chomp; if ($n && !strcoll($_, $p)) { $n++; next }
    printf "%7d %s\\n", $n, $p if $n; ($n, $p) = (1, $_); END { printf "%7d %s\\n", $n, $p }'`;
  for (const commands of [undefined, merging]) {
    const { mode, sent } = await compare(input, { locale: COLLATING, commands });
    assert.deepEqual([mode, sent], ["captured", 27]);
  }
});

Deno.test("count: no counted character collates equal to another, or to a passed one", {
  ignore: noCollating,
}, async () => {
  const judge = judgeFor(COLLATING)!;
  const lines = { count: ["ab"], pass: ["a\xffb"], stop: [] as string[] };
  for (let code = 11; code < 0x1fb00; code++) {
    const line = utf8(`a${String.fromCodePoint(code)}b`);
    lines[judge(bytesOf(line), 0, line.length)].push(line);
  }
  // `sort -u` keeps one of each set of equal lines.
  const classes = async (lines: string[]): Promise<number> =>
    (await real(`${lines.join("\n")}\n`, { locale: COLLATING, commands: "sort -u" })).split("\n").length - 1;
  assert.equal(
    await classes([...lines.count, ...lines.pass]),
    lines.count.length + await classes(lines.pass),
  );
});

Deno.test("count: locales with tables of their own count less", async () => {
  const modeOf = async (locale: string, line: string): Promise<string> =>
    (await counted(utf8(`${line}\n`).repeat(9), { locale })).mode;
  assert.equal(await modeOf("C", "\x01"), "captured");
  assert.equal(await modeOf("C.UTF-8", "\x01"), "direct");
  assert.equal(judgeFor("th_TH.UTF-8"), undefined);
  const line = new TextEncoder().encode("é");
  const verdicts = ["de_DE.utf8", "ja_JP.UTF-8", "de_DE"].map((locale) => judgeFor(locale)!(line, 0, 2));
  assert.deepEqual(verdicts, ["count", "stop", "stop"]);
});

Deno.test("count: the column is as wide as the system's, and a count may be wider", async () => {
  const input = "a\n".repeat(12_345) + "b\n".repeat(9999) + " c\n".repeat(100_000) + "d\n";
  const { output, mode } = await compare(input, { commands: "sort | uniq -c | sed 's/^ \\{1,3\\}//'" });
  assert.equal(mode, "captured");
  if (Deno.build.os === "linux") assert.equal(output, "100000  c\n12345 a\n9999 b\n   1 d\n");
  const wide = await counted("\n".repeat(10_000_001) + "a\n", {});
  assert.match(wide.output, /^10000001 \n +1 a\n$/);
});

Deno.test("count: small input goes to the real commands as it is", async () => {
  const { mode, sent } = await compare("a\n".repeat(1000), { thresholds: THRESHOLDS });
  assert.deepEqual([mode, sent], ["direct", 2000]);
});

Deno.test("count: of much input, each distinct line is sent once", async () => {
  const input = numbered(200_000, (n) => `key ${10_000 + n * 7919 % 20_000}`);
  const { mode, sent } = await compare(input, { thresholds: THRESHOLDS });
  assert.deepEqual([mode, sent], ["captured", 200_000]);
});

Deno.test("count: input that is or turns distinct is handed over before its end", async () => {
  const distinct = numbered(250_000, (n) => `line ${n}`);
  for (const before of ["", numbered(250_000, (n) => `old ${n % 50}`)]) {
    const { mode, readFirst } = await compare(before + distinct, { thresholds: THRESHOLDS });
    assert.equal(mode, "direct");
    assert.ok(readFirst < before.length + distinct.length * 0.6, `read ${readFirst} bytes first`);
  }
});

Deno.test("count: lines of several MB are counted, and longer ones handed over", async () => {
  const long = "x".repeat(3 << 20);
  const repeats = await compare(`${long}a\n${long}b\n`.repeat(2) + "c\n".repeat(9), {
    thresholds: THRESHOLDS,
  });
  assert.equal(repeats.mode, "captured");
  const longer = await compare(`a\na\n${long.repeat(3)}\na`, { thresholds: THRESHOLDS });
  assert.equal(longer.mode, "direct");
});

Deno.test("count: a crowded run of slots hands over, with nothing lost", async () => {
  const input = numbered(9000, (n) => `k${n % 1500}`);
  assert.equal((await compare(input)).mode, "captured");
  assert.equal((await compare(input, { thresholds: { ...EAGER, probes: 2 } })).mode, "direct");
});

Deno.test("count: a closed output is the caller's to handle", async () => {
  const closed = new Error("closed");
  const once = (text: string): () => Promise<Uint8Array | null> => {
    const next = chunksOf(bytesOf(text), 100);
    return () => Promise.resolve(next());
  };
  const commands = { write: () => Promise.resolve(), close: () => Promise.resolve(), read: once("   1 a\n") };
  const io = {
    read: once("a\na\na\n"),
    write: () => Promise.reject(closed),
    start: () => Promise.resolve(commands),
  };
  await assert.rejects(countLines(io, EAGER), closed);
});
