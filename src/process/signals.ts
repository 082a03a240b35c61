/** What the command does about signals. The library installs no handler. */
import { hasProc, isGranted, optionalEnv } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";
import { IS_WINDOWS } from "../system/platform.ts";
import { availableCalls } from "../system/libc.ts";
import type { ProcessGroup } from "./process_group.ts";

const NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;
/** `deno task` and `npx` pass on a Ctrl-C that the terminal has given us already. */
const ECHO_MS = 100;
/** Without a terminal, how long children get to show that they were interrupted along with us. */
const FORWARD_MS = 1000;
/** The grace time after a second Ctrl-C. */
const IMPATIENT_MS = 500;
/** How long our own SIGINT may take to end us. */
const RAISE_MS = 2000;
/** C's `SIG_IGN`. */
const IGNORE = 1n;

type Name = keyof typeof NUMBERS;

const NAMES = Object.keys(NUMBERS) as Name[];

let ignoredAtStart: readonly Name[] | undefined;
let givesSessions = false;

interface Signals {
  /** Removes the handlers. After a Ctrl-C it ends the runner by SIGINT, which stops a calling script too. */
  release(): void;
}

/** Ends the current group of processes when the runner is told to end. */
export function guard(current: () => ProcessGroup, told: (status: number) => void = () => {}): Signals {
  let interruptedAt: number | undefined;
  let callerWasInterrupted = false;
  let forward: ReturnType<typeof setTimeout> | undefined;

  const handle = async (signal: Name): Promise<void> => {
    const status = 128 + NUMBERS[signal];
    const processes = current();
    told(status);
    if (signal === "SIGTERM" || signal === "SIGHUP") return processes.end(status, signal);
    if (interruptedAt !== undefined) {
      if (performance.now() - interruptedAt > ECHO_MS) processes.end(status, "SIGTERM", IMPATIENT_MS);
      return;
    }
    interruptedAt = performance.now();
    const tree = import("./process_tree.ts");
    processes.halt(status, tree);
    callerWasInterrupted = signal === "SIGINT";
    if ((await tree).isInForeground()) return;
    forward = setTimeout(() => {
      // The children did not get it, so it was sent to us alone.
      callerWasInterrupted = false;
      processes.end(status, signal);
    }, FORWARD_MS);
  };

  const ignored = ignoredAtStart ??= findIgnored();
  const listeners = NAMES.map((name) =>
    [name, (): void => void (ignored.includes(name) || handle(name))] as const
  );
  for (const [name, listener] of listeners) Deno.addSignalListener(name, listener);
  // Ctrl-Break.
  if (IS_WINDOWS) Deno.addSignalListener("SIGBREAK", () => handle("SIGINT"));
  // The first listener has taken over SIGHUP, SIGINT and SIGTERM together, and so for the children too.
  if (ignored.length > 0) givesSessions = !ignoreAgain(ignored) && ignored.includes("SIGHUP");
  return {
    release(): void {
      // The first use of a timer loads much of Node, which takes a quarter of a short run.
      if (forward !== undefined) clearTimeout(forward);
      // The first process of a container cannot end itself by a signal.
      if (!callerWasInterrupted || Deno.pid === 1 || IS_WINDOWS) return;
      for (const [name, listener] of listeners) Deno.removeSignalListener(name, listener);
      if (orNothing(() => (Deno.kill(Deno.pid, "SIGINT"), true))) {
        // Deno raises it again on another thread, and an exit must not come first.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RAISE_MS);
      }
    },
  };
}

/** Whether children need a session of their own to outlive a hang-up, as they cannot be made to ignore it. */
export function needsOwnSession(): boolean {
  return givesSessions;
}

/** The signals that our caller chose to ignore, as `nohup` does, and a script for a command with `&`. */
function findIgnored(): Name[] {
  if (IS_WINDOWS) return [];
  let ignored: Name[] | undefined;
  if (hasProc()) {
    const mask = /^SigIgn:\s*\w*(\w{4})$/m.exec(Deno.readTextFileSync("/proc/self/status"))?.[1] ?? "0";
    ignored = NAMES.filter((name) => parseInt(mask, 16) & 1 << (NUMBERS[name] - 1));
  } else {
    const { signal } = availableCalls();
    ignored = signal && NAMES.filter((name) => {
      const before = signal(NUMBERS[name], IGNORE);
      signal(NUMBERS[name], before);
      return before === IGNORE;
    });
  }
  if (ignored?.includes("SIGHUP")) return ignored;
  // `nohup` leaves no stream on the terminal.
  if ([Deno.stdin, Deno.stdout, Deno.stderr].some((each) => each.isTerminal())) return ignored ?? [];
  // A shell puts the program that it started in `$_`. That shows even through `deno task`, which undoes nohup.
  if (/(^|\/)nohup$/.test(optionalEnv("_") ?? "")) return [...ignored ?? [], "SIGHUP"];
  return ignored ?? (survivesHangUp() ? ["SIGHUP"] : []);
}

/** A child inherits what we ignore. */
function survivesHangUp(): boolean {
  if (!isGranted({ name: "run" })) return false;
  const probe = new Deno.Command("/bin/sh", { args: ["-c", "kill -HUP $$"], stdout: "null", stderr: "null" });
  return orNothing(() => probe.outputSync().success) ?? false;
}

function ignoreAgain(names: readonly Name[]): boolean {
  const { signal } = availableCalls();
  for (const name of names) signal?.(NUMBERS[name], IGNORE);
  return signal !== undefined;
}
