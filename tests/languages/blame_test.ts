/** Joined line functions share a process, yet a failure names the def that it came from. */
import { test } from "../support/project.ts";

const FAILURES: Record<string, [body: string, status: number]> = {
  "an error": ["JSON.parse(line)", 1],
  "a thrown string": ['await 0; throw "no"', 1],
  "a syntax error": ["line +* 2", 1],
  "a value that cannot be written": ["Symbol()", 1],
  "a promise that never settles": ["new Promise(() => {})", 1],
  "an exit": ["Deno.exit(7)", 7],
  "an exit with 1": ["Deno.exit(1)", 1],
};

for (const [kind, [body, status]] of Object.entries(FAILURES)) {
  test(`the last line blames the second of three for ${kind}`, {
    file: `
      def main { first | second | third }
      def first : pgrep { true }
      def second : pmap { ${body} }
      def third : pgrep { true }`,
    stdin: "{\n",
    status,
    stderr: new RegExp(
      `^(?:Unlinerfile:3: [^]*)?unliner: main: in second: the pmap body failed with status ${status} at Unlinerfile:3\n$`,
    ),
  });
}

test("a status that a body names stays its own", {
  file: "def main { a | b }\ndef a : pmap { Deno.exit(250) }\ndef b : pmap { line }",
  stdin: "x\n",
  status: 250,
  stderr: /in a: the pmap body failed with status 250 at Unlinerfile:2\n$/,
});
