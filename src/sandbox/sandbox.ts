/**
 * A sandbox: a thread that the kernel holds to some paths and ports. It starts the def's programs, which inherit
 * that, and opens the files of its redirections. What else the runner does for the def asks {@link Sandbox.allows}.
 */
import { libc } from "../system/libc.ts";
import type { Confinement, RestrictedThread } from "../process/linux/thread.ts";
import { orNothing } from "../system/errors.ts";
import { exactPath } from "../system/locate.ts";
import { basename, dirname, isWithin, join } from "../system/paths.ts";
import { PLATFORM } from "../system/platform.ts";
import type { System } from "../system/system.ts";
import { exists } from "./installed.ts";
import { landlockVersion, Ruleset, SINCE } from "./landlock.ts";
import { filterCalls, type Network, shieldRunner } from "./system_calls.ts";

export interface Bounds {
  /** Absolute paths of files and folders. One that does not exist allows nothing. */
  readonly read: readonly string[];
  readonly write: readonly string[];
  /** A folder of its own, which may be written too. */
  readonly temporary: string;
  readonly ports: readonly number[] | "all";
}

/** A process's own entries, by which the runner would give away its memory and its descriptors. */
const OF_A_PROCESS = /^\/proc\/\d+(\/|$)/;

/** Why there can be no sandbox here, if so. */
export function obstacle(limitsPorts: boolean): string | undefined {
  if (PLATFORM.os !== "linux") return "only Linux has a sandbox";
  if (!libc()) return "a sandbox takes Deno's flag -A, and /proc";
  const version = landlockVersion();
  if (version === 0) return "this kernel has no Landlock, or it is switched off";
  if (limitsPorts && version < SINCE.tcp) return "this kernel cannot limit ports, which takes Linux 6.7";
}

export class Sandbox implements Confinement, Disposable {
  /** The variables that programs need in it. */
  readonly variables: Record<string, string>;
  readonly temporary: string;
  readonly #ruleset: Ruleset;
  readonly #network: Network;
  /** Where the paths of the bounds really are. */
  readonly #real: { path: string; writes: boolean }[] = [];

  /** Restricts a new thread. The bounds of an `outer` sandbox hold as well. */
  static async on(thread: RestrictedThread, bounds: Bounds, outer: Sandbox | undefined): Promise<Sandbox> {
    const sandbox = new Sandbox(thread, bounds, outer);
    const steps = [shieldRunner(thread)];
    for (let each: Sandbox | undefined = sandbox; each; each = each.outer) {
      steps.push(each.#ruleset.bind(thread), filterCalls(thread, each.#network, landlockVersion()));
    }
    try {
      await Promise.all(steps);
      return sandbox;
    } catch (error) {
      sandbox[Symbol.dispose]();
      throw error;
    }
  }

  private constructor(
    readonly thread: RestrictedThread,
    bounds: Bounds,
    readonly outer: Sandbox | undefined,
  ) {
    const { read, write, temporary, ports } = bounds;
    this.temporary = temporary;
    this.variables = { TMPDIR: temporary };
    const version = landlockVersion();
    const listed = ports === "all" || ports.length === 0 ? undefined : ports;
    this.#network = ports === "all" ? "all" : listed ? "ports" : "none";
    this.#ruleset = new Ruleset(version, listed);
    // Where UDP cannot be limited to the name server's port it is denied, and the C library must ask by TCP.
    if (listed && version < SINCE.udp) this.variables.RES_OPTIONS = "use-vc";
    for (const [paths, writes] of [[read, false], [[...write, temporary], true]] as const) {
      for (const written of new Set(paths)) {
        const path = exists(written) ? orNothing(() => Deno.realPathSync(written)) : undefined;
        if (path === undefined) continue;
        this.#ruleset.allow(path, writes);
        this.#real.push({ path, writes });
      }
    }
  }

  /** Whether the runner may read or write what a path leads to, or would if it were made. */
  allows(path: string, writes: boolean): boolean {
    const real = realPathSoFar(path);
    const isCovered = this.#real.some((each) => (each.writes || !writes) && isWithin(each.path, real));
    return isCovered && !OF_A_PROCESS.test(real) && (this.outer?.allows(real, writes) ?? true);
  }

  /** The machine as the def's globs and the optimiser may see it. As for a program, `stat` is not limited. */
  bounded(system: System): System {
    return {
      ...system,
      mayRead: (path) => this.allows(path, false),
      entries: (path) => this.allows(path, false) ? system.entries(path) : [],
    };
  }

  [Symbol.dispose](): void {
    this.#ruleset[Symbol.dispose]();
  }
}

/** A path with the links followed of as much of it as exists. */
function realPathSoFar(path: string): string {
  const real = orNothing(() => Deno.realPathSync(exactPath(path)));
  return real ?? (dirname(path) === path ? path : join(realPathSoFar(dirname(path)), basename(path)));
}
