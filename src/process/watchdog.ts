/**
 * A runner that is killed with SIGKILL can end nothing. So a shell waits beside it on a pipe, which only the
 * runner's death closes, and then has a Deno end the services and parallel tasks that are left.
 */
import { denoProgram, isGranted } from "../system/access.ts";
import { moduleUrl } from "../system/lazy.ts";
import type { Child } from "../system/streams.ts";
import { newGroupId } from "./process_group.ts";

/** Each line has the ids of the processes that are running, and replaces the last. */
const SCRIPT = 'while read -r line; do pids=$line; done; exec "$@" $pids';
const ENDING = `
const { endLeftovers } = await import(Deno.args[0]);
await endLeftovers(Deno.args[1], Deno.args.slice(2).map(Number));
`;

/** `spawn` must give the shell a pipe for its input, and a session of its own. */
export async function startWatchdog(
  spawn: (argv: string[]) => Promise<Child>,
): Promise<Watchdog | undefined> {
  // To add a shell to a list of programs would allow every program.
  if (!isGranted({ name: "run", command: "/bin/sh" }) || !isGranted({ name: "env" })) return undefined;
  const id = newGroupId();
  const ending = [denoProgram(), "eval", "--no-config", ENDING, moduleUrl("process/process_tree"), id];
  // A container may have no shell, and its processes end with it.
  const shell = await spawn(["/bin/sh", "-c", SCRIPT, "unliner-watchdog", ...ending]).catch(() => undefined);
  return shell && new Watchdog(id, shell);
}

export class Watchdog {
  /** A server may overwrite its environment to show its state in `ps`, and the id with it. */
  readonly #running = new Set<number>();
  #told: Promise<unknown> = Promise.resolve();

  /** Its processes have `id` among the ids of their groups, by which one is found whose parent has gone. */
  constructor(readonly id: string, private readonly shell: Child) {}

  watch({ pid, status }: Child): void {
    this.#running.add(pid);
    this.#tell();
    status.then(() => this.#running.delete(pid) && this.#tell());
  }

  #tell(): void {
    const line = new TextEncoder().encode(`${[...this.#running].join(" ")}\n`);
    this.#told = this.#told.then(() => this.shell.stdin!.write(line)).catch(() => {});
  }

  /** The runner has ended all that it meant to. */
  dismiss(): void {
    this.shell.kill("SIGKILL");
    this.shell.stdin!.close();
  }
}
