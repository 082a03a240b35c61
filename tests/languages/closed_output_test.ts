/** Only a closed standard output ends a TypeScript body quietly. */
import { test } from "../support/project.ts";

const OTHER_PIPES = {
  "Deno.Command": [
    'const child = new Deno.Command("true", { stdin: "piped" }).spawn();',
    "await child.stdin.getWriter().write(new Uint8Array(1e6));",
  ],
  "node:child_process": [
    'import { spawn } from "node:child_process";',
    'spawn("head", ["-c0"]).stdin.write(new Uint8Array(1e7));',
  ],
};

for (const [kind, lines] of Object.entries(OTHER_PIPES)) {
  test(`a broken pipe of ${kind} is a failure, before a pipe too`, {
    file: `def main { it | cat -u }\ndef it : ts -A {\n  ${lines.join("\n  ")}\n}`,
    status: 1,
    stderr: [/^Unlinerfile:\d: .*(?:BrokenPipe|EPIPE)/, /in it: the ts body failed with status 1/],
  });
}

const WRITERS = {
  "a writable":
    "await ReadableStream.from((function* () { for (;;) yield y; })()).pipeTo(Deno.stdout.writable)",
  "node:fs": 'const fs = await import("node:fs"); for (;;) fs.writeSync(1, y)',
  "a command of $": "await $`yes`",
  "standard error, where that is the same pipe": "for (;;) Deno.stderr.writeSync(y)",
};

for (const [kind, body] of Object.entries(WRITERS)) {
  test(`a closed output quietly ends writing to ${kind}`, {
    file: `
      def main { it ${kind.includes("error") ? "2>&1" : ""} | head -n 1 }
      def it : ts -A {
        const y = Uint8Array.of(121, 10);
        ${body};
      }`,
    stdout: "y\n",
  });
}

test("standard input can be piped to standard output", {
  file: "def main : ts { await Deno.stdin.readable.pipeTo(Deno.stdout.writable) }",
  stdin: `${"long ".repeat(100_000)}\nend`,
  stdout: `${"long ".repeat(100_000)}\nend`,
});
