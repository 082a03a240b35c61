/** `--output grouped` and `--output errors`: a task's output is held back, and shown in one piece when the task ends. */
import { callKey } from "../../plan/needs.ts";
import type { TaskCall, TaskRequest } from "../../plan/request.ts";
import type { Failure, Reporter, RunEvent } from "../../run/events.ts";
import { failureText } from "../../run/failure.ts";
import { Fault, locate } from "../../syntax/source.ts";
import { optionalEnv } from "../../system/access.ts";
import { relative, resolve } from "../../system/paths.ts";
import { mask } from "../../system/secrets.ts";
import { nameOf } from "./labels.ts";
import { Spool } from "./spool.ts";

/** Stands before `show`, which gets the same events in another order. */
export function grouped(onlyErrors: boolean, request: TaskRequest, show: Reporter["emit"]): Reporter["emit"] {
  const isOnGitHub = optionalEnv("GITHUB_ACTIONS") === "true";
  /** The tasks that are running. */
  const held = new Map<string, { task: TaskCall; spool: Spool }>();
  let isClosed = false;
  let turn: Promise<void> = Promise.resolve();

  /** A line for GitHub itself. Its runner reads the two streams apart, so all of a piece goes to standard output. */
  const command = (task: TaskCall, line: string): void | Promise<void> =>
    show({ kind: "output", task, stream: 1, bytes: new TextEncoder().encode(`${line}\n`), isBare: true });

  async function showPiece(task: TaskCall, spool: Spool, hasFailed: boolean): Promise<void> {
    let isFirst = true;
    for (const { stream, bytes } of spool) {
      if (isFirst && isOnGitHub) {
        await command(task, hasFailed ? `${nameOf(task)} failed:` : `::group::${escaped(nameOf(task))}`);
      }
      isFirst = false;
      // Without a label, the task's own `::error` lines and the workflow's problem matchers still work.
      await show({ kind: "output", task, bytes, ...isOnGitHub ? { stream: 1, isBare: true } : { stream } });
    }
    if (!isFirst && isOnGitHub && !hasFailed) await command(task, "::endgroup::");
  }

  async function release(key: string, hasFailed: boolean): Promise<void> {
    const piece = held.get(key);
    if (!piece) return;
    held.delete(key);
    using spool = piece.spool;
    if (hasFailed || !onlyErrors) await showPiece(piece.task, spool, hasFailed);
  }

  async function take(event: RunEvent): Promise<void> {
    if (event.kind === "ended" && !event.isCall) {
      await release(callKey(event.task), event.result === "failed");
    }
    if (event.kind === "closed") {
      // Processes in the background may have written more, and under `--watch` services go on.
      isClosed = true;
      for (const key of [...held.keys()]) await release(key, false);
      for (const failure of isOnGitHub ? event.failures : []) {
        await command(failure.task, annotation(failure, request));
      }
    }
    await show(event);
  }

  return (event) => {
    // Nothing may come between the lines of a piece.
    if (event.kind !== "output" || isClosed) return turn = turn.catch(() => {}).then(() => take(event));
    const key = callKey(event.task);
    if (!held.has(key)) held.set(key, { task: event.task, spool: new Spool() });
    held.get(key)!.spool.add(event);
  };
}

/** The command that makes GitHub show a failure at its line of the Unlinerfile. */
function annotation({ task, outcome, error }: Failure, { system }: TaskRequest): string {
  const span = error instanceof Fault ? error.span : outcome.culprit?.span;
  const message = error instanceof Error ? error.message : failureText(task.def.name, outcome);
  const place = span ?? task.def.node.name.span;
  const properties = {
    file: relative(
      optionalEnv("GITHUB_WORKSPACE") ?? system.caller,
      resolve(system.caller, place.source.name),
    ),
    line: String(locate(place).line),
    title: `${nameOf(task)} failed`,
  };
  const list = Object.entries(properties)
    .map(([name, value]) => `${name}=${escaped(value).replace(/[:,]/g, encodeURIComponent)}`);
  return `::error ${list.join(",")}::${escaped(message)}`;
}

function escaped(text: string): string {
  return mask(text).replace(/[%\r\n]/g, encodeURIComponent);
}
