/** The benchmark's rows for the one pass, `: split` and `--trace`. */
import { fileURLToPath } from "node:url";
import { quote } from "../../src/syntax/quote.ts";
import { accessLog } from "./data.ts";
import type { Work } from "./work.ts";

const UNLINER = [Deno.execPath(), "run", "-A", fileURLToPath(import.meta.resolve("../../mod.ts"))].map(quote)
  .join(" ");

const REPORT = `grep '"GET ' data | awk '{ print $1 }' | sort | uniq -c | sort -rn | head -n 5`;
const MAWK = String
  .raw`mawk '/"GET / { n[$1]++ } END { for (client in n) printf "%7d %s\n", n[client], client }' data | sort -rn | head -n 5`;
const SED = String.raw`sed -E 's/^([^ ]+) .*\[([^]]+)\] "([A-Z]+) ([^ ]+).*" ([0-9]+) .*/\5 \3 \4 \1 \2/'`;
const FUNCTIONS = String.raw`def main { cat data | failed | fields }
def failed : pgrep : split { /" (404|500) /.test(line) }
def fields : pmap : split { line.replace(/^(\S+) .*?"\w+ (\S+).*" (\d+) .*/, "$3 $1 $2") }`;
const PERL = String
  .raw`perl -ne 'next unless /" (404|500) /; s/^(\S+) .*?"\w+ (\S+).*" (\d+) .*/$3 $1 $2/; print' data`;

function withLog(lines: number, files: Record<string, string>): Work["files"] {
  return (scale) => ({ ...files, data: () => accessLog(lines * scale, 1) });
}

const report = withLog(5e6, { Unlinerfile: `def main { ${REPORT} }` });
const sed = withLog(5e5, {
  Unlinerfile: `def main { cat data | fields }\ndef fields : split { ${SED} }`,
});

export const PIPELINES: readonly Work[] = [
  {
    name: "report",
    title: "access-log report, 5 million lines",
    files: report,
    shell: REPORT,
    atMost: 0.25,
    grows: true,
  },
  {
    name: "mawk",
    title: "the same report",
    files: report,
    peer: { name: "one mawk program", command: MAWK, same: true },
    atMost: 0.6,
  },
  {
    name: "trace",
    title: "the same report under `--trace`",
    files: report,
    flags: ["--trace"],
    peer: { name: "`--no-optimize`", command: `exec ${UNLINER} --no-optimize main`, same: true },
    atMost: 1.5,
    grows: true,
  },
  {
    name: "split",
    title: "a costly `sed -E` under `: split` and `--no-optimize`, 500,000 lines",
    files: sed,
    flags: ["--no-optimize"],
    peer: { name: "bash", command: `${SED} data`, same: true },
    atMost: 0.7,
    grows: true,
  },
  {
    name: "parallel",
    title: "the same `sed -E`, optimised",
    files: sed,
    peer: { name: "`parallel --pipe -k`", command: `parallel --pipe -k ${quote(SED)} < data`, same: true },
    atMost: 0.9,
  },
  {
    name: "split-lines",
    title: "pgrep and pmap under `: split`, 5 million lines",
    files: withLog(5e6, { Unlinerfile: FUNCTIONS }),
    peer: { name: "perl -ne", command: PERL, same: true },
    atMost: 0.5,
    grows: true,
  },
];
