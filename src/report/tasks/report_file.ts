/** `--report FILE`: how each task went, as JSON. */
import type { TaskNode } from "../../graph/graph.ts";
import { callKey } from "../../plan/needs.ts";
import type { TaskRequest } from "../../plan/request.ts";
import type { Ended, Reporter, TaskResult } from "../../run/events.ts";
import { quote } from "../../syntax/quote.ts";
import { Fault, isUnknown } from "../../syntax/source.ts";
import { isGranted } from "../../system/access.ts";
import { isDenied, orNothing, reasonOf } from "../../system/errors.ts";
import { dirname, relative, resolve } from "../../system/paths.ts";
import { maskedJson } from "../../system/secrets.ts";

const OUTCOMES: Readonly<Record<TaskResult, string>> = {
  succeeded: "ran",
  cached: "cached",
  fresh: "fresh",
  failed: "failed",
  stopped: "failed",
  skipped: "skipped",
};

/** Stands before `show`, and writes the file when the run closes, however that came about. */
export function reporting(file: string, request: TaskRequest, show: Reporter["emit"]): Reporter["emit"] {
  const ended = new Map<unknown, Ended>();
  let planned: readonly TaskNode[] = [];

  function rowOf({ task: { def, args }, result, folder, status, spentMs, key }: Ended): object {
    // To be stopped is how a service ends when all is well.
    const hasServed = result === "stopped" && def.modifiers.has("service");
    const isFolderKnown = folder !== undefined && !isUnknown(folder);
    return {
      name: [def.name, ...args.map(quote)].join(" "),
      folder: relative(request.home, isFolderKnown ? folder : def.file.namespace.home),
      outcome: hasServed ? "ran" : OUTCOMES[result],
      status: hasServed ? 0 : result === "skipped" ? null : status ?? 0,
      seconds: Math.round(spentMs ?? 0) / 1000,
      key: key ?? null,
    };
  }

  function write(): void {
    const unreached = planned.filter(({ key, args }) => !ended.has(key) && !args.some(isUnknown))
      .map((task): Ended => ({ kind: "ended", task, result: "skipped", folder: task.frame?.cwd }));
    const path = resolve(request.system.caller, file);
    const text = `${maskedJson({ tasks: [...ended.values(), ...unreached].map(rowOf) }, 2)}\n`;
    try {
      const folder = dirname(path);
      if (isGranted({ name: "write", path: folder })) {
        orNothing(() => Deno.mkdirSync(folder, { recursive: true }));
      }
      Deno.writeTextFileSync(path, text);
    } catch (error) {
      throw isDenied(error) ? error : new Fault(`cannot write the report ${file}: ${reasonOf(error)}`);
    }
  }

  return async (event) => {
    if (event.kind === "planned") planned = event.tasks;
    if (event.kind === "ended") ended.set(event.isCall ? event : callKey(event.task), event);
    await show(event);
    if (event.kind === "closed") write();
  };
}
