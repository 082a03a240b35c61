/** `--trace`: what it reports, and that the run is otherwise the same. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Meter, type Row } from "../../src/engine/trace/record.ts";
import { tableOf } from "../../src/report/trace/table.ts";
import { columns } from "../../src/syntax/diagnostic.ts";
import { Project, type RunOptions, test } from "../support/project.ts";
import { Running, Terminal } from "../support/terminal.ts";
import { bash } from "../system/ways.ts";

type Stage = Row & { firstEmpty: boolean; slowest: boolean };

function reportIn(stderr: string): { stages: Stage[]; runs: number }[] {
  return JSON.parse(stderr.trimEnd().split("\n").at(-1)!).pipelines;
}

/** The report of a run, whose output and status must be those of a run without the flag. */
async function traced(file: string, options: RunOptions = {}) {
  using project = new Project({ Unlinerfile: file });
  const plain = await project.run([], options);
  const { bytes, status, stderr } = await project.run(["--trace", "--json"], options);
  assert.equal(status, plain.status, stderr);
  assert.ok(bytes.toHex() === plain.bytes.toHex(), "the outputs differ");
  assert.ok(stderr.startsWith(plain.stderr), stderr);
  return reportIn(stderr);
}

Deno.test("trace: each stage as written, and the first that gave nothing", async () => {
  const [{ stages }] = await traced("def main { seq 12 | cat | pick | sort | uniq -c }\ndef pick { grep x }");
  assert.deepEqual(
    stages.map((each) => [each.def, each.command, each.lines, each.bytes, each.status, each.firstEmpty]),
    [
      ["main", "seq 12", 12, 27, 0, false],
      ["main", "cat", 12, 27, 0, false],
      ["pick", "grep x", 0, 0, 1, true],
      ["main", "sort", 0, 0, 0, false],
      ["main", "uniq -c", 0, 0, 0, false],
    ],
  );
  assert.deepEqual(stages[0].sample, ["1", "2", "3"]);
});

Deno.test("trace: the stage that the others wait for, whether its input fits in a pipe or not", async () => {
  for (const count of [5, 2_000_000]) {
    const [{ stages }] = await traced(`def main { seq ${count} | cat | sh -c 'sleep 1.5; cat' | wc -l }`);
    assert.deepEqual(stages.map(({ slowest }) => slowest), [false, false, true, false]);
  }
});

Deno.test("trace: joined line functions get a row each, split or not, and objects still pass", async () => {
  const [{ stages }] = await traced(`
    def main { seq 30000 | all }
    def all : split 1 { odd | wrap | unwrap }
    def odd : pgrep { line % 2 }
    def wrap : pmap { ({ é: line }) }
    def unwrap : pmap { if (line.é == 101) throw new Error("no"); return line.é }
  `);
  assert.deepEqual(
    stages.slice(1).map(({ def, lines, bytes, status, sample }) => [def, lines, bytes, status, sample[0]]),
    [
      ["odd", 51, 149, 0, "1"],
      ["wrap", 51, 149 + 51 * 9, 0, '{"é":"1"}'],
      ["unwrap", 50, 145, 1, "1"],
    ],
  );
});

Deno.test("trace: binary data, redirections, blocks and failures", async () => {
  const stdin = Uint8Array.from({ length: 700_000 }, (_, n) => n * n % 251);
  const pipelines = await traced(
    `
    def main {
      cat | tr a b > copy
      cat copy | { true; cat; } 2>&1 | upper
      echo "$(echo a | tr a b)" | cat > /dev/null
      sh -c 'echo out; exit 3' | cat
    }
    def upper : split 2 { tr a-z A-Z }
  `,
    { stdin },
  );
  assert.deepEqual(pipelines.map(({ stages }) => stages.map(({ bytes }) => bytes)), [
    [700_000, 700_000],
    [700_000, 700_000, 700_000],
    [700_000],
    [2, 2],
    [2, 2],
    [4, 4],
  ]);
  assert.equal(pipelines.at(-1)!.stages[0].status, 3);
});

Deno.test("trace: a loop adds to one record", async () => {
  const pipelines = await traced("def main { for n in {1..100}; do echo $n | grep -v 7 || true; done }");
  assert.deepEqual(pipelines.map(({ runs, stages }) => [runs, ...stages.map(({ lines }) => lines)]), [[
    100,
    100,
    81,
  ]]);
  assert.deepEqual(pipelines[0].stages[1].sample, ["1", "2", "3"]);
});

Deno.test("trace: a closed pipe ends a run as it does without", async () => {
  await traced("def main { yes | cat | head -n 2 }");
  // This tail writes nothing more, and ends only because it sees that its pipe is closed.
  await traced("def main { tail -f Unlinerfile | head -n 1 }\n");
  using project = new Project({
    Unlinerfile: "def main { yes | cat || touch after }\ndef late { sh -c 'sleep 0.5; echo a' }",
  });
  for (const task of ["main", "late"]) {
    const { stdout } = await project.exec(
      bash('"$@" | true; echo ${PIPESTATUS[0]}', project.command(["--trace", task])),
    );
    assert.equal(stdout, "141\n");
  }
  assert.equal(project.read("after"), null);
});

Deno.test("trace: a daemon that keeps the output open does not hold the run up", async () => {
  using project = new Project({
    Unlinerfile:
      "def main { sh -c 'until test -e done; do sleep 0.1; done 2>&- & echo one'; echo two; touch done; sleep 0.3 }",
  });
  await project.expect(["--trace"], { stdout: "one\ntwo\n", stderr: /│ one/ });
});

Deno.test("trace: a stage that never ends is reported when the run is ended", async () => {
  using project = new Project({ Unlinerfile: "def main { sh -c 'echo ready; exec sleep 100' | cat }" });
  await using running = new Running(project, project.command(["--trace", "--json"]));
  await running.sees("ready\n");
  running.child.kill("SIGTERM");
  assert.equal(await running.status, 143);
  assert.deepEqual(reportIn(running.text)[0].stages.map(({ lines }) => lines), [1, 1]);
});

Deno.test("trace: on a terminal the table is live, the last stage has a terminal, and Ctrl-C gives the report", async () => {
  using project = new Project({
    data: "line\n".repeat(1_000_000),
    Unlinerfile: "def main { cat data | sh -c 'test -t 1 && echo a terminal; exec sleep 100' }",
  });
  await using terminal = new Terminal(project, project.command(["--trace"]));
  await terminal.sees("a terminal\r\n");
  await terminal.sees("% of 5.0 MB");
  await terminal.type("\x03");
  await terminal.sees("\x1b[r");
  await terminal.sees("│ a terminal");
  assert.equal(await terminal.status, 130);
});

test("trace: a fault comes before the JSON", {
  file: "def main { echo a | cat; test -e Unlinerfile && echo $unset }",
  args: ["--trace", "--json"],
  status: 2,
  stderr: /\$unset.*\n\{"pipelines":[^\n]*\n$/s,
});

test("trace: it goes with no mode", {
  args: ["--trace", "-n"],
  status: 2,
  stderr: /cannot be used together/,
});

const rowOf = (): Row => ({
  def: "a-rather-long-name-of-a-def",
  command: "grep 日本語".repeat(9),
  ...{ lines: undefined, bytes: undefined, status: 0, seconds: 12, busy: 1, sample: [], wasCutOff: false },
});

Deno.test("trace: lines and samples do not depend on the chunks, and the table is safe at any width", () => {
  const bytes = fc.array(fc.oneof(fc.constant(10), fc.nat(255)), { maxLength: 900, size: "max" });
  const property = fc.property(
    bytes,
    fc.integer({ min: 1, max: 700 }),
    fc.integer({ min: 20, max: 200 }),
    (all, size, width) => {
      const [data, row] = [Uint8Array.from(all), rowOf()];
      const meter = new Meter(row);
      for (let at = 0; at < data.length; at += size) meter.add(data.subarray(at, at + size));
      const lines = new TextDecoder("utf-8", { ignoreBOM: true }).decode(data).split("\n");
      if (lines.at(-1) === "") lines.pop();
      assert.deepEqual([row.lines, row.bytes, row.sample], [lines.length, data.length, lines.slice(0, 3)]);
      for (
        const line of tableOf({ place: "Unlinerfile:1", runs: 1, rows: [row, rowOf()] }, {
          paint: (_, text) => text,
          width,
        })
      ) {
        assert.ok(columns(line) <= width && !/\p{Cc}/u.test(line), line);
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("trace: no stage is blamed for the time that it takes to start many", async () => {
  const [{ stages }] = await traced(`def main { seq 3 ${"| cat ".repeat(60)} }`);
  assert.equal(stages[0].slowest, false);
});
