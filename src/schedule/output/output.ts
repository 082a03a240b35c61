/** Where a body's output goes: straight to its streams, or through the runner, to be labelled or recorded. */
import { type Outcome, SIGPIPE_STATUS } from "../../plan/outcome.ts";
import type { TaskCall } from "../../plan/request.ts";
import type { Executor } from "../../run/executor.ts";
import type { Changes, Job, Result } from "../../run/step.ts";
import { isBrokenPipe, reasonOf } from "../../system/errors.ts";
import { Masker } from "../../system/masker.ts";
import { type Endpoint, kindOf, writeTo } from "../../system/streams.ts";
import type { TerminalMode } from "../terminal.ts";
import { Lines } from "./lines.ts";
import { type Consumer, Tap } from "./tap.ts";

/** How long a line may lack its end before it shows. In a log, whole lines matter more than promptness. */
const PAUSE_MS = { terminal: 200, log: 1000 };

/** The runner's own streams stay what they are, and a run may have thousands of tasks. */
const TERMINALS: readonly Endpoint[] = ([1, 2] as const).filter((stream) => kindOf(stream) === "terminal");

export interface OutputOptions {
  /** With it, the output becomes events of whole lines, which bear this task's label. */
  readonly label?: TaskCall;
  /** Programs are asked to keep their colours, if those end up on a terminal. */
  readonly wantsColor?: boolean;
  readonly terminal?: TerminalMode;
  /** Sees all that is written, as it comes. */
  readonly observe?: Changes["record"];
  /** The same until the body ends, and with output and errors always kept apart. */
  readonly record?: Changes["record"];
}

export async function withOutput(
  executor: Executor,
  options: OutputOptions,
  body: (executor: Executor) => Promise<Result>,
): Promise<Result> {
  const { label, record } = options;
  // To record a body must not take away the colours that it would have had.
  const wantsColor = options.wantsColor || record !== undefined;
  if (!label && !record) return await body(executor);
  const isOnTerminal = (stream: 1 | 2): boolean => TERMINALS.includes(executor.streams[stream]);
  // One pipe keeps output and errors in their order, and on a terminal nobody can tell them apart.
  const isShared = !record && isOnTerminal(1) && isOnTerminal(2);
  const taps = (isShared ? [1] as const : [1, 2] as const).map((stream) =>
    new Tap(executor.run.launcher, consumerOf(executor, options, stream), {
      wantsColor: wantsColor && isOnTerminal(stream),
      showsErrors: label ? stream === 2 || isShared : executor.streams[stream] === 2,
    })
  );
  const own = executor.with({ streams: [executor.streams[0], taps[0].descriptor, taps.at(-1)!.descriptor] });
  const [result] = await Promise.allSettled([body(own)]);
  const lost = (await Promise.allSettled(taps.map((tap) => tap.finish()))).find((each) =>
    each.status === "rejected"
  );
  if (result.status === "rejected") throw result.reason;
  // Even a body that has succeeded was then not recorded to its end.
  return lost ? lostOutput(lost.reason) : result.value;
}

function lostOutput(error: unknown): Outcome {
  return isBrokenPipe(error)
    ? { status: SIGPIPE_STATUS }
    : { status: 1, reason: `write error: ${reasonOf(error)}` };
}

/** Shows a recorded log as if a body had written it now. It gives the failure if that cannot be done. */
export async function replay(
  executor: Executor,
  label: TaskCall | undefined,
  log: Parameters<Job["replay"]>[0],
): Promise<Outcome | undefined> {
  const consumers = ([1, 2] as const).map((stream) => consumerOf(executor, { label }, stream));
  const failure = (work: Promise<void>): Promise<Outcome | undefined> =>
    work.then(() => undefined, lostOutput);
  let lost: Outcome | undefined;
  for (const { stream, bytes } of log) lost ??= await failure(consumers[stream - 1].write(bytes));
  for (const consumer of consumers) lost ??= await failure(consumer.end());
  return lost;
}

function consumerOf(
  { run, streams }: Executor,
  { label, terminal, observe, record }: OutputOptions,
  stream: 1 | 2,
): Consumer {
  const lines = label &&
    new Lines(TERMINALS.includes(streams[stream]) ? PAUSE_MS.terminal : PAUSE_MS.log, async (bytes) => {
      await terminal?.checkNow();
      await run.reporter.emit({ kind: "output", task: label, stream, bytes });
    });
  const masker = new Masker();
  const pass = async (bytes: Uint8Array): Promise<void> => {
    if (bytes.length === 0) return;
    record?.(bytes, stream);
    await (lines ? lines.write(bytes) : writeTo(streams[stream], bytes));
  };
  return {
    async write(bytes): Promise<void> {
      await pass(masker.push(bytes));
      observe?.(bytes, stream);
    },
    waitFor: (reading) => lines?.waitFor(reading),
    async end(): Promise<void> {
      await pass(masker.end());
      record = undefined;
      await lines?.end();
    },
  };
}

/** Output that is piped, redirected or captured is data, and half of it from a failed try must not come before the whole. */
export async function outputInFile(
  executor: Executor,
): Promise<Disposable & { executor: Executor; release(): Promise<boolean> }> {
  const { run: { root: { run: { launcher } } }, streams: [input, output, errors] } = executor;
  const path = `${launcher.folder()}/output`;
  const file = await launcher.open(path, "write");
  return {
    executor: executor.with({ streams: [input, file, errors === output ? file : errors] }),
    /** Passes it on, and says whether it was all taken. */
    async release(): Promise<boolean> {
      const held = await launcher.open(path, "read");
      try {
        for (let chunk; (chunk = await held.read());) await writeTo(output, chunk);
        return true;
      } catch (error) {
        if (isBrokenPipe(error)) return false;
        throw error;
      } finally {
        held.close();
      }
    },
    [Symbol.dispose](): void {
      file.close();
      Deno.removeSync(path);
    },
  };
}
