/** `: service` and `: ready`: a def that stays running while others use it. */
import { bind, type Call } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import { readyCallOf, readyTextOf } from "../plan/needs.ts";
import { type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import { hasBody, timeoutOf } from "../plan/program.ts";
import { environmentValue } from "../plan/scope.ts";
import type { Trouble } from "../run/events.ts";
import type { Executor } from "../run/executor.ts";
import { textOf } from "../syntax/source.ts";
import { kindOf } from "../system/streams.ts";
import { runSteps } from "./route.ts";
import type { TerminalMode } from "./terminal.ts";
import { sleep } from "../process/pacing.ts";
import { pause, settlesWithin } from "../process/waiting.ts";
import { TIMEOUT_STATUS, troubleOf } from "../run/status.ts";

const READY_WITHIN_MS = 60_000;
const BETWEEN_TRIES_MS = 200;
/** How long the start is put off for a try of `: ready` beforehand. One that waits for the service takes for ever. */
const TRY_AHEAD_MS = 1000;
/** A server may end for a Ctrl-C before the runner has heard of it, so its end is not judged at once. */
const SIGNAL_LAG_MS = 50;
/** How much of its output is remembered, to find its text in and to show if it does not get ready. */
const KEPT = { characters: 4096, lines: 10 };
// deno-lint-ignore no-control-regex
const ESCAPES = /\x1b(\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)|c)/g;

/**
 * ```text
 * starting ─▶ ready ─▶ stopping ─▶ stopped
 *    │          └────▶ exited         by itself
 *    ├───────────────▶ stopping       the run is over first
 *    └───────────────▶ failed         it ended, or its time is up
 * ```
 */
type ServiceState = "starting" | "ready" | "stopping" | "stopped" | "exited" | "failed";

const MAY_FOLLOW: Readonly<Record<ServiceState, readonly ServiceState[]>> = {
  starting: ["ready", "stopping", "failed"],
  ready: ["stopping", "exited"],
  stopping: ["stopped"],
  stopped: [],
  exited: [],
  failed: [],
};

interface ServiceSetup {
  readonly call: Call;
  readonly frame: Frame;
  /** Its processes are the service's own, and outlast the ending of the run's. */
  readonly executor: Executor;
  readonly terminal: TerminalMode | undefined;
  /** The services that it needs, at any depth. */
  readonly uses: ReadonlySet<Service>;
  /** It is all that was asked for, so the runner's input is its own. */
  readonly isAlone: boolean;
  /** Under `--watch`: all that it was started from, if that is known. */
  readonly signature: string | undefined;
}

/** It starts when it is made. */
export class Service {
  #state: ServiceState = "starting";
  #running: Promise<Trouble> = Promise.resolve({ outcome: SUCCESS });
  #stopping: Promise<void> | undefined;
  #recent = "";
  #lastTry: Outcome | undefined;
  readonly startedAt: number = performance.now();
  /** Resolves when it is ready, has failed to get so, or was halted first. */
  readonly started: Promise<Trouble | undefined>;
  /** Resolves when its body has ended and, if that was by itself, that has been dealt with. */
  readonly over: Promise<void>;
  /** Told at once if it ends by itself after it was ready. `isReal` resolves to false if an interrupt did it. */
  onExit: (trouble: Trouble, isReal: Promise<boolean>) => Promise<void> = () => Promise.resolve();

  constructor(readonly setup: ServiceSetup) {
    this.started = this.#start().catch((error) => this.#become("failed") ? troubleOf(error) : undefined);
    this.over = this.started.then(async () => {
      const trouble = await this.#running;
      if (this.#isHalted() || !this.#become("exited")) return;
      await this.onExit(trouble, sleep(SIGNAL_LAG_MS).then(() => !this.#isHalted()));
    });
  }

  get state(): ServiceState {
    return this.#state;
  }

  get isUp(): boolean {
    return this.#state === "ready";
  }

  /** Ends it with its descendants. */
  stop(): Promise<void> {
    const { processes } = this.setup.executor;
    this.#become("stopping");
    return this.#stopping ??= (async () => {
      if (this.#state === "exited") await this.over;
      processes.end(143, "SIGTERM");
      await this.over;
      await processes.ended();
      this.#become("stopped");
    })();
  }

  /** Goes to the next state, if that can follow. What happens first decides. */
  #become(next: ServiceState): boolean {
    if (!MAY_FOLLOW[this.#state].includes(next)) return false;
    this.#state = next;
    return true;
  }

  #isHalted(): boolean {
    return this.setup.executor.processes.status !== undefined;
  }

  async #start(): Promise<Trouble | undefined> {
    const { frame, executor } = this.setup;
    const text = await readyTextOf(frame, executor);
    const probe = await readyCallOf(frame, executor);
    const shown = Promise.withResolvers<void>();
    let awaited = text === "" ? undefined : `it to show "${text}"`;
    if (!awaited) shown.resolve();
    if (probe && !awaited) await this.#tryAhead(probe);
    this.#running = this.#run(this.#lookingFor(text, shown.resolve));

    const probes = executor.processes.leavingNothing();
    let probing: Promise<void> = Promise.resolve();
    let isReady = false;
    const waiting = shown.promise.then(async () => {
      if (probe) {
        awaited = `\`${probe.def.name}\` to succeed`;
        await (probing = this.#try(probe, executor.inner(["null", "null", "null"], probes)));
      }
      isReady = probes.status === undefined;
    });
    const ended = this.#running.then(() => sleep(SIGNAL_LAG_MS));
    const first = executor.processes.unlessHalted(Promise.race([waiting, ended]));
    const isInTime = await settlesWithin(first, timeoutOf(frame.owner) ?? READY_WITHIN_MS);
    if (probe) probes.end(TIMEOUT_STATUS, "SIGTERM");
    // A fault in the probe is thrown here.
    await probing.finally(() => probes.ended());

    if (this.#isHalted() || !this.#become(isReady ? "ready" : "failed") || isReady) return undefined;
    return isInTime ? this.#endedEarly(await this.#running, awaited) : this.#timedOut(awaited);
  }

  async #run(observe: (chunk: Uint8Array, stream: 1 | 2) => void): Promise<Trouble> {
    const { call, frame, terminal, executor, isAlone } = this.setup;
    // A def with no body gathers other services, and is up for as long as they are wanted.
    if (!hasBody(call.def)) {
      return { outcome: await executor.processes.unlessHalted(new Promise<never>(() => {})) ?? SUCCESS };
    }
    try {
      // Otherwise the input is for the task that needs it. Watchers such as esbuild's quit when theirs ends.
      const pipe = isAlone && hasInput(executor) ? undefined : await executor.run.launcher.pipe();
      try {
        const hooks = { label: call, begin: () => Promise.resolve({ wantsColor: true, terminal, observe }) };
        const own = executor.with({ streams: [pipe?.reader ?? 0, 1, 2] });
        return { outcome: await runSteps(unbuffered(frame, executor), own, hooks) };
      } finally {
        pipe?.writer.close();
        pipe?.reader.close();
      }
    } catch (error) {
      return troubleOf(error);
    }
  }

  /** Follows its output until it is ready. The text may be cut by colours, and by the ends of chunks. */
  #lookingFor(text: string, found: () => void): (chunk: Uint8Array, stream: 1 | 2) => void {
    const streams = [1, 2].map(() => ({ decoder: new TextDecoder(), tail: "" }));
    return (chunk, stream) => {
      if (this.#state !== "starting") return;
      const own = streams[stream - 1];
      const more = own.decoder.decode(chunk, { stream: true });
      const seen = own.tail + more;
      if (seen.includes(text) || seen.replace(ESCAPES, "").includes(text)) found();
      own.tail = seen.slice(-text.length - KEPT.characters);
      this.#recent = (this.#recent + more).slice(-KEPT.characters);
    };
  }

  /** Warns if something else passes for the service, such as a server that was left running. */
  async #tryAhead(probe: Call): Promise<void> {
    const { call, executor } = this.setup;
    const processes = executor.processes.leavingNothing();
    const trying = tryOnce(probe, executor.inner(["null", "null", "null"], processes));
    const isInTime = await settlesWithin(trying, TRY_AHEAD_MS);
    processes.end(TIMEOUT_STATUS, "SIGTERM");
    if ((await trying.finally(() => processes.ended())).status !== 0 || !isInTime) return;
    const message = `${call.def.name} was ready before it started: \`${probe.def.name}\` succeeds already, ` +
      "so what needs it may reach something else";
    await executor.run.reporter.emit({ kind: "warning", errors: 2, message });
  }

  /** Runs the def of `: ready` until it succeeds, or its processes are halted. */
  async #try(call: Call, executor: Executor): Promise<void> {
    const { processes } = executor;
    while (processes.status === undefined) {
      const outcome = await tryOnce(call, executor);
      if (outcome.status === 0 || processes.status !== undefined) return;
      this.#lastTry = outcome;
      await pause(BETWEEN_TRIES_MS, processes);
    }
  }

  #endedEarly({ outcome, error }: Trouble, awaited: string | undefined): Trouble {
    // Such as a program that is missing, which says all.
    if (error !== undefined || outcome.reason) return { outcome, error };
    return this.#notReady(outcome.status || 1, "the service ended before it was ready", awaited);
  }

  #timedOut(awaited: string | undefined): Trouble {
    const [limit] = this.setup.frame.owner.modifiers.get("timeout")?.words ?? [];
    const time = limit ? textOf(limit) : `${READY_WITHIN_MS / 1000}s`;
    return this.#notReady(TIMEOUT_STATUS, `the service was not ready within ${time}`, awaited);
  }

  #notReady(status: number, what: string, awaited: string | undefined): Trouble {
    const { name, modifiers } = this.setup.frame.owner;
    const tried = this.#lastTry;
    const lastTry = tried ? `, whose last try gave ${tried.reason ? `"${tried.reason}"` : tried.status}` : "";
    const lines = this.#recent.replace(ESCAPES, "").split(/[\r\n]+/).filter((line) => line.trim() !== "");
    return {
      outcome: {
        status,
        reason: awaited ? `${what}; the run was waiting for ${awaited}${lastTry}` : what,
        culprit: { def: name, span: modifiers.get("service")!.span },
      },
      lastLines: lines.slice(-KEPT.lines),
    };
  }
}

/** Whether standard input is more than the `/dev/null` of cron or a container. Only `-A` lets that be looked at. */
function hasInput({ system }: Executor): boolean {
  const info = system.stat("/dev/stdin", true);
  return kindOf(0) === "terminal" || (typeof info === "object" && !info.isCharDevice);
}

function tryOnce(probe: Call, executor: Executor): Promise<Outcome> {
  return outcomeOf(async () => {
    const frame = await bind(probe, executor);
    await executor.run.scheduler.prepare(frame, executor);
    return await executor.runDef(frame);
  });
}

/** Python holds back what it writes to a pipe, and so would never show that it is ready. */
function unbuffered(frame: Frame, { system }: Executor): Frame {
  if (environmentValue(frame, "PYTHONUNBUFFERED", system, true) !== undefined) return frame;
  return { ...frame, exports: new Map(frame.exports).set("PYTHONUNBUFFERED", "1") };
}
