import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Project, ROOT, test } from "../support/project.ts";

const BODIES: Record<string, [body: string, stdout: string]> = {
  "an expression": ["line.toUpperCase(); // loud", "A B\nC\n"],
  "an expression over several lines": [
    'line\n  .split(" ")\n  .map((word) => { return word + "!"; })',
    '["a!","b!"]\n["c!"]\n',
  ],
  "an object": [
    "{ line, size: line.length as number } as const",
    '{"line":"a b","size":3}\n{"line":"c","size":1}\n',
  ],
  "nothing, zero and false": ['line === "c" ? null : 0', "0\n"],
  "statements": ['const [first] = line.split(" ")\nif (first === "a") return first', "a\n"],
  "yield": ['for (const word of line.split(" ")) yield word;\nyield null;', "a\nb\nc\n"],
  "yield and return": ["yield 1;\nreturn [2];", "1\n[2]\n1\n[2]\n"],
  "await": ["await new Promise((resolve) => setTimeout(resolve, 1, line.length))", "3\n1\n"],
  "await and yield": ["yield await line;\nreturn 0;", "a b\n0\nc\n0\n"],
  "a generator inside": ["[...(function* () { yield line; })()]", '["a b"]\n["c"]\n'],
  "imports": [
    'import { twice } from "./lib.ts"\nimport n from "./n.json" with { type: "json" };\n[twice(line), n].join()',
    "a ba b,1\ncc,1\n",
  ],
  "a log, in order": ["console.log(line.length);\nreturn line;", "3\na b\n1\nc\n"],
  "an early exit": ['line === "c" ? Deno.exit() : line', "a b\n"],
};

for (const [kind, [body, stdout]] of Object.entries(BODIES)) {
  test(`pmap with ${kind}`, {
    file: `def main : pmap {\n${body.replace(/^/gm, "  ")}\n}\n`,
    files: { "lib.ts": "export const twice = (text: string) => text + text;", "n.json": "1" },
    stdin: "a b\nc\n",
    stdout,
  });
}

for (const flags of [[], ["--no-optimize"]]) {
  test(`neighbours pass values, each with its own options ${flags}`, {
    file: `
      def main { parse | over -n 1 | over -n 2 | label x }
      def parse : pmap { new Map([["n", Number(line)]]) }
      def over(n=i) : pgrep { await line.get("n") > options.n }
      def label : pmap { args[0] + line.get("n") }`,
    args: [...flags, "main"],
    stdin: "1\n2\n3\n",
    stdout: "x3\n",
  });
}

Deno.test("neighbours need equal permissions, or a cat between them", async () => {
  using project = new Project({
    Unlinerfile: `
      def a : pmap -E { [Deno.env.get("WORD")] }
      def b : pmap { typeof line + line }
      def c : pmap --allow-env { typeof line }
      def joined { a | b }
      def apart { a | /bin/cat | b }
      def equal { a | c }`,
  });
  const input = { stdin: "x\n", env: { WORD: "w" } };
  await project.expect(["joined"], {
    ...input,
    status: 2,
    stderr: [/Unlinerfile:2/, /a \| \/bin\/cat \| b/],
  });
  await project.expect(["apart"], { ...input, stdout: 'string["w"]\n' });
  await project.expect(["equal"], { ...input, stdout: "object\n" });
});

test("a line function is sandboxed", {
  file: "def main : pgrep { Deno.env.get(line) }",
  stdin: "HOME\n",
  status: 1,
  stderr: /hint: add --allow-env=HOME to `def main : pgrep`/,
});

test("statements that give no value are a fault", {
  file: "def main : pmap { const a = line; a }",
  status: 2,
  stderr: [/`main` gives no value/, /`return` or `yield`/],
});

test("an error names the def's line and the input's, after the output so far", {
  file: `
    def main { keep | parse }
    def keep : pgrep { line !== "" }
    def parse : pmap {
      const text = line.trim();
      return JSON.parse(text);
    }`,
  stdin: "1\n\n{\n2\n",
  status: 1,
  stdout: "1\n",
  stderr:
    /^Unlinerfile:5: SyntaxError: .*\n {2}5 \| return JSON.parse\(text\);\n {2}on line 3 of the input\n/,
});

test("a syntax error shows the line as it was written", {
  file: "\ndef main : pmap {\n  line +* 2\n}",
  status: 1,
  stderr: /^Unlinerfile:2: SyntaxError: .*\n {2}2 \| line \+\* 2\n/,
});

test("a promise that never settles is a failure", {
  file: "def main : pmap { new Promise(() => {}) }",
  stdin: "a\n",
  status: 1,
  stderr: /nothing will resolve/,
});

test("a changed line ends with a newline, and a line is seen without its end", {
  file: "def main : pmap { yield line; yield line.length }",
  stdin: "ab\r\nc",
  stdout: "ab\r\n2\nc\n1\n",
});

Deno.test("unchanged lines keep their bytes", async () => {
  using project = new Project({
    Unlinerfile: `
      def main { keep | same }
      def keep : pgrep { !line.includes("x") }
      def same : pmap { line.split("a").join("a") }`,
  });
  // Each character stands for one byte.
  const units = fc.constantFrom(
    "a",
    "x",
    "\n",
    "\r\n",
    "\r",
    "\0",
    "\xff",
    "\xc3",
    "\xc3\xa9",
    "\xef\xbb\xbf",
  );
  const noise = (await fc.sample(units, { seed: 1, numRuns: 100_000 })).join("");
  const bytes = (text: string): Uint8Array => Uint8Array.from(text, (byte) => byte.charCodeAt(0));
  for (const text of [`\xef\xbb\xbfa\n${noise}\n\xff`, `${"\xc3\xa9a".repeat(300_000)}\r\n\nlast\r`, ""]) {
    const result = await project.expect([], { stdin: bytes(text) });
    const kept = text.split(/(?<=\n)/).filter((line) => !line.includes("x"));
    assert.deepEqual(result.bytes, bytes(kept.join("")));
  }
});

const LIVE = {
  "input": "line",
  "a slow function": 'line === "a" ? line : new Promise(() => setInterval(() => {}, 1000))',
};

for (const [slow, body] of Object.entries(LIVE)) {
  Deno.test(`output does not wait for ${slow}`, async () => {
    using project = new Project({ Unlinerfile: `def main : pmap { ${body} }` });
    const child = project.spawn(project.command([]));
    const [writer, reader] = [child.stdin.getWriter(), child.stdout.getReader()];
    await writer.write(new TextEncoder().encode(slow === "input" ? "a\nb" : "a\nb\n"));
    assert.equal(new TextDecoder().decode((await reader.read()).value), "a\n");
    child.kill();
    await Promise.all([child.status, writer.close(), reader.cancel(), child.stderr.cancel()]);
  });
}

test("a closed pipe quietly ends endless input", {
  file: "def main { yes | loud | head -n 1 }\ndef loud : pmap { line.toUpperCase() }",
  stdout: "Y\n",
});

test("a closed pipe quietly ends an endless generator", {
  file: "def main { count | head -n 2 }\ndef count : pmap { for (let n = 0;; n++) yield n }",
  stdin: "go\n",
  stdout: "0\n1\n",
});

test("the mail log example", {
  args: ["-f", `${ROOT}tasks/mail-log.unliner`, "main"],
  stdout: [
    "09:14:07 full     bo@example.net",
    "09:20:33 unknown  nobody@example.org",
    "09:31:18 later    dee@example.net",
    "09:47:51 spam     eli@example.com",
    "10:02:09 unknown  old.name@example.com",
    "10:15:40 other    gus@example.org",
    "",
  ].join("\n"),
});
