/** The benchmark's rows for the engine: one-liners of the kinds that guides to web logs give, beside bash. */
import { accessLog, combinedLog } from "./data.ts";
import { type Contender, measure, measureOnce } from "./measure.ts";
import { type Comparison, type Content, inFolder, type Row, UNLINER } from "./row.ts";

const REPORT = `grep "GET /report.cgi" access.log | awk '{print $1}' | sort | uniq -c | sort -rn | head -n 5`;
const REPORT_AS_DEFS = `def main { requests access.log | addresses | tally | head -n 5 }
def requests { grep "GET /report.cgi" $@ }
def addresses : exec awk -f {
  { print $1 }
}
def tally { sort | uniq -c | sort -rn }
`;

const LINES: Readonly<Record<string, string>> = {
  "a page's clients": REPORT,
  "statuses": `cat access.log | cut -d '"' -f3 | cut -d ' ' -f2 | sort | uniq -c | sort -rn`,
  "missing pages": `awk '$9 == 404 {print $7}' access.log | sort | uniq -c | sort -rn | head -n 20`,
  "user agents": `awk -F'"' '{print $6}' access.log | sort | uniq -c | sort -rn | head`,
  "distinct clients": `awk '{print $1}' access.log | sort -u | wc -l`,
  "bots": `grep -i bot access.log | cut -d' ' -f1 | sort | uniq -c | sort -nr | head`,
  "requests a minute": `cut -d: -f2,3 access.log | sort -n | uniq -c | tail -n 5`,
  "largest responses": `awk '{print $10, $7}' access.log | sort -rn | head`,
  "a compressed log": `zcat access.log.gz | cut -d' ' -f1 | sort | uniq -c | sort -n | tail`,
  "pages by sed": String
    .raw`sed -E 's/.*"[A-Z]+ ([^ ?]*).*/\1/' part.log | LC_ALL=C sort | uniq -c | sort -rn | head`,
};

function unliner(folder: string, name: string, text: string): Contender {
  Deno.writeTextFileSync(`${folder}/${name}.unliner`, text);
  return { name: "unliner", argv: [...UNLINER, "-f", `${name}.unliner`, "main"] };
}

function oneLiner(folder: string, line: string): Contender {
  return unliner(folder, "line", `def main {\n  ${line}\n}\n`);
}

async function beside(
  ours: Contender,
  line: string,
  folder: string,
  runs: number,
): Promise<Omit<Comparison, "title">> {
  const [own, peer] = await measure(
    [ours, { name: "bash", argv: ["bash", "-c", line], same: true }],
    folder,
    runs,
  );
  return { ours: own, peer: { ...peer, name: "bash" } };
}

/** Gives `use` a folder with a combined log of so many lines, its gzip, and its first 15%. */
function withLogs<T>(lines: number, use: (folder: string) => Promise<T>): Promise<T> {
  return inFolder({ "access.log": () => combinedLog(lines) }, async (folder) => {
    const script = `head -n ${lines * 0.15} access.log > part.log && gzip -k access.log`;
    const { success } = await new Deno.Command("sh", { args: ["-c", script], cwd: folder }).output();
    if (!success) throw new Error("gzip failed");
    return await use(folder);
  });
}

export const REPORT_ROW: Row = {
  name: "report-line",
  async *run(runs): AsyncIterable<Comparison> {
    const logs: [string, Content, number][] = [
      ["5 million short lines, of which most match", () => accessLog(5e6, 1, "/report.cgi"), 0.25],
      ["2 million long lines, of which one in twenty matches", () => combinedLog(2e6), 0.7],
    ];
    for (const [log, content, atMost] of logs) {
      yield* await inFolder({ "access.log": content }, async (folder) => [
        {
          title: `the report on ${log}`,
          atMost,
          ...await beside(oneLiner(folder, REPORT), REPORT, folder, runs),
        },
        {
          title: "the same as named defs",
          atMost,
          ...await beside(unliner(folder, "defs", REPORT_AS_DEFS), REPORT, folder, runs),
        },
      ]);
    }
  },
};

export const ONE_LINERS: Row = {
  name: "one-liners",
  async *run(runs): AsyncIterable<Comparison> {
    const all = await withLogs(2e6, async (folder) => {
      const comparisons: Comparison[] = [];
      for (const [title, line] of Object.entries(LINES)) {
        // bash takes seconds for all but the greps, so one timing will do.
        const times = line.startsWith("grep") ? runs : 1;
        comparisons.push({
          title: `one-liner: ${title}`,
          atMost: 1.1,
          ...await beside(oneLiner(folder, line), line, folder, times),
        });
      }
      return comparisons;
    });
    yield* all;
    const mean = (side: "ours" | "peer"): number =>
      Math.exp(all.reduce((sum, each) => sum + Math.log(each[side].time), 0) / all.length);
    yield {
      title: "the geometric mean of these one-liners",
      ours: { time: mean("ours"), memory: Math.max(...all.map(({ ours }) => ours.memory)) },
      peer: { name: "bash", time: mean("peer"), memory: 0 },
      atMost: 0.4,
    };
  },
};

export const LARGE_LOG: Row = {
  name: "large-log",
  async *run(): AsyncIterable<Comparison> {
    yield await withLogs(2e6, async (folder) => {
      const all = async (): Promise<Comparison["ours"]> => {
        const total = { time: 0, memory: 0 };
        for (const line of Object.values(LINES)) {
          const [{ time, memory }] = await measureOnce([oneLiner(folder, line)], folder);
          total.time += time;
          total.memory = Math.max(total.memory, memory);
        }
        return total;
      };
      const small = await all();
      const script =
        "for f in access.log access.log.gz part.log; do cat $f $f $f $f $f > five && cat five five > $f; done";
      const { success } = await new Deno.Command("sh", { args: ["-ec", script], cwd: folder }).output();
      if (!success) throw new Error("there is no room for the large log");
      const peer = { ...small, name: `a tenth of it, in ${small.memory.toFixed(0)} MB` };
      return {
        title: "all those one-liners, on the log ten times over",
        ours: await all(),
        peer,
        memoryAtMost: 256,
      };
    });
  },
};
