/** The lines that tell a terminal how each task went: as it happens, and in a summary at the end. */
import { callKey } from "../plan/needs.ts";
import type { RunEvent, TaskResult } from "../run/events.ts";
import { columns, type Paint, widest } from "../syntax/diagnostic.ts";
import { nameOf } from "./labels.ts";

type Ended = Extract<RunEvent, { kind: "ended" }>;

const RESULTS: Readonly<Record<TaskResult, { mark: string; style: Parameters<Paint>[0]; word: string }>> = {
  succeeded: { mark: "✓", style: "good", word: "done" },
  fresh: { mark: "✓", style: "dim", word: "up to date" },
  cached: { mark: "✓", style: "dim", word: "restored" },
  failed: { mark: "✗", style: "error", word: "failed" },
  stopped: { mark: "■", style: "dim", word: "stopped" },
  skipped: { mark: "-", style: "dim", word: "not run" },
};
/** More tasks than this that did not begin, for the same reason, share one row. */
const MOST_IDLE_ROWS = 10;

export class Progress {
  readonly #ended = new Map<string, Ended>();

  constructor(readonly paint: Paint) {}

  /** The line for an event; empty if it has none. */
  lineFor(event: Extract<RunEvent, { kind: "started" | "ready" | "ended" }>): string {
    const { paint } = this;
    const name = nameOf(event.task);
    if (event.kind === "started") return `${paint("name", "▸")} ${paint("bold", name)}\n`;
    if (event.kind === "ready") {
      return `${paint("good", "●")} ${name} ${paint("dim", `ready in ${duration(event.milliseconds)}`)}\n`;
    }
    this.#ended.set(callKey(event.task), event);
    if (event.milliseconds === undefined || event.result === "stopped") return "";
    const { mark, style } = RESULTS[event.result];
    return `${paint(style, mark)} ${name} ${paint("dim", duration(event.milliseconds))}\n`;
  }

  /** Each task's outcome and time, in the order of their ends; empty for a run of one task. */
  summary(): string {
    const { paint } = this;
    const all = [...this.#ended.values()];
    if (all.length < 2) return "";
    let rows = all.map(({ task, result, milliseconds }) => ({ name: nameOf(task), result, milliseconds }));
    for (const idle of ["fresh", "cached", "skipped"] as const) {
      const others = rows.filter(({ result }) => result !== idle);
      const count = rows.length - others.length;
      if (count > MOST_IDLE_ROWS) {
        rows = [{ name: `${count} tasks`, result: idle, milliseconds: undefined }, ...others];
      }
    }
    const width = widest(rows.map(({ name }) => name));
    const lines = rows.map(({ name, result, milliseconds }) => {
      const { mark, style, word } = RESULTS[result];
      const outcome = milliseconds === undefined ? word : word.padEnd(7);
      const time = milliseconds === undefined ? "" : paint("dim", duration(milliseconds).padStart(9));
      return `  ${paint(style, mark)} ${name}${" ".repeat(width - columns(name))}  ${
        paint(style, outcome)
      }${time}\n`;
    });
    return `\n${lines.join("")}`;
  }
}

function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  if (seconds >= 3600) return `${Math.floor(seconds / 3600)}h ${Math.floor(seconds / 60) % 60}m`;
  if (seconds >= 60) return `${Math.floor(seconds / 60)}m ${seconds % 60}s`;
  return milliseconds < 1000 ? `${Math.round(milliseconds)}ms` : `${(milliseconds / 1000).toFixed(1)}s`;
}
