/** Text and commands that a program reads as a file: here-documents and `<(…)`. Both use the temporary folder. */
import { type Outcome, outcomeOf, SIGPIPE_STATUS, SUCCESS } from "../plan/outcome.ts";
import type { Stage } from "../plan/plan.ts";
import type { Redirect } from "../plan/redirect.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { isDenied, reasonOf } from "../system/errors.ts";
import type { Launcher } from "../system/launcher.ts";
import { ProcessGroup } from "../system/process_group.ts";
import type { Executor } from "./executor.ts";
import { judge } from "./status.ts";

/** Does some work on the stages with each here-document in a file of its own. */
export async function withDocuments(
  stages: readonly Stage[],
  launcher: Launcher,
  work: (stages: readonly Stage[]) => Promise<Outcome>,
): Promise<Outcome> {
  const folder = launcher.folder();
  let count = 0;
  const asFile = (redirect: Redirect): Redirect => {
    if (redirect.kind !== "file" || redirect.text === undefined) return redirect;
    const path = `${folder}/${++count}`;
    try {
      Deno.writeTextFileSync(path, redirect.text);
    } catch (error) {
      throw isDenied(error)
        ? error
        : new Fault(`cannot write a here-document: ${reasonOf(error)}`, stages[0].span);
    }
    return { ...redirect, path, text: undefined };
  };
  try {
    return await work(stages.map((stage) => ({ ...stage, redirects: stage.redirects.map(asFile) })));
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

/** A `<(…)` that is open. */
export interface OpenSubstitution {
  readonly path: string;
  /** Called once the command that was given the path has ended. It gives the failure that counts, if any. */
  close(): Promise<Outcome>;
}

/** Makes a named pipe. The commands start when it is opened for reading, and write into it. */
export async function openSubstitution(
  executor: Executor,
  span: Span,
  commands: (executor: Executor) => Promise<Outcome>,
): Promise<OpenSubstitution> {
  const { run: { launcher }, streams } = executor;
  const folder = launcher.folder();
  const path = `${folder}/pipe`;
  const processes = new ProcessGroup(executor.processes);
  const maker = await launcher.start(
    { argv: ["mkfifo", path], cwd: "/", env: {} },
    ["null", "null", 2],
    processes,
  ).catch((error) => {
    if (isDenied(error)) throw error;
  });
  if (await maker?.status !== 0) {
    throw new Fault("`<(…)` needs the program `mkfifo`, which could not make its pipe", span);
  }
  const plumbing = await launcher.plumbing();
  const opening = plumbing.open(path, "write");
  let state: "waiting" | "running" | "ended" = "waiting";
  const outcome = opening.then(async (output) => {
    try {
      state = "running";
      return await outcomeOf(() => commands(executor.inner([streams[0], output, streams[2]], processes)));
    } finally {
      state = "ended";
      output.close();
    }
  });
  outcome.catch(() => {});
  return {
    path,
    async close(): Promise<Outcome> {
      const isCutShort = state !== "ended";
      if (isCutShort) processes.end(SIGPIPE_STATUS, "SIGPIPE");
      // Only a reader can end the wait for one.
      if (state === "waiting") await releaseWriter(path, opening);
      try {
        return isCutShort ? (await outcome, SUCCESS) : judge([await outcome], true);
      } finally {
        await processes.ended();
        Deno.removeSync(folder, { recursive: true });
      }
    },
  };
}

/** Opening a named pipe for reading and writing at once never waits. */
async function releaseWriter(path: string, opening: Promise<unknown>): Promise<void> {
  using _both = Deno.openSync(path, { read: true, write: true });
  await opening.catch(() => {});
}
