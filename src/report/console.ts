/** The events of a run as lines for a person. */
import { SIGPIPE_STATUS } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import type { Reporter, RunEvent } from "../run/events.ts";
import { failureLine } from "../run/failure.ts";
import { printable } from "../syntax/diagnostic.ts";
import { textOf } from "../syntax/source.ts";
import type { ProcessGroup } from "../system/process_group.ts";
import { concat, type Endpoint, print, writeTo } from "../system/streams.ts";
import { announce } from "./pipelines.ts";

const encoder = new TextEncoder();

export function consoleReporter(
  request: TaskRequest,
  settings: RunSettings,
  processes: ProcessGroup,
): Reporter["emit"] {
  const { paint } = settings;
  const say = (errors: Endpoint, text: string): Promise<void> =>
    writeTo(errors, encoder.encode(`unliner: ${printable(text)}\n`)).catch(() => {});

  return (event: RunEvent): void | Promise<void> => {
    switch (event.kind) {
      case "pipeline":
        return announce(event, request.home, settings);
      case "started":
        if (showsProgress(event.def)) print(2, `${paint("name", "▸")} ${paint("bold", event.def.name)}\n`);
        return;
      case "ended": {
        if (!showsProgress(event.def)) return;
        const mark = event.outcome.status === 0 ? paint("good", "✓") : paint("error", "✗");
        return void print(2, `${mark} ${event.def.name} ${paint("dim", duration(event.milliseconds))}\n`);
      }
      case "output": {
        const label = encoder.encode(`${paint("name", `[${event.def.name}]`)} `);
        const isOpen = print(event.stream, concat(event.lines.flatMap((line) => [label, line])));
        if (!isOpen && event.stream === 1 && processes.status === undefined) {
          processes.end(SIGPIPE_STATUS, "SIGTERM");
        }
        return;
      }
      case "fresh":
        return say(event.errors, `${event.def.name} is up to date`);
      case "stale":
        return settings.verbose
          ? say(event.errors, `${event.def.name} runs because ${event.reason}`)
          : undefined;
      case "warning":
        return say(event.errors, `warning: ${event.message}`);
      case "kept":
        return void print(2, `unliner: TMP: ${event.folder}\n`);
      case "finished": {
        const { status, told, reason } = event.outcome;
        const quiet = status === 0 || told || status === SIGPIPE_STATUS || (request.isScript && !reason);
        if (!quiet) print(2, `${paint("error", failureLine(request.def.name, event.outcome))}\n`);
      }
    }
  };
}

function showsProgress(def: Def): boolean {
  return Deno.stderr.isTerminal() && (def.language !== undefined || textOf(def.node.body).trim() !== "");
}

function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  if (seconds >= 60) return `${Math.floor(seconds / 60)}m ${seconds % 60}s`;
  return milliseconds < 1000 ? `${Math.round(milliseconds)}ms` : `${(milliseconds / 1000).toFixed(1)}s`;
}
