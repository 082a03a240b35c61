/** Runs the stage that stands for `sort | uniq -c`: the hash table between real streams and processes. */
import { type CountIo, countLines, type RealCommands, THRESHOLDS, writeCounts } from "../count/mod.ts";
import type { Table } from "../count/table.ts";
import { Failed, type Outcome, SIGPIPE_STATUS } from "../plan/outcome.ts";
import { type CountStage, filesOf, type Pipeline, type ProcessStage } from "../plan/plan.ts";
import { optionalEnv } from "../system/access.ts";
import { importIfAllowed } from "../system/lazy.ts";
import { isBrokenPipe, reasonOf } from "../system/errors.ts";
import type { Launcher } from "../process/launcher.ts";
import { join } from "../system/paths.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import {
  type Child,
  chunksOf,
  type Descriptor,
  type Endpoint,
  isDescriptor,
  REMOVED,
  standardInput,
  type Streams,
  writeTo,
} from "../system/streams.ts";
import type { Executor } from "./executor.ts";
import { cannotStart, startStage } from "./start.ts";
import { exited, judge } from "./status.ts";

/** What is left to run of a pipeline after the one pass. `counted` is then the input of its first stage. */
export interface AfterPass {
  readonly pipeline: Pipeline;
  readonly counted?: Table;
}

/** Tries the one pass on the stages before a pipeline's first count, at `index`. */
export async function countAhead(
  pipeline: Pipeline,
  index: number,
  executor: Executor,
): Promise<AfterPass | undefined> {
  const { stages, feed } = pipeline;
  const [first] = stages;
  const words = index > 0 && first.kind === "process"
    ? first.argv.slice(1).filter((word) => typeof word === "string")
    : [];
  const paths = [
    ...words.map((word) => join((first as ProcessStage).cwd, word)),
    ...[...filesOf(first), ...feed ? [feed] : []].map(({ path }) => path),
  ];
  // Most counts have no large file in sight, and are spared loading the pass.
  const sizes = paths.map((path) => executor.system.stat(path, true));
  const size = sizes.reduce((sum, info) => sum + (typeof info === "object" ? info.size : 0), 0);
  const given = size === 0 && executor.streams[0] === 0
    ? executor.system.stat("/dev/stdin", true)
    : undefined;
  if ((typeof given === "object" ? given.size : size) < THRESHOLDS.smallInput) return undefined;
  const pass = await importIfAllowed<{ countInOnePass: typeof countAhead }>("run/pass");
  return await pass?.countInOnePass(pipeline, index, executor);
}

/** A variable of a stage's environment. */
export function variableOf({ env, ambient }: ProcessStage, name: string): string | undefined {
  const value = env.get(name) ?? ambient.get(name) ?? optionalEnv(name);
  return value === REMOVED ? undefined : value;
}

export function localeOf(stage: ProcessStage, category: "LC_COLLATE" | "LC_CTYPE"): string {
  return variableOf(stage, "LC_ALL") || variableOf(stage, category) || variableOf(stage, "LANG") || "C";
}

/** With a table that is `counted` already, the input is not read. */
export async function runCount(
  stage: CountStage,
  [input, output, errors]: Streams,
  processes: ProcessGroup,
  launcher: Launcher,
  counted?: Table,
): Promise<Outcome> {
  const outcomes: Promise<Outcome>[] = [];
  const held: Descriptor[] = [];
  const own = input === 0 ? standardInput.descriptor?.read ?? chunksOf(Deno.stdin) : undefined;
  const read = paced(isDescriptor(input) ? input.read : own ?? (() => Promise.resolve(null)));
  /** Gives up with `outcome` if the work fails, and with the group's status if that is halted first. */
  const or = async <T>(outcome: Outcome, work: Promise<T>): Promise<T> => {
    const result = await processes.unlessHalted(work).catch(() => Promise.reject(new Failed(outcome)));
    if (processes.status !== undefined) throw new Failed({ status: processes.status });
    return result as T;
  };
  const start = async (process: ProcessStage, ends: (Endpoint | "pipe")[]): Promise<Child> => {
    const child = await startStage(process, [...ends, errors], processes, launcher, true).catch((error) => {
      throw new Failed({ ...cannotStart(process, error), culprit: process });
    });
    held.push(...[child.stdin, child.stdout].filter(isDescriptor));
    outcomes.push(child.status.then((status) => exited(process, status)));
    return child;
  };
  const unreadable = { status: 2, culprit: stage.sort, reason: "sort: cannot read its input" };

  let failure: Outcome | undefined;
  try {
    const io: CountIo = {
      locale: localeOf(stage.sort, "LC_COLLATE"),
      read: () => or(unreadable, read()),
      write: (bytes) =>
        or(
          { ...exited(stage.uniq, SIGPIPE_STATUS), killed: true },
          writeTo(output, bytes).catch((error) => noteFull(error)),
        ),
      async start(destination): Promise<RealCommands> {
        const sort = await start(stage.sort, ["pipe", "pipe"]);
        const uniq = await start(stage.uniq, [sort.stdout!, destination === "direct" ? output : "pipe"]);
        sort.stdout!.close();
        return {
          write: (bytes) => or(exited(stage.sort, SIGPIPE_STATUS), sort.stdin!.write(bytes)),
          close: () => Promise.resolve(sort.stdin!.close()),
          read: () => or(unreadable, uniq.stdout!.read()),
        };
      },
    };
    await (counted ? writeCounts(io, counted) : countLines(io));
  } catch (error) {
    if (!(error instanceof Failed)) throw error;
    failure ??= error.outcome;
  } finally {
    for (const descriptor of held) descriptor.close();
  }
  const real = judge(await Promise.all(outcomes));
  // A sort that stopped reading has its own status to tell.
  if (failure?.status === SIGPIPE_STATUS && failure.culprit === stage.sort) return real;
  return failure ?? real;

  /** A write that fails for any reason but a closed pipe is a real failure, as it would be for uniq. */
  function noteFull(error: unknown): never {
    if (!isBrokenPipe(error)) {
      failure = { status: 1, culprit: stage.uniq, reason: `uniq: write error: ${reasonOf(error)}` };
    }
    throw error;
  }
}

/** A pipe holds 64 KB. Chunks are best kept between these sizes. */
const [SMALL_CHUNK, LARGE_CHUNK] = [24 * 1024, 48 * 1024];
const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [0.1, 1];

/**
 * Pauses between reads for about as long as the writer takes to fill half the pipe. Most programs write
 * 4 KB at a time, and waking for each write costs more than counting its lines. No timer is that short.
 */
function paced(read: Descriptor["read"]): Descriptor["read"] {
  const never = new Int32Array(new SharedArrayBuffer(4));
  let pause = 0;
  return async () => {
    if (pause > SHORTEST_PAUSE_MS) Atomics.wait(never, 0, 0, pause);
    const chunk = await read();
    if (chunk && chunk.length < SMALL_CHUNK) pause = Math.min(pause + 0.01, LONGEST_PAUSE_MS);
    if (chunk && chunk.length > LARGE_CHUNK) pause *= 0.75;
    return chunk;
  };
}
