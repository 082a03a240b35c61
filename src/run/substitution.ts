/** Text and commands that a program reads as a file: here-documents and `<(…)`. Both use the temporary folder. */
import { type Outcome, outcomeOf, SIGPIPE_STATUS, SUCCESS } from "../plan/outcome.ts";
import type { Stage } from "../plan/plan.ts";
import type { Redirect } from "../plan/walk/redirect.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { isDenied, orNothing } from "../system/errors.ts";
import type { Launcher } from "../process/launcher.ts";
import { memoryPipe } from "../process/portable/spawn.ts";
import { HOST } from "../system/platform.ts";
import { ProcessGroup } from "../process/process_group.ts";
import { type Descriptor, descriptorOf } from "../system/streams.ts";
import type { Executor } from "./executor.ts";
import { judge } from "./status.ts";

/** Commands that never end must not fill the disk. */
const MOST_BYTES = 256 << 20;

/**
 * Does some work on the stages with each here-document in a file of its own. One that cannot be written keeps
 * its text, for {@link documentPipe}.
 */
export async function withDocuments(
  stages: readonly Stage[],
  launcher: Launcher,
  work: (stages: readonly Stage[]) => Promise<Outcome>,
): Promise<Outcome> {
  let folder: string | undefined;
  let count = 0;
  const asFile = (redirect: Redirect): Redirect => {
    if (redirect.kind !== "file" || redirect.text === undefined) return redirect;
    try {
      const path = `${folder ??= launcher.folder()}/${++count}`;
      Deno.writeTextFileSync(path, redirect.text);
      return { ...redirect, path, text: undefined };
    } catch {
      return redirect;
    }
  };
  try {
    return await work(stages.map((stage) => ({ ...stage, redirects: stage.redirects.map(asFile) })));
  } finally {
    if (folder) Deno.removeSync(folder, { recursive: true });
  }
}

/** A here-document as an input that takes no file. */
export async function documentPipe(text: string, launcher: Launcher): Promise<Descriptor> {
  // A real pipe may take the temporary folder too.
  const { reader, writer } = await launcher.pipe().catch(() => memoryPipe());
  // The write fails if the command ends without reading it all.
  writer.write(new TextEncoder().encode(text)).catch(() => {}).finally(writer.close);
  return reader;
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
  if (!HOST.hasNamedPipes) return await throughFile(executor, span, commands);
  const { run, streams } = executor;
  const folder = run.launcher.folder();
  // A sandbox may only read that folder.
  const { launcher } = run.root.run;
  const path = `${folder}/pipe`;
  const processes = new ProcessGroup(executor.processes);
  const maker = await launcher.spawn(
    { argv: ["mkfifo", path], cwd: "/", env: {}, streams: ["null", "null", 2], group: processes },
  ).catch((error) => {
    if (isDenied(error)) throw error;
  });
  if (await maker?.status !== 0) {
    throw new Fault("`<(…)` needs the program `mkfifo`, which could not make its pipe", span);
  }
  const opening = launcher.open(path, "write");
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

/** Windows has no named pipe that every program can open, so there the commands first run to their end. */
async function throughFile(
  executor: Executor,
  span: Span,
  commands: (executor: Executor) => Promise<Outcome>,
): Promise<OpenSubstitution> {
  const { run: { launcher }, streams, processes } = executor;
  const folder = launcher.folder();
  const path = `${folder}/output`;
  const { port } = await launcher.open(path, "write");
  let size = 0;
  const output = descriptorOf({
    ...port,
    write: (bytes) =>
      (size += bytes.length) > MOST_BYTES ? Promise.reject(new Deno.errors.BrokenPipe()) : port.write(bytes),
  });
  const outcome = await outcomeOf(() => commands(executor.inner([streams[0], output, streams[2]], processes)))
    .finally(output.close);
  if (size > MOST_BYTES) {
    const message = `on Windows \`<(…)\` goes through a file, and may give at most ${MOST_BYTES >> 20} MB`;
    throw new Fault(message, span, { hint: "a pipe has no limit" });
  }
  return {
    path,
    close(): Promise<Outcome> {
      orNothing(() => Deno.removeSync(folder, { recursive: true }));
      return Promise.resolve(judge([outcome], true));
    },
  };
}

/** Opening a named pipe for reading and writing at once never waits. */
async function releaseWriter(path: string, opening: Promise<unknown>): Promise<void> {
  using _both = Deno.openSync(path, { read: true, write: true });
  await opening.catch(() => {});
}
