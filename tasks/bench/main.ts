/** The benchmark: `main.ts RUNS [ROW…]`. It prints the table of docs/speed.md, and fails if a row misses its bound. */
import { cpus } from "node:os";
import { LARGE_OUTPUT, RESTORE, UNCACHED } from "./cache.ts";
import { EDIT } from "./editor.ts";
import { INSTALLED } from "./installed.ts";
import { LARGE_LOG, ONE_LINERS, REPORT_ROW } from "./one_liners.ts";
import type { Comparison, Row } from "./row.ts";
import { SANDBOX } from "./sandbox.ts";
import { SCHEDULING } from "./scheduling.ts";
import { WORK } from "./work.ts";
import { rowOf } from "./work_row.ts";
import { LARGE_WORKSPACE, WORKSPACE } from "./workspace.ts";

const ROWS: readonly Row[] = [
  INSTALLED,
  ...WORK.map(rowOf),
  REPORT_ROW,
  ONE_LINERS,
  LARGE_LOG,
  SCHEDULING,
  EDIT,
  SANDBOX,
  RESTORE,
  LARGE_OUTPUT,
  UNCACHED,
  WORKSPACE,
  LARGE_WORKSPACE,
];

function printLine(...cells: string[]): void {
  console.log(`| ${cells.join(" | ")} |`);
}

function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${milliseconds.toFixed(0)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

function print({ title, ours, peer, atMost = Infinity, memoryAtMost = Infinity }: Comparison): void {
  const ratio = ours.time / peer.time;
  const missed = (isOver: boolean): string => isOver ? (Deno.exitCode = 1, " MISSED") : "";
  printLine(
    title,
    duration(ours.time),
    `${peer.name}: ${duration(peer.time)}`,
    `${ratio.toFixed(2)}×`,
    (atMost < Infinity ? `${atMost}×` : "") + missed(ratio > atMost),
    (ours.memory > 0 ? ours.memory.toFixed(0) : "") + missed(ours.memory > memoryAtMost),
  );
}

const [runs, ...chosen] = Deno.args;
const names = ROWS.map(({ name }) => name);
if (chosen.some((name) => !names.includes(name)) || !(Number(runs) >= 1)) {
  console.error(`give at least one run, and any of these rows: ${names.join(", ")}`);
  Deno.exit(2);
}
const locale = Deno.env.get("LC_ALL") || Deno.env.get("LANG") || "C";
console.log(
  `Deno ${Deno.version.deno}, ${Deno.build.os}, ${cpus().length} × ${cpus()[0].model}, locale ${locale}\n`,
);
printLine("Work", "unliner", "Peer", "Ratio", "At most", "MB");
printLine(...Array(6).fill("---"));
for (const row of ROWS.filter(({ name }) => chosen.length === 0 || chosen.includes(name))) {
  for await (const comparison of row.run(Number(runs))) print(comparison);
}
