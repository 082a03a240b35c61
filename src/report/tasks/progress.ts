/** How the tasks of a run go: for a terminal as it happens and in a table at the end, and for all in one last line. */
import { durationText } from "../../plan/modifiers.ts";
import { callKey } from "../../plan/needs.ts";
import type { Ended, RunEvent, TaskResult } from "../../run/events.ts";
import { columns, type Paint, widest } from "../../syntax/diagnostic.ts";
import { nameOf } from "./labels.ts";

type Change = Extract<RunEvent, { kind: "planned" | "started" | "ready" | "ended" }>;

const RESULTS: Readonly<Record<TaskResult, { sign: string; style: Parameters<Paint>[0]; word: string }>> = {
  succeeded: { sign: "✓", style: "good", word: "done" },
  fresh: { sign: "✓", style: "dim", word: "up to date" },
  cached: { sign: "✓", style: "dim", word: "restored" },
  failed: { sign: "✗", style: "error", word: "failed" },
  stopped: { sign: "■", style: "dim", word: "stopped" },
  skipped: { sign: "-", style: "dim", word: "not run" },
};
/** In the table, more tasks than this with one result share a row. Failures never do. */
const MOST_ROWS = { succeeded: 20, fresh: 10, cached: 10, skipped: 10 } as const;
/** A run of this many tasks shows how many are left. */
const MANY_TASKS = 5;

export class Progress {
  /** By {@link callKey}, but for cached defs that a body has called, of which each call counts. */
  readonly #ended = new Map<unknown, Ended>();
  readonly #running = new Map<string, Extract<Change, { kind: "started" }>>();
  /** The tasks that have not ended, and the services that are not ready. Empty in a run of few. */
  #left = new Set<string>();

  constructor(readonly paint: Paint) {}

  /** Takes note of an event, and gives its line for a terminal; empty if it has none. */
  take(event: Change): string {
    const { paint } = this;
    if (event.kind === "planned") {
      if (event.tasks.length >= MANY_TASKS) this.#left = new Set(event.tasks.map(({ key }) => key));
      return "";
    }
    const key = callKey(event.task);
    if (event.kind === "ended") this.#ended.set(event.isCall ? event : key, event);
    if (event.kind === "ended" && event.isCall) return "";
    const name = nameOf(event.task);
    if (event.kind === "started") {
      this.#running.set(key, event);
      const left = this.#left.size > 0 && !event.isLabelled ? paint("dim", ` ${this.#left.size} left`) : "";
      return `${paint("name", "▸")} ${paint("bold", name)}${left}\n`;
    }
    this.#running.delete(key);
    this.#left.delete(key);
    if (event.kind === "ready") {
      const ready = paint("dim", `ready in ${durationText(event.milliseconds)}`);
      return `${paint("good", "●")} ${name} ${ready}\n`;
    }
    if (event.milliseconds === undefined || event.result === "stopped") return "";
    const { sign, style } = RESULTS[event.result];
    return `${paint(style, sign)} ${name} ${paint("dim", durationText(event.milliseconds))}\n`;
  }

  /** The live line, in so many columns. It is empty while a task writes to the terminal itself. */
  status(width: number): string {
    const running = [...this.#running.values()];
    if (this.#left.size === 0 || running.length === 0 || running.some(({ isLabelled }) => !isLabelled)) {
      return "";
    }
    const names = running.map(({ task }) => nameOf(task)).sort();
    const start = `${this.#left.size} left, running`;
    const listed = (count: number): string => {
      const more = count < names.length ? ` and ${names.length - count} more` : "";
      return count === 0 ? ` ${names.length}` : ` ${names.slice(0, count).join(", ")}${more}`;
    };
    let count = Math.min(names.length, width >> 1);
    while (count >= 0 && columns(start + listed(count)) >= width) count--;
    return count < 0 ? "" : this.paint("dim", start) + this.paint("name", listed(count));
  }

  /** Each task's outcome and time, in the order of their ends; empty for a run of one task. */
  table(): string {
    const { paint } = this;
    const all = [...this.#ended.values()].filter(({ isCall }) => !isCall);
    if (all.length < 2) return "";
    let rows = all.map(({ task, result, milliseconds }) => ({ name: nameOf(task), result, milliseconds }));
    for (const [shared, most] of Object.entries(MOST_ROWS)) {
      const others = rows.filter(({ result }) => result !== shared);
      const count = rows.length - others.length;
      if (count > most) {
        rows = [{ name: `${count} tasks`, result: shared as TaskResult, milliseconds: undefined }, ...others];
      }
    }
    const width = widest(rows.map(({ name }) => name));
    const lines = rows.map(({ name, result, milliseconds }) => {
      const { sign, style, word } = RESULTS[result];
      const outcome = paint(style, milliseconds === undefined ? word : word.padEnd(7));
      const time = milliseconds === undefined ? "" : paint("dim", durationText(milliseconds).padStart(9));
      return `  ${paint(style, sign)} ${name}${" ".repeat(width - columns(name))}  ${outcome}${time}\n`;
    });
    return `\n${lines.join("")}`;
  }

  /** The last line of a run with cached defs; empty for any other. */
  summary(): string {
    const all = [...this.#ended.values()];
    if (!all.some(({ task }) => task.def.modifiers.has("cache"))) return "";
    const count = (wanted: TaskResult): number => all.filter(({ result }) => result === wanted).length;
    const fresh = count("fresh") > 0 ? `, ${count("fresh")} up to date` : "";
    const saved = durationText(all.reduce((sum, { savedMs = 0 }) => sum + savedMs, 0));
    const counts = `${count("succeeded")} ran, ${count("cached")} restored, ${count("failed")} failed`;
    return `unliner: ${counts}${fresh}; ${saved} saved\n`;
  }
}
