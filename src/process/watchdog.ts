/**
 * A runner that is killed with SIGKILL can end nothing. So a shell waits beside it on a pipe, which only the
 * runner's death closes, and then has a Deno end the services and parallel tasks that are left.
 */
import { denoProgram, isGranted } from "../system/access.ts";
import { moduleUrl } from "../system/lazy.ts";
import type { Child } from "../system/streams.ts";

/** Each line has the ids of the processes that are running, and replaces the last. */
const SCRIPT = 'while read -r line; do pids=$line; done; exec "$@" $pids';
const ENDING = `
const { endLeftovers } = await import(Deno.args[0]);
await endLeftovers(Deno.args[1], Deno.args.slice(2).map(Number));
`;

export class Watchdog {
  /** Its processes have this among the ids of their groups, by which one is found whose parent has gone. */
  readonly id = `${Deno.pid}.${Math.random().toString(36).slice(2, 8)}`;
  /** A server may overwrite its environment to show its state in `ps`, and the id with it. */
  readonly #running = new Set<number>();
  #told: Promise<unknown> = Promise.resolve();
  #shell!: Child;

  /** `start` must give the shell a pipe for its input, and a session of its own. */
  static async start(start: (argv: string[]) => Promise<Child>): Promise<Watchdog | undefined> {
    // To add a shell to a list of programs would allow every program.
    if (!isGranted({ name: "run", command: "/bin/sh" }) || !isGranted({ name: "env" })) return undefined;
    const watchdog = new Watchdog();
    const ending = [
      denoProgram(),
      "eval",
      "--no-config",
      ENDING,
      moduleUrl("process/process_tree"),
      watchdog.id,
    ];
    const shell = await start(["/bin/sh", "-c", SCRIPT, "unliner-watchdog", ...ending]).catch(() =>
      undefined
    );
    // A container may have no shell, and its processes end with it.
    if (!shell) return undefined;
    watchdog.#shell = shell;
    return watchdog;
  }

  watch({ pid, status }: Child): void {
    this.#running.add(pid);
    this.#tell();
    status.then(() => this.#running.delete(pid) && this.#tell());
  }

  #tell(): void {
    const line = new TextEncoder().encode(`${[...this.#running].join(" ")}\n`);
    this.#told = this.#told.then(() => this.#shell.stdin!.write(line)).catch(() => {});
  }

  /** The runner has ended all that it meant to. */
  dismiss(): void {
    this.#shell.kill("SIGKILL");
    this.#shell.stdin!.close();
  }
}
