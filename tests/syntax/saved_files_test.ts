/** However a file was saved, it gives the same result. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Project, test } from "../support/project.ts";

const UNLINERFILE = `include "more"
dotenv
# Café.
def main(
  (name=s "é a"),  # whom
) {
  echo $name $A \\
    $B
  b | p | t
}`;
const MORE = `def b : bash {
  if true; then
    cat <<END
  here é
  END
  fi
}
def p : python {
  for line in [input()]:
    print(line + "!")
}
def t : pmap {
  const text = \`\${line}
  é\`;
  return text;
}`;
const DOTENV = 'A=é1\nexport B="two é"';
const OUTPUT = "é a é1 two é\nhere é!\né\n";

const utf16 = (text: string) => Buffer.from(text, "utf16le");
const WAYS: Record<string, (text: string) => string | Uint8Array> = {
  "with no last newline": (text) => text,
  "with CRLF": (text) => `${text}\n`.replaceAll("\n", "\r\n"),
  "with CR": (text) => `${text}\n`.replaceAll("\n", "\r"),
  "with a byte-order mark": (text) => `\ufeff${text}`,
  "in UTF-16LE": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "in UTF-16BE": (text) => utf16(`\ufeff${text}`).swap16(),
  "in UTF-16 without a mark": utf16,
  "in Windows-1252": (text) => Buffer.from(text, "latin1"),
  "with tabs": (text) => text.replace(/^ +/gm, (indent) => "\t".repeat(indent.length / 2)),
  "with spaces at line ends": (text) => text.replace(/$/gm, "  "),
  "with a comment as the last line": (text) => `${text}\n# end`,
  "with no-break spaces": (text) =>
    text.replace(
      /^ +|(?<=def|include|export|echo|if|for|const|[:|]) /gm,
      (spaces) => "\u00a0".repeat(spaces.length),
    ),
};

for (const [name, save] of Object.entries(WAYS)) {
  Deno.test(`files saved ${name}`, async () => {
    using project = new Project(
      { Unlinerfile: save(UNLINERFILE), more: save(MORE), ".env": save(DOTENV) },
      "a b,é#1%20",
    );
    await project.expect([], { stdout: OUTPUT });
    await project.expect(["-"], { stdin: save(UNLINERFILE), stdout: OUTPUT });
  });
}

const AMBIGUOUS: [string, string | Uint8Array, RegExp][] = [
  ["curly quotes round a default", "def main((a=s “b c”)) {}", /:1:15: .*curly quote/],
  ["a long dash", "def main { ls —all }", /:1:15: .*long dash/],
  [
    "a stray byte among UTF-8",
    Buffer.concat([Buffer.from("# é\n# "), Uint8Array.of(0xe9)]),
    /:2:3: .*not UTF-8, though/,
  ],
  [
    "another code page",
    Uint8Array.of(0x23, 0xcf, 0xf0, 0xe8, 0xe2, 0xe5, 0xf2),
    /:1:2: .*not UTF-8, UTF-16 or/,
  ],
  ["a binary file", Uint8Array.of(0x7f, 0x45, 0x4c, 0x46, 2, 1, 0, 0), /^Unlinerfile:1:1: .*binary file/],
];
for (const [name, Unlinerfile, stderr] of AMBIGUOUS) {
  test(`${name} is named as the cause`, { files: { Unlinerfile }, status: 2, stderr });
}
test("so is a long dash before a task's option", {
  file: "def main(all) { echo $@ }",
  args: ["main", "—all"],
  status: 2,
  stderr: /long dash/,
});

Deno.test({
  name: "so are two Unlinerfiles in one folder",
  // Elsewhere the file system usually takes the two names for one.
  ignore: Deno.build.os !== "linux",
  async fn() {
    using project = new Project({ Unlinerfile: "", UNLINERFILE: "" });
    assert.match(
      (await project.expect([], { status: 2 })).stderr,
      /two Unlinerfiles.*UNLINERFILE and Unlinerfile/,
    );
  },
});
