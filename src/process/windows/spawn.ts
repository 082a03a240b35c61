/** The back end of Windows, which has no signals: each process gets the status and the ending that a signal would give it. */
import { isGranted, optionalEnv } from "../../system/access.ts";
import { orNothing } from "../../system/errors.ts";
import { SIGNAL_STATUSES } from "../../system/platform.ts";
import { type Child, type Descriptor, descriptorOf } from "../../system/streams.ts";
import type { Backend, Command, Stdio } from "../backend.ts";
import { portable } from "../portable/spawn.ts";
import { commandsToTry } from "./commands.ts";
import { startWithThreads } from "./worker.ts";

const CONTROL_C_EXIT = 0xc000013a;
const ACCESS_VIOLATION = 0xc0000005;
/** How long a process whose reader has gone may take to end with a status of its own. */
const LAST_WRITE_MS = 50;
/** How long the output of a process that we ended is waited for. A descendant may hold it open. */
const LAST_OUTPUT_MS = 500;

/** An exit code has 32 bits here. None that does not fit in 8 may pass for success, or for a closed pipe. */
export function statusOf(code: number): number {
  if (code >= 0 && code <= 255) return code;
  return code >>> 0 === CONTROL_C_EXIT ? 130 : code >>> 0 === ACCESS_VIOLATION ? 139 : 255;
}

export const windows: Backend = { ...portable, find: commandsToTry, start };

async function start(command: Command, stdio: Stdio): Promise<Child> {
  const child = await startWithThreads(command, stdio).catch((error) => {
    // Elsewhere a missing folder is "not found" too.
    throw error.name === "NotADirectory" ? new Deno.errors.NotFound() : error;
  });
  const job = command.endedBy && jobFor(child.pid, command.endedBy);
  let hasEnded = false;
  let signalled: number | undefined;
  const givenUp = new Set<() => void>();
  const kill = (signal: Deno.Signal): void => {
    if (hasEnded || signalled !== undefined || !(signal in SIGNAL_STATUSES)) return;
    signalled = SIGNAL_STATUSES[signal];
    endTree(child.pid, job);
    child.kill("SIGKILL");
    setTimeout(() => givenUp.forEach((giveUp) => giveUp()), LAST_OUTPUT_MS);
  };
  const status = child.status.then((code) => {
    hasEnded = true;
    // To be ended gives the code 1. Any other is the process's own, from just before.
    if (code !== 1) signalled = undefined;
    return signalled ?? statusOf(code);
  });
  const [stdout, stderr] = [child.stdout, child.stderr].map((from) => from && outputOf(from, kill, givenUp));
  return { ...child, status, kill, stdout, stderr, wasKilled: () => signalled !== undefined };
}

/**
 * The output of a process. If we closed the pipe, its next write would fail, and most programs then complain.
 * So the pipe stays open, and that write ends the process as SIGPIPE would.
 */
function outputOf(from: Descriptor, kill: Child["kill"], givenUp: Set<() => void>): Descriptor {
  let wake = (_: null): void => {};
  let isGivenUp = false;
  givenUp.add(() => {
    isGivenUp = true;
    wake(null);
  });
  const close = async (): Promise<void> => {
    wake(null);
    if (await from.ready().catch(() => false)) {
      await new Promise((resolve) => setTimeout(resolve, LAST_WRITE_MS));
      kill("SIGPIPE");
    }
    from.close();
  };
  return descriptorOf({
    ...from.port,
    read: () =>
      new Promise<boolean | null>((resolve, reject) => {
        wake = resolve;
        if (isGivenUp) resolve(null);
        else from.ready().then(resolve, reject);
      }).then((hasMore) => hasMore ? from.take() ?? null : null),
    close: () => void close(),
  });
}

const CALLS = {
  CreateJobObjectW: { parameters: ["pointer", "pointer"], result: "pointer" },
  AssignProcessToJobObject: { parameters: ["pointer", "pointer"], result: "i32" },
  SetInformationJobObject: { parameters: ["pointer", "i32", "buffer", "u32"], result: "i32" },
  TerminateJobObject: { parameters: ["pointer", "u32"], result: "i32" },
  OpenProcess: { parameters: ["u32", "i32", "u32"], result: "pointer" },
  GetProcessTimes: { parameters: ["pointer", "buffer", "buffer", "buffer", "buffer"], result: "i32" },
  TerminateProcess: { parameters: ["pointer", "u32"], result: "i32" },
  CreateToolhelp32Snapshot: { parameters: ["u32", "u32"], result: "pointer" },
  Process32FirstW: { parameters: ["pointer", "buffer"], result: "i32" },
  Process32NextW: { parameters: ["pointer", "buffer"], result: "i32" },
  CloseHandle: { parameters: ["pointer"], result: "i32" },
} as const;
/** PROCESS_TERMINATE, PROCESS_SET_QUOTA and PROCESS_QUERY_LIMITED_INFORMATION. */
const PROCESS_ACCESS = 0x1 | 0x100 | 0x1000;
const [EXTENDED_LIMITS, KILL_ON_JOB_CLOSE] = [9, 0x2000];

type Kernel = Deno.DynamicLibrary<typeof CALLS>["symbols"];
type Job = { readonly handle: Deno.PointerValue; readonly ids: readonly string[] };

const kernel: Kernel | undefined = Deno.build.os === "windows" && isGranted({ name: "ffi" })
  ? orNothing(() => Deno.dlopen("kernel32.dll", CALLS).symbols)
  : undefined;
const jobs = new Set<Job>();

/**
 * Puts a process in a job, which keeps hold of its descendants even when their parent has gone. Not every
 * process gets one: what is in a job ends with the runner, even a killed one, and a daemon should not.
 */
function jobFor(pid: number, ids: readonly string[]): Job | undefined {
  if (!kernel) return undefined;
  const job = { handle: kernel.CreateJobObjectW(null, null), ids };
  // A JOBOBJECT_EXTENDED_LIMIT_INFORMATION, in words of 32 bits. Its flags come fifth.
  const limits = new Uint32Array(36).with(4, KILL_ON_JOB_CLOSE);
  kernel.SetInformationJobObject(job.handle, EXTENDED_LIMITS, limits, limits.byteLength);
  const process = kernel.OpenProcess(PROCESS_ACCESS, 0, pid);
  const isIn = kernel.AssignProcessToJobObject(job.handle, process) !== 0;
  kernel.CloseHandle(process);
  if (!isIn) return void kernel.CloseHandle(job.handle);
  jobs.add(job);
  return job;
}

/** Ends what is left of the processes that were started in a group of this id. */
export function endJobsOf(id: string): void {
  for (const job of jobs) if (job.ids.includes(id)) endJob(job);
}

function endJob(job: Job): void {
  if (!jobs.delete(job)) return;
  kernel!.TerminateJobObject(job.handle, 1);
  kernel!.CloseHandle(job.handle);
}

/** Ends a running process with its descendants, as far as the permissions go. */
function endTree(pid: number, job: Job | undefined): void {
  if (kernel) {
    for (const process of treeOf(pid, kernel)) {
      kernel.TerminateProcess(process, 1);
      kernel.CloseHandle(process);
    }
    if (job) endJob(job);
    return;
  }
  const command = `${optionalEnv("SystemRoot") ?? "C:\\Windows"}\\System32\\taskkill.exe`;
  if (!isGranted({ name: "run", command })) return;
  const args = ["/F", "/T", "/PID", String(pid)];
  orNothing(() => new Deno.Command(command, { args, stdin: "null" }).outputSync());
}

/** Handles of a process and its descendants, parents first. */
function treeOf(root: number, kernel: Kernel): Deno.PointerValue[] {
  const children = childrenByParent(kernel);
  const handles: Deno.PointerValue[] = [];
  const visit = (pid: number, notBefore: bigint): void => {
    const process = kernel.OpenProcess(PROCESS_ACCESS, 0, pid);
    const [created, unused] = [new BigUint64Array(1), new BigUint64Array(1)];
    // A process keeps the number of its parent even when a later process has been given that number.
    if (!kernel.GetProcessTimes(process, created, unused, unused, unused) || created[0] < notBefore) {
      return void kernel.CloseHandle(process);
    }
    handles.push(process);
    const own = children.get(pid) ?? [];
    children.delete(pid);
    for (const child of own) visit(child, created[0]);
  };
  visit(root, 0n);
  return handles;
}

function childrenByParent(kernel: Kernel): Map<number, number[]> {
  // A PROCESSENTRY32W, in words of 32 bits: its size comes first, the process third, and the parent ninth.
  const entry = new Uint32Array(142);
  entry[0] = entry.byteLength;
  const allProcesses = 0x2;
  const snapshot = kernel.CreateToolhelp32Snapshot(allProcesses, 0);
  const children = new Map<number, number[]>();
  for (let has = kernel.Process32FirstW(snapshot, entry); has; has = kernel.Process32NextW(snapshot, entry)) {
    children.set(entry[8], [...children.get(entry[8]) ?? [], entry[2]]);
  }
  kernel.CloseHandle(snapshot);
  return children;
}
