/** The events of a run as lines for a person. */
import { callKey } from "../plan/needs.ts";
import { type Outcome, SIGPIPE_STATUS } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import type { Failure, Reporter, RunEvent } from "../run/events.ts";
import { failureText } from "../run/failure.ts";
import { describe, printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import { optionalEnv } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";
import { type Endpoint, kindOf, writeText } from "../system/streams.ts";
import { explain } from "./error.ts";
import { Labels, nameOf } from "./tasks/labels.ts";
import { announcement } from "./pipelines.ts";
import { Progress } from "./tasks/progress.ts";
import { screen } from "./screen.ts";

/** `session` is halted when the user ends it all. It outlasts `processes` under `--watch`, as services do. */
export function consoleReporter(
  request: TaskRequest,
  settings: RunSettings,
  processes: ProcessGroup,
  session: ProcessGroup,
): Reporter["emit"] {
  const { paint } = settings;
  const isTerminal = { 1: kindOf(1) === "terminal", 2: kindOf(2) === "terminal" };
  const labels = new Labels();
  /** The streams of tasks whose last line has no end yet. */
  const unfinished = new Set<string>();
  const progress = new Progress(paint);
  // With its output piped, another program may be writing to the same terminal.
  const isLive = isTerminal[1] && isTerminal[2] && optionalEnv("TERM") !== "dumb";

  const show = (text: string | undefined): void | Promise<void> =>
    text ? screen.say(2, text, session) : undefined;
  const say = (errors: Endpoint, text: string): void | Promise<void> => {
    const line = `unliner: ${printable(text)}\n`;
    return errors === 2 ? show(line) : writeText(errors, line);
  };
  const lineFor = (goal: Def, outcome: Outcome): string => {
    const { status, told, reason } = outcome;
    const isQuiet = status === 0 || told || status === SIGPIPE_STATUS || (request.isScript && !reason);
    return isQuiet ? "" : `${paint("error", `unliner: ${failureText(goal.name, outcome)}`)}\n`;
  };

  /** What the whole run lacks, such as open files, stops one task after another with the same words. */
  const lacks = new Set<string>();
  const isRepeated = (error: unknown): boolean => {
    if (!(error instanceof Fault) || error.status !== 126) return false;
    const wasTold = lacks.has(error.message);
    lacks.add(error.message);
    return wasTold;
  };

  async function showOutput(
    { task, stream, bytes, isBare }: Extract<RunEvent, { kind: "output" }>,
  ): Promise<void> {
    const writer = callKey(task);
    const continues = screen.continues(stream, writer);
    // Another's line has ended this one already.
    const rest = !continues && unfinished.has(stream + writer) && bytes[0] === 10 ? bytes.subarray(1) : bytes;
    if (bytes.at(-1) === 10) unfinished.delete(stream + writer);
    else unfinished.add(stream + writer);
    if (rest.length === 0) return;
    const labelled = isBare
      ? rest
      : isTerminal[stream]
      ? labels.forTerminal(task, rest, continues)
      : labels.forLog(task, rest, continues);
    const isOpen = await screen.write(stream, labelled, writer, session);
    if (!isOpen && stream === 1 && processes.status === undefined) processes.end(SIGPIPE_STATUS, "SIGTERM");
  }

  return (event: RunEvent): void | Promise<void> => {
    switch (event.kind) {
      case "pipeline":
        return show(announcement(event, request.home, settings));
      case "optimized":
        return show(`unliner: OPT: ${printable(event.note)}\n`);
      case "beside":
        // Programs may be reading what plain `-j` writes into a log.
        if (event.isAskedFor || isTerminal[1]) labels.align(event.tasks);
        return;
      case "planned":
      case "started":
      case "ready":
      case "ended": {
        const line = progress.take(event);
        const status = isLive ? progress.status(orNothing(() => Deno.consoleSize().columns) || 80) : "";
        screen.setStatus(status);
        // The live line says as much.
        return isTerminal[2] && !(status && event.kind === "started") ? show(line) : undefined;
      }
      case "output":
        return showOutput(event);
      case "failed": {
        const { goal, error, lastLines = [] } = event.failure;
        if (error !== undefined) return isRepeated(error) ? undefined : show(explain(error, paint).text);
        const quoted = lastLines.map((line) => `  ${paint("dim", "|")} ${printable(line)}\n`).join("");
        return show(
          lineFor(goal, withArguments(event.failure)) +
            (quoted && `unliner: its last lines were:\n${quoted}`),
        );
      }
      case "closed": {
        const listed = settings.keepGoing ? listOf(event.failures) : "";
        screen.setStatus("");
        return show((isTerminal[2] ? progress.table() : "") + (listed && `${paint("error", listed)}\n`));
      }
      case "fresh":
        return say(event.errors, `${event.def.name} is up to date`);
      case "stale":
        return settings.verbose
          ? say(event.errors, `${event.def.name} runs because ${event.reason}`)
          : undefined;
      case "waiting":
        return say(event.errors, `${event.def.name} waits for ${event.whom}`);
      case "warning":
        return say(event.errors, `warning: ${event.message}`);
      case "doubt":
        return show(`${describe(event.fault, paint, "warning")}\n`);
      case "kept":
        return show(`unliner: TMP: ${event.folder}\n`);
      case "finished":
        return show(lineFor(event.goal ?? request.def, event.outcome) + progress.summary());
    }
  };
}

/** The failures of a run that kept going. */
function listOf(failures: readonly Failure[]): string {
  if (failures.length === 0) return "";
  const lines = failures.map((failure) =>
    failure.error instanceof Error
      ? `${nameOf(failure.task)}: ${printable(failure.error.message)}`
      : failureText(nameOf(failure.task), { ...withArguments(failure), hint: undefined })
  );
  return [`unliner: ${lines.length} ${lines.length === 1 ? "task" : "tasks"} failed:`, ...lines].join("\n  ");
}

/** A def may run once for each list of arguments, so a failure says which it was. */
function withArguments({ task, outcome }: Failure): Outcome {
  const { culprit } = outcome;
  return culprit?.def === task.def.name
    ? { ...outcome, culprit: { ...culprit, def: nameOf(task) } }
    : outcome;
}
