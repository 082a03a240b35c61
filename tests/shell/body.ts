/** Short tests of one Shell body. */
import { type Case, test } from "../support/project.ts";

const FILES = { "a.txt": "1\n", "b.txt": "2\n", ".hidden.txt": "", "d/e/c.txt": "3\n" };

/** A case for the body of `main`, beside a def `w` that shows each of its words. */
export function body(text: string, expected: string | Case, more: Case = {}): void {
  const file = `def main(force, out=s, dry-run, tag=s@) {\n${text.replace(/^/gm, "  ")}\n}\n` +
    'def w : pass-through { sh -c \'for a; do printf "<%s>" "$a"; done\' - $@ }';
  const outcome = typeof expected === "string" ? { stdout: expected } : expected;
  test(`${JSON.stringify(text)} ${more.args ?? ""}`, {
    file,
    files: FILES,
    ...outcome,
    ...more,
    args: ["main", ...more.args ?? []],
  });
}

/** A fault that is found before the def starts. */
export function refused(text: string, stderr: RegExp): void {
  body(`touch ran\n${text}`, {
    status: 2,
    stderr: [/^Unlinerfile:\d+:\d+: error/, stderr],
    after: { ran: null },
  });
}
