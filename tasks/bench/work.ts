/** The work that the benchmark times: the files that each row needs, and what it is compared with. */
import { accessLog, digits, distinct, repeated } from "./data.ts";
import { monorepo, WIREIT } from "./monorepo.ts";
import { PIPELINES } from "./pipelines.ts";
import type { Content } from "./row.ts";

export interface Peer {
  readonly name: string;
  /** For bash. `$0` is the folder into which `npm` was installed. */
  readonly command: string;
  /** Its output must equal ours. */
  readonly same: boolean;
  /** The package that it comes from. */
  readonly npm?: string;
}

export interface Work {
  readonly name: string;
  readonly title: string;
  /** The files at a scale of 1, or of a tenth. */
  files(scale: number): Record<string, Content>;
  /** The runner's own flags. */
  readonly flags?: readonly string[];
  args?(scale: number): string[];
  /** The same work for a shell. */
  readonly shell?: string;
  /** What it is held against, if not bash: the last release, or a command. */
  readonly peer?: "release" | Peer;
  /** The ratio that it must not exceed. Work with neither this nor a peer is only compared with a tenth of itself. */
  readonly atMost?: number;
  /** It is short, and is timed more often. */
  readonly quick?: boolean;
  /** It is compared with a tenth of itself too. A number is how many times longer ten times the work may take. */
  readonly grows?: boolean | number;
}

const TALLY = "sort | uniq -c | sort -rn";
const LOOP =
  "n=0; while read -r line; do if [ $line -gt 5 ]; then n=$((n + line)); echo $line $n; fi; done < data";
const LINES = String.raw`def main { cat data | failed | fields }
def failed : pgrep { /" (404|500) /.test(line) }
def fields : pmap {
  const [, client, page, status] = /^(\S+) .*?"\w+ (\S+).*" (\d+) /.exec(line);
  return status + " " + client + " " + page;
}`;
const PERL = String
  .raw`perl -ne 'print "$3 $1 $2\n" if /" (404|500) / && /^(\S+) .*?"\w+ (\S+).*" (\d+) /' data`;

function pipeline(
  shell: string,
  data?: (scale: number) => Iterable<Uint8Array>,
): Pick<Work, "shell" | "files"> {
  return {
    shell,
    files: (scale) => ({ Unlinerfile: `def main { ${shell} }`, data: data ? () => data(scale) : "" }),
  };
}

function numbered<T>(count: number, each: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => each(index));
}

function defs(count: number): Record<string, Content> {
  const def = (index: number): string =>
    `# Task ${index}.\ndef task-${index}((limit|n=i 5), quiet) {\n  grep -c pattern-${index} $@ | head -n $limit\n}\n`;
  return { Unlinerfile: `${numbered(count, def).join("\n")}\ndef main { /bin/echo hello }\n` };
}

const log = (scale: number): Iterable<Uint8Array> => accessLog(5e6 * scale, 1);

export const WORK: readonly Work[] = [
  {
    name: "one",
    title: "a task of one command",
    ...pipeline("/bin/echo hello"),
    peer: "release",
    atMost: 1.1,
    quick: true,
  },
  {
    name: "three",
    title: "a task of three stages",
    ...pipeline("/bin/echo hello | tr a-z A-Z | wc -c"),
    peer: "release",
    atMost: 1.1,
    quick: true,
  },
  {
    name: "defs",
    title: "one command, in a file of 1,000 defs",
    files: () => defs(1000),
    peer: "release",
    atMost: 1.1,
    quick: true,
  },
  {
    name: "gigabyte",
    title: "1 GB through four stages",
    ...pipeline("dd if=/dev/zero bs=100000 count=10000 status=none | tr '\\0' a | tr a b | wc -c"),
    atMost: 1.2,
  },
  {
    name: "tally",
    title: "tally of 5 million lines, 20,000 distinct",
    ...pipeline(`cat data | ${TALLY}`, (scale) => repeated(5e6 * scale, 20_000)),
    atMost: 0.3,
    grows: true,
  },
  ...PIPELINES,
  {
    name: "distinct",
    title: "tally of 1.5 million lines, all distinct",
    ...pipeline(`cat data | ${TALLY}`, (scale) => distinct(1.5e6 * scale)),
    atMost: 1.25,
    grows: true,
  },
  {
    name: "lines",
    title: "pgrep and pmap, 5 million lines",
    files: (scale) => ({ Unlinerfile: LINES, data: () => log(scale) }),
    peer: { name: "perl -ne", command: PERL, same: true },
    atMost: 0.6,
    grows: true,
  },
  {
    name: "loop",
    title: "a `while read` loop over 100,000 lines",
    files: (scale) => ({ Unlinerfile: `def main { ${LOOP} }`, data: () => digits(1e5 * scale) }),
    peer: { name: "bash", command: LOOP, same: true },
    atMost: 1.5,
    grows: true,
  },
  {
    name: "fresh",
    title: "finding 10,000 sources fresh",
    files: (scale) => ({
      Unlinerfile: "def main : sources src/**/*.txt { true }",
      ...Object.fromEntries(
        numbered(1e4 * scale, (index) => [`src/${index % 100}/${index}.txt`, `line ${index}\n`.repeat(50)]),
      ),
    }),
    peer: { name: "sha256sum", command: "sha256sum src/*/*.txt", same: false },
    atMost: 3,
    quick: true,
    grows: true,
  },
  {
    name: "monorepo",
    title: "finding 200 packages fresh",
    files: () => monorepo(200),
    peer: { name: "sha256sum", command: "sha256sum packages/*/src/*.txt", same: false },
    atMost: 3,
    quick: true,
  },
  {
    name: "wireit",
    title: "finding 200 packages fresh",
    files: () => monorepo(200),
    peer: { name: "Wireit", command: WIREIT, same: false, npm: "wireit@0.15.0" },
    atMost: 1,
  },
  {
    name: "packages",
    title: "finding 2,000 packages fresh",
    files: (scale) => monorepo(2000 * scale),
    grows: 12,
  },
  {
    name: "many-defs",
    title: "one command, in a file of 20,000 defs",
    files: (scale) => defs(2e4 * scale),
    grows: true,
  },
  {
    name: "arguments",
    title: "50,000 arguments through three defs",
    files: () => ({ Unlinerfile: "def main { a $@ }\ndef a { b $@ }\ndef b { true $@ }" }),
    args: (scale) => numbered(5e4 * scale, (index) => `a${index}`),
    grows: true,
  },
];
