/** What the system knows of other processes: who descends from whom, and who reads a pipe. */
import { hasProc, isGranted } from "./access.ts";
import { type Child, RUN_MARK } from "./streams.ts";

const POLL_MS = 20;
/** How long to wait after SIGKILL for a process that is stuck in the kernel, or is not ours to kill. */
const AFTER_KILL_MS = 1000;

interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly session?: string;
}

/** What `look` gives, or `undefined` if the process has gone or is not ours to see. */
function quietly<T>(look: () => T): T | undefined {
  try {
    return look();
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

function living(): Process[] {
  const listed = pids().flatMap((pid) => {
    const [state, parent, , session] = statOf(pid) ?? ["Z"];
    return state === "Z" ? [] : [{ pid: Number(pid), parent: Number(parent), session }];
  });
  // Deno lets a program signal others than its children only with an unlimited `--allow-run`.
  if (listed.length > 0 || !isGranted({ name: "run" })) return listed;
  // To FreeBSD's ps, all that follows a `=` is the column's heading.
  const table = quietly(() =>
    new Deno.Command("ps", { args: ["-A", "-o", "pid=", "-o", "ppid=", "-o", "stat="] }).outputSync().stdout
  );
  return [...new TextDecoder().decode(table).matchAll(/^ *(\d+) +(\d+) +[^Z ]/gm)]
    .map(([, pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

/** Processes of the run whose parent has gone. One that left our session is a daemon, and is let be. */
function orphans(all: readonly Process[], mark: string): number[] {
  const session = all.find(({ pid }) => pid === Deno.pid)?.session;
  const marked = new RegExp(`(^|\0)${RUN_MARK}=[^\0]*\\b${mark}`);
  return all.filter((each) => session !== undefined && each.session === session)
    .map(({ pid }) => pid)
    .filter((pid) => marked.test(quietly(() => Deno.readTextFileSync(`/proc/${pid}/environ`)) ?? ""));
}

/** Signals some children and their descendants, waits until all are gone, and kills those that take too long. */
export async function endTree(
  children: ReadonlySet<Child>,
  signal: Deno.Signal,
  graceMs: number,
  mark?: string,
): Promise<void> {
  let others = new Set<number>();
  const refresh = (): void => {
    const all = living();
    const own = [...children].map(({ pid }) => pid);
    const alive = new Set(all.map(({ pid }) => pid));
    const tree = new Set([
      ...own,
      ...[...others].filter((pid) => alive.has(pid)),
      ...(mark ? orphans(all, mark) : []),
    ]);
    const byParent = Map.groupBy(all, ({ parent }) => parent);
    for (const pid of tree) for (const child of byParent.get(pid) ?? []) tree.add(child.pid);
    others = tree.difference(new Set(own));
  };
  const send = (name: Deno.Signal): void => {
    for (const child of children) child.kill(name);
    for (const pid of others) quietly(() => Deno.kill(pid, name));
  };
  refresh();
  send(signal);
  // A stopped process would not see the signal.
  send("SIGCONT");
  const deadline = performance.now() + graceMs;
  while (children.size + others.size > 0 && performance.now() < deadline + AFTER_KILL_MS) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    refresh();
    if (performance.now() >= deadline) send("SIGKILL");
  }
}

/** Whether the terminal's Ctrl-C reaches our children by itself. */
export function isInForeground(): boolean {
  const fields = hasProc() ? statOf("self") : undefined;
  return fields
    ? fields[2] === fields[5]
    : [Deno.stdin, Deno.stdout, Deno.stderr].some((each) => each.isTerminal());
}

/** Whether a descriptor of the runner is a pipe that nobody reads; `undefined` if that cannot be seen. */
export function hasLostReader(fd: number): boolean | undefined {
  const pipe = hasProc() ? quietly(() => Deno.readLinkSync(`/proc/self/fd/${fd}`)) : undefined;
  if (pipe === undefined || pipe.startsWith("socket:")) return undefined;
  if (!pipe.startsWith("pipe:")) return false;
  const reads = (path: string): boolean =>
    Deno.readLinkSync(path) === pipe && (Deno.lstatSync(path).mode! & 0o400) !== 0;
  return !pids().some((pid) =>
    quietly(() => [...Deno.readDirSync(`/proc/${pid}/fd`)])?.some(({ name }) =>
      quietly(() => reads(`/proc/${pid}/fd/${name}`))
    )
  );
}
