/** What the command does about signals. The library installs no handler. */
import { hasProc } from "./access.ts";
import type { ProcessGroup } from "./process_group.ts";

const NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGQUIT: 3, SIGTERM: 15 } as const;
/** `deno task` and `npx` pass on a Ctrl-C that the terminal has given us already. */
const ECHO_MS = 100;
/** Without a terminal, how long children get to show that they were interrupted along with us. */
const FORWARD_MS = 1000;
/** The grace time after a second Ctrl-C. */
const IMPATIENT_MS = 500;

export interface Signals {
  /** Removes the handlers. After a Ctrl-C it ends the runner by SIGINT, which stops a calling script too. */
  release(): void;
}

/** Ends the current group of processes when the runner is told to end. */
export function guard(current: () => ProcessGroup, told: (status: number) => void = () => {}): Signals {
  let interruptedAt: number | undefined;
  let byTerminal = false;
  let forward: ReturnType<typeof setTimeout> | undefined;

  const handle = async (signal: keyof typeof NUMBERS): Promise<void> => {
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
    if ((await tree).isInForeground()) byTerminal = signal === "SIGINT";
    else forward = setTimeout(() => processes.end(status, signal), FORWARD_MS);
  };

  const names = (Object.keys(NUMBERS) as (keyof typeof NUMBERS)[]).filter((name) =>
    name !== "SIGHUP" || !underNohup()
  );
  const listeners = names.map((name) => [name, (): void => void handle(name)] as const);
  for (const [name, listener] of listeners) Deno.addSignalListener(name, listener);
  return {
    release(): void {
      // The first use of a timer loads much of Node, which takes a quarter of a short run.
      if (forward !== undefined) clearTimeout(forward);
      if (!byTerminal || !hasProc()) return;
      for (const [name, listener] of listeners) Deno.removeSignalListener(name, listener);
      Deno.kill(Deno.pid, "SIGINT");
    },
  };
}

/** A handler would undo `nohup`, for the children too. */
function underNohup(): boolean {
  return hasProc() && /^SigIgn:\s*\w*[13579bdf]$/m.test(Deno.readTextFileSync("/proc/self/status"));
}
