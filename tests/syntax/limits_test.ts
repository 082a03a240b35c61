/** Past a limit the answer is a located error with status 2, under a cap on memory, and nothing has run. */
import { type Files, Project } from "../support/project.ts";

const CAPPED = ["-A", "--v8-flags=--max-old-space-size=1024"];
const numbered = (count: number, each: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => each(index)).join("\n");
const doubling = (call: (next: string) => string, last = "true") =>
  `${
    numbered(40, (index) => `def d${index} { ${call(`d${index + 1}`)} }`)
  }\ndef d40 { ${last} }\ndef main { touch ran; d0 }`;
const main = (body: string) => `def main { touch ran; ${body} }`;

const PAST: Record<string, [string | Files, RegExp]> = {
  "file size": ["#".repeat(17 << 20), /larger than the limit/],
  "nested substitutions": [main(`echo ${"$(echo ".repeat(5000)}${")".repeat(5000)}`), /nested deeper/],
  "nested defaults": [`def main {\n  echo ${"${a:-".repeat(5000)}${"}".repeat(5000)}\n}`, /nested deeper/],
  "nested braces": [main(`echo ${"{a,".repeat(5000)}${"}".repeat(5000)}`), /nested deeper/],
  "words from braces": [main(`echo ${"{a,b}".repeat(60)}`), /limit of 100000/],
  "nested templates": [
    `def main : template { ${"[% IF 1 %]".repeat(5000)}${"[% END %]".repeat(5000)} }`,
    /nested more than/,
  ],
  "template output": [
    "def main : template { [% s = 'x'; FOREACH i IN [1..60]; s = s _ s; END; s %] }",
    /more than 8388608/,
  ],
  "nested includes": [
    {
      Unlinerfile: 'include "0"',
      ...Object.fromEntries(Array.from({ length: 100 }, (_, index) => [index, `include "${index + 1}"`])),
    },
    /deeper than the limit of 64/,
  ],
  "included files": [
    {
      Unlinerfile: 'include "*/U" as *',
      ...Object.fromEntries(Array.from({ length: 101 }, (_, index) => [`p${index}/U`, 'include "../all/*"'])),
      ...Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`all/${index}`, ""])),
    },
    /than the limit/,
  ],
  "depth of calls": [
    `${numbered(5000, (index) => `def d${index} { d${index + 1} }`)}\n${main("d0")}`,
    /deeper than the limit of 1000/,
  ],
  "depth of needs": [
    `${numbered(5000, (index) => `def d${index} : needs d${index + 1} {}`)}\n${main("d0")}`,
    /deeper than the limit of 1000/,
  ],
  "stages": [main("cat | ".repeat(2000) + "cat"), /more processes at once/],
  "defs that double in a pipeline": [doubling((next) => `${next} | ${next}`), /more processes at once/],
  "defs that double in a sequence": [doubling((next) => `${next}; ${next}`), /more commands and calls/],
  "defs that double and run nothing": [
    doubling((next) => `${next} && ${next}`, ""),
    /more commands and calls/,
  ],
  "defs that double in captures": [
    doubling((next) => `echo $(${next}) $(${next})`),
    /more commands and calls/,
  ],
  "arguments that double": [doubling((next) => `${next} a $@ $@`, "true $@"), /than the limit/],
  "lets that double": [
    `${numbered(60, (index) => `let v${index} = $v${index + 1}$v${index + 1}`)}\nlet v60 = x\n${
      main("echo $v0")
    }`,
    /than the limit/,
  ],
  "the output of a capture": ["def main { touch ran $(yes) }", /longer than the limit/],
};

for (const [name, [files, message]] of Object.entries(PAST)) {
  Deno.test(`past the limit: ${name}`, async () => {
    using project = new Project(typeof files === "string" ? { Unlinerfile: files } : files);
    await project.expect([], {
      flags: CAPPED,
      status: 2,
      stderr: [/^\S+:\d+:\d+: error: /, message],
      after: { ran: null },
    });
  });
}

const WITHIN: Record<string, string> = {
  "20,000 defs": `${numbered(20_000, (index) => `def d${index} { echo ok }`)}\ndef main { d19999 }`,
  "calls 900 deep": `${
    numbered(900, (index) => `def d${index} { x=1; d${index + 1} }`)
  }\ndef d900 { echo ok }\ndef main { d0 }`,
  "200 stages": `def main { echo ok ${"| tr a b ".repeat(199)} }`,
  "substitutions 90 deep": `def main { echo ${"$(echo ".repeat(90)}ok${")".repeat(90)} }`,
  "needs that double": `${
    numbered(40, (index) => `def d${index} : needs d${index + 1} d${index + 1} {}`)
  }\ndef d40 { echo ok }\ndef main : needs d0 {}`,
};
for (const [name, Unlinerfile] of Object.entries(WITHIN)) {
  Deno.test(`within the limits: ${name}`, async () => {
    using project = new Project({ Unlinerfile });
    await project.expect([], { flags: CAPPED, stdout: "ok\n" });
    await project.expect(["--check"], { flags: CAPPED });
  });
}
