/**
 * On Windows, Deno waits for each pipe on a thread of a pool that has four for each processor. Once all wait,
 * nothing else is read or written, and a long pipeline hangs. A worker has a pool of its own.
 */
import { commandOptions, portable } from "../portable/spawn.ts";
import { type Child, type Descriptor, descriptorOf } from "../../system/streams.ts";
import type { Command, Stdio } from "../backend.ts";

/** Threads that are kept for the runner's own streams and files. */
const RESERVED = 4;
let freeThreads = 4 * navigator.hardwareConcurrency - RESERVED;

/** It is text, since to load a worker from a file would take a permission. */
const WORKER = `
let child;
const ends = [];
const actions = {
  start(program, options) {
    child = new Deno.Command(program, options).spawn();
    if (options.stdin === "piped") ends[0] = child.stdin.getWriter();
    if (options.stdout === "piped") ends[1] = child.stdout.getReader();
    if (options.stderr === "piped") ends[2] = child.stderr.getReader();
    return child.pid;
  },
  status: async () => (await child.status).code,
  kill: () => child.kill("SIGKILL"),
  read: async (stream) => (await ends[stream].read()).value ?? null,
  write: (bytes) => ends[0].write(bytes),
  close: (stream) => stream === 0 ? ends[0].close() : ends[stream].cancel(),
};
onmessage = async ({ data: [id, action, ...args] }) => {
  try {
    postMessage([id, await actions[action](...args)]);
  } catch ({ name, message }) {
    postMessage([id, undefined, { name, message }]);
  }
};
`;

/** Starts a process, from a worker if its pipes would take too many of our threads. */
export async function startWithThreads(command: Command, stdio: Stdio): Promise<Child> {
  const pipes = stdio.filter((end) => end === "pipe").length;
  if (pipes > 0 && pipes > freeThreads) return await startInWorker(command, stdio);
  const child = portable.start(command, stdio);
  freeThreads -= pipes;
  child.status.then(() => freeThreads += pipes);
  return child;
}

async function startInWorker(command: Command, stdio: Stdio): Promise<Child> {
  const worker = new Worker(`data:text/javascript,${encodeURIComponent(WORKER)}`, { type: "module" });
  const waiting = new Map<number, PromiseWithResolvers<never>>();
  let [calls, users] = [0, 0];
  worker.onmessage = ({ data: [id, value, error] }) => {
    if (error) waiting.get(id)!.reject(Object.assign(new Error(error.message), error));
    else waiting.get(id)!.resolve(value as never);
    waiting.delete(id);
  };
  const call = <T>(...request: unknown[]): Promise<T> => {
    worker.postMessage([++calls, ...request]);
    return waiting.set(calls, Promise.withResolvers()).get(calls)!.promise;
  };
  const use = (): () => void => {
    users++;
    return () => --users === 0 && worker.terminate();
  };

  const release = use();
  const pid = await call<number>("start", command.argv[0], commandOptions(command, stdio)).catch((error) => {
    release();
    throw error;
  });
  const ends = stdio.map((end, stream): Descriptor | undefined => {
    if (end !== "pipe") return undefined;
    const release = use();
    return descriptorOf({
      fd: -1,
      read: () => call("read", stream),
      write: (bytes) => call("write", bytes.slice()),
      close: () => void call("close", stream).then(release, release),
    });
  });
  return {
    pid,
    status: call<number>("status").finally(release),
    wasKilled: () => false,
    stdin: ends[0],
    stdout: ends[1],
    stderr: ends[2],
    kill: () => void call("kill").catch(() => {}),
  };
}
