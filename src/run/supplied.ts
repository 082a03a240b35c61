/** Runs a command that stands in for a missing program. It works inside the runner, and looks like a process. */
import { type Streams, Unsupported, type Work } from "../commands/supplied/command.ts";
import { SUPPLIED } from "../commands/supplied/mod.ts";
import { SIGPIPE_STATUS } from "../plan/outcome.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { optionalEnv } from "../system/access.ts";
import { isBrokenPipe, reasonOf, withFlag } from "../system/errors.ts";
import { filesIn, type Input, NO_INPUT, type Output } from "../system/disk/file_actions.ts";
import type { Launcher, Spec } from "../process/launcher.ts";
import { GIT_FOR_WINDOWS, SIGNAL_STATUSES } from "../system/platform.ts";
import { ownInput } from "../process/input/read_line.ts";
import { type Child, type Endpoint, isDescriptor, REMOVED, writeTo } from "../system/streams.ts";

/** Work that never waits lets timers and signals have their turn after so many steps. */
const STEPS_IN_A_ROW = 64;

/** Thrown into a command that has been ended. */
class Ended {}

export async function startSupplied(
  { argv: [name, ...args], cwd, env, streams: given, group: processes }: Spec,
  span: Span,
  launcher: Launcher,
): Promise<Child> {
  const [inward, outward] = await Promise.all(
    given.slice(0, 2).map((end) => end === "pipe" ? launcher.pipe() : undefined),
  );
  const ends = [inward?.reader ?? given[0], outward?.writer ?? given[1], given[2]] as Endpoint[];
  const ending = new AbortController();
  const streams = await streamsOn(name, ends, ending.signal);
  const outputs = ends.slice(1).map((end): Output => ({
    identity: isDescriptor(end) ? end.port.identity : undefined,
    write: (bytes) => writeTo(end, bytes),
    close(): void {},
  }));

  let work: Work;
  try {
    work = SUPPLIED.get(name)!(args, {
      files: filesIn(cwd, [streams.input, outputs[0], outputs[1]]),
      env: (variable) => env[variable] === REMOVED ? undefined : env[variable] ?? optionalEnv(variable),
    });
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    // A mere failure could pass for an answer, as in `if grep -P …`.
    const message = `there is no \`${name}\` on PATH, and unliner's own does not take ${error.message}`;
    throw new Fault(message, span, { hint: GIT_FOR_WINDOWS, isFatal: true });
  }

  const releases = ends.filter(isDescriptor).map((end) => end.hold());
  inward?.reader.close();
  outward?.writer.close();
  let signalled: number | undefined;
  const status = work(streams).catch(async (error) => {
    if (error instanceof Ended || isBrokenPipe(error)) return signalled ??= SIGPIPE_STATUS;
    const fault = withFlag(error);
    await streams.warn(fault instanceof Fault ? fault.message : reasonOf(error)).catch(() => {});
    // To `grep`, 1 would mean that it found nothing.
    return fault instanceof Fault ? 126 : 2;
  }).finally(() => releases.forEach((release) => release()));
  const child: Child = {
    pid: -1,
    status,
    wasKilled: () => signalled !== undefined,
    stdin: inward?.writer,
    stdout: outward?.reader,
    kill(signal): void {
      signalled ??= SIGNAL_STATUSES[signal];
      if (signalled !== undefined) ending.abort();
    },
  };
  processes.add(child);
  // No Ctrl-C reaches it as one would a process.
  processes.unlessHalted(status).then(() =>
    processes.status === SIGNAL_STATUSES.SIGINT && child.kill("SIGINT")
  );
  return child;
}

async function streamsOn(
  name: string,
  [from, to, errors]: readonly Endpoint[],
  ended: AbortSignal,
): Promise<Streams> {
  const unlessEnded = <T>(start: () => Promise<T>): Promise<T> =>
    new Promise((resolve, reject) => {
      const stop = (): void => reject(new Ended());
      if (ended.aborted) return stop();
      ended.addEventListener("abort", stop);
      start().then(resolve, reject).finally(() => ended.removeEventListener("abort", stop));
    });
  let steps = 0;
  const pause = async (milliseconds?: number): Promise<void> => {
    if (ended.aborted) throw new Ended();
    if (milliseconds === undefined && ++steps % STEPS_IN_A_ROW > 0) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    await unlessEnded(() => new Promise((resolve) => timer = setTimeout(resolve, milliseconds)))
      .finally(() => clearTimeout(timer));
  };
  const source = from === 0 ? await ownInput() : isDescriptor(from) ? from : undefined;
  const input: Input = !source ? NO_INPUT : {
    isFile: source.port.isFile ?? false,
    // To stop waiting for `ready` loses nothing of an input that others share.
    read: async () => await unlessEnded(source.ready) ? source.take() ?? input.read() : null,
    unread: source.unread,
    close(): void {},
  };
  return {
    input,
    pause,
    write: (bytes) => bytes.length === 0 ? pause() : unlessEnded(() => writeTo(to, bytes)),
    warn: (message) => unlessEnded(() => writeTo(errors, new TextEncoder().encode(`${name}: ${message}\n`))),
  };
}
