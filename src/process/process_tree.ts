/** What the system knows of other processes: who descends from whom, and who reads a pipe. */
import { reachable } from "../syntax/reachable.ts";
import { hasProc, isGranted, optionalEnv } from "../system/access.ts";
import { libc } from "../system/libc.ts";
import { IS_WINDOWS } from "../system/platform.ts";
import { type Child, GROUP_IDS } from "../system/streams.ts";
import { POLLERR, stateOf } from "./linux/poll.ts";

/** The first and the longest wait between two listings of the processes that are ending. */
const POLL_MS = { first: 10, most: 100 };
/** How long to wait after SIGKILL for a process that is stuck in the kernel, or is not ours to kill. */
const AFTER_KILL_MS = 1000;
const LEFTOVER_GRACE_MS = 5000;

interface Process {
  readonly pid: number;
  readonly parent: number;
  /** Its session or, from `ps`, its process group. */
  readonly session: string;
  /** The value of its {@link GROUP_IDS}. */
  ids(): string;
  /** For how many whole seconds it has run, if `ps` does not show its environment. */
  readonly hiddenFor?: number;
}

/** How to know the processes of a group whose parent has gone. */
interface Group {
  readonly id: string | undefined;
  /** Otherwise one that has left our session is a daemon, and is let be. */
  readonly endsDaemons: boolean;
  /** By `performance.now()`. None of its processes is older. */
  readonly startedAt?: number;
}

/** What `read` gives, or `undefined` if the process has gone or is not ours to see. */
function quietly<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function pids(): string[] {
  const entries = hasProc() && quietly(() => [...Deno.readDirSync("/proc")]);
  return entries ? entries.map(({ name }) => name).filter((name) => /^\d+$/.test(name)) : [];
}

/** The fields of `/proc/PID/stat` after the program's name. */
function statOf(pid: string): string[] | undefined {
  const text = quietly(() => Deno.readTextFileSync(`/proc/${pid}/stat`));
  return text?.slice(text.lastIndexOf(")") + 2).split(" ");
}

/** The output of a program that succeeds, if we may run it. */
function outputOf(program: string, ...args: string[]): string | undefined {
  if (!isGranted({ name: "run", command: program })) return undefined;
  const result = quietly(() => new Deno.Command(program, { args, stdin: "null" }).outputSync());
  return result?.success ? new TextDecoder().decode(result.stdout) : undefined;
}

/** To FreeBSD's ps, all that follows a `=` is the column's heading, so each gets its own `-o`. */
function columns(...names: string[]): string[] {
  return names.flatMap((name) => ["-o", `${name}=`]);
}

const IDS_IN_ENVIRONMENT = new RegExp(`(?:^|[\\0 ])${GROUP_IDS}=([\\w.,]*)`, "g");

function idsIn(environment: string): string {
  return [...environment.matchAll(IDS_IN_ENVIRONMENT)].map(([, ids]) => ids).join(",");
}

/** All processes but zombies, from /proc or else from `ps`. */
function living(): Process[] {
  const listed = pids().flatMap((pid) => {
    const [state, parent, , session] = statOf(pid) ?? ["Z"];
    const ids = (): string => idsIn(quietly(() => Deno.readTextFileSync(`/proc/${pid}/environ`)) ?? "");
    return state === "Z" ? [] : [{ pid: Number(pid), parent: Number(parent), session, ids }];
  });
  if (listed.length > 0) return listed;
  const wanted = ["pid", "ppid", "pgid", "etime", "stat"];
  // The first form adds each one's environment. Busybox knows only the second.
  const table = outputOf("ps", "axeww", ...columns(...wanted, "command")) ??
    outputOf("ps", "-A", ...columns(...wanted)) ?? "";
  const rows = table.matchAll(/^ *(\d+) +(\d+) +(\d+) +([\d:-]+) +[^Z ](.*)/gm);
  return Array.from(rows, ([, pid, parent, session, age, rest]) => ({
    pid: Number(pid),
    parent: Number(parent),
    session,
    ids: () => idsIn(rest),
    hiddenFor: / PATH=/.test(rest) ? undefined : secondsIn(age),
  }));
}

/** `ps` writes a time as `[[days-]hours:]minutes:seconds`. */
function secondsIn(time: string): number {
  return time.split(/[-:]/).reverse().reduce(
    (sum, part, index) => sum + Number(part) * [1, 60, 3600, 86400][index],
    0,
  );
}

/**
 * macOS shows no environment for Apple's own programs, such as `sh` and `sleep`, and so no id. One that has lost
 * its parent is known by being in our process group and younger than the `ProcessGroup`. That says nothing if a script
 * has called us, whose other commands are in the group too.
 */
function hiddenOrphans(all: readonly Process[], { id, startedAt }: Group): number[] {
  const self = all.find(({ pid }) => pid === Deno.pid);
  // `deno task` and the package managers set that variable, and start nothing beside us.
  const leaders = [Deno.pid, ...optionalEnv("INIT_CWD") ? [Deno.ppid] : []];
  const showsOthers = self !== undefined && self.hiddenFor === undefined;
  if (!showsOthers || !leaders.includes(Number(self.session)) || !id || startedAt === undefined) return [];
  const seconds = (performance.now() - startedAt) / 1000;
  return all.filter(({ pid, parent, session, hiddenFor = Infinity }) =>
    parent === 1 && session === self.session && hiddenFor <= seconds && !leaders.includes(pid)
  ).map(({ pid }) => pid);
}

/** The processes that have the id of a group in their environment. */
function members(all: readonly Process[], { id, endsDaemons }: Group): number[] {
  if (id === undefined) return [];
  const session = all.find(({ pid }) => pid === Deno.pid)?.session;
  return all.filter((each) => (endsDaemons || each.session === session) && each.ids().split(",").includes(id))
    .map(({ pid }) => pid);
}

/** Deno lets a program signal others than its children only with an unlimited `--allow-run`. */
function signalOthers(others: ReadonlySet<number>, signal: Deno.Signal): void {
  if (isGranted({ name: "run" })) others.forEach((pid) => quietly(() => Deno.kill(pid, signal)));
  else if (others.size > 0) outputOf("kill", "-s", signal.slice("SIG".length), ...[...others].map(String));
}

/**
 * Signals some children, some `strangers` that are none, and the descendants of both. It waits until all are gone,
 * and kills those that take too long.
 */
export async function endTree(
  children: ReadonlySet<Child>,
  signal: Deno.Signal,
  graceMs: number,
  group: Group,
  strangers: readonly number[] = [],
): Promise<void> {
  // On Windows, to kill a child is to end its descendants too.
  const maySignal = !IS_WINDOWS && isGranted({ name: "run", command: "kill" });
  let others = new Set(strangers);
  const refresh = (): void => {
    const all = maySignal ? living() : [];
    // A Ctrl-C may have ended `ps`.
    if (all.length === 0) return;
    const own = [...children].map(({ pid }) => pid);
    const alive = new Set(all.map(({ pid }) => pid));
    const known = [
      ...own,
      ...others.intersection(alive),
      ...members(all, group),
      ...hiddenOrphans(all, group),
    ];
    const byParent = Map.groupBy(all, ({ parent }) => parent);
    const tree = reachable(known, (parent) => byParent.get(parent)?.map(({ pid }) => pid) ?? []);
    others = tree.difference(new Set(own));
  };
  const send = (name: Deno.Signal): void => {
    for (const child of children) child.kill(name);
    signalOthers(others, name);
  };
  // Otherwise a child could start a process between the listing and the signal, and leave that behind.
  for (const child of maySignal ? children : []) child.kill("SIGSTOP");
  refresh();
  send(signal);
  if (IS_WINDOWS && group.id) (await import("./windows/spawn.ts")).endJobsOf(group.id);
  // A stopped process would not see the signal.
  send("SIGCONT");
  const deadline = performance.now() + graceMs;
  let wait = POLL_MS.first;
  while (children.size + others.size > 0 && performance.now() < deadline + AFTER_KILL_MS) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    wait = Math.min(POLL_MS.most, wait * 1.5);
    refresh();
    if (performance.now() >= deadline) send("SIGKILL");
  }
}

/** Ends what a runner that was killed has left: see watchdog.ts. */
export function endLeftovers(id: string, pids: readonly number[]): Promise<void> {
  return endTree(new Set(), "SIGTERM", LEFTOVER_GRACE_MS, { id, endsDaemons: true }, pids);
}

/** Whether the terminal is ours: its Ctrl-C reaches our children by itself, and we may change its settings. */
export function isInForeground(): boolean {
  const fields = hasProc() ? statOf("self") : undefined;
  if (fields) return fields[2] === fields[5];
  if (![Deno.stdin, Deno.stdout, Deno.stderr].some((each) => each.isTerminal())) return false;
  if (IS_WINDOWS) return true;
  const groups = outputOf("ps", ...columns("pgid", "tpgid"), "-p", String(Deno.pid))?.trim().split(/\s+/);
  return !groups || groups[0] === groups[1];
}

/** Whether a descriptor of the runner is a pipe that nobody reads; `undefined` if that cannot be seen. */
export function hasLostReader(fd: number): boolean | undefined {
  if (!libc() || quietly(() => Deno.statSync(`/proc/self/fd/${fd}`).isSocket) !== false) return undefined;
  return (stateOf(fd, 0) & POLLERR) !== 0;
}
