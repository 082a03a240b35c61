/** The back end for narrow permissions, and for a Unix that is not Linux: `node:child_process`. */
import { type ChildProcess, spawn as nodeSpawn } from "node:child_process";
import type { Socket } from "node:net";
import process from "node:process";
import { orNothing } from "../../system/errors.ts";
import { loadedFiles, mayRead } from "../../system/locate.ts";
import { type Child, descriptorOf } from "../../system/streams.ts";
import type { Backend, Command, Stdio } from "../backend.ts";
import { portable, statusOfUnnamedSignal, wholeEnvironment } from "../portable/spawn.ts";
import { fs, open, pipe, socketPort } from "./descriptors.ts";

type NodeStdio = (number | "ignore" | "inherit" | "pipe")[];

export const node: Backend = { find: portable.find, start, open, pipe };

async function start(command: Command, given: Stdio): Promise<Child> {
  const { argv: [program, ...args], cwd, detached, sharesPipe } = command;
  const stdio: NodeStdio = given.map((end, stream) =>
    end === "null" ? "ignore" : end === stream ? "inherit" : end
  );
  const options = { cwd, detached, env: wholeEnvironment(command) };
  const covers = sharesPipe ? coversForSpares(stdio) : [];
  // Deno takes a command that holds its own path for a call of Node, and rewrites the arguments.
  const { execPath } = Deno;
  let child: ChildProcess;
  try {
    Deno.execPath = () => "\0";
    child = nodeSpawn(program, args, { ...options, stdio: [...stdio, ...covers] });
  } finally {
    for (const cover of covers) if (typeof cover === "number") fs().closeSync(cover);
    Deno.execPath = execPath;
  }
  if (child.pid === undefined) throw await new Promise((resolve) => child.once("error", resolve));
  const [stdin, stdout] = [child.stdin, child.stdout].map((socket) =>
    socket ? descriptorOf(socketPort(socket as Socket)) : undefined
  );
  // Node drains and closes these when the process ends, but other processes may still be due to use them.
  child.stdin = child.stdout = null;
  Object.assign(child.stdio, [null, null]);
  const kill = (signal: Deno.Signal): void => void (running.has(child) && send(child, signal));
  return {
    pid: child.pid,
    status: statusOf(child),
    wasKilled: () => child.exitCode === null,
    stdin,
    stdout,
    kill,
  };
}

/**
 * Deno copies each stream that is given by number, and leaves the copy open in the child, where a daemon would
 * hold the pipe for ever. The copies get the lowest free numbers, so these further streams put something
 * harmless in their places. They are to be closed after the start.
 */
function coversForSpares(stdio: NodeStdio): NodeStdio {
  const harmless = ["/dev/null", ...loadedFiles].find((path) =>
    mayRead(path) && orNothing(() => path === "/dev/null" || Deno.statSync(path).isFile)
  );
  if (harmless === undefined) return [];
  const opened: number[] = [];
  const open = (): number => opened[opened.push(fs().openSync(harmless, "r")) - 1];
  const covers: NodeStdio = [];
  try {
    const sources = stdio.map((end) => typeof end === "number" ? open() : undefined);
    for (const [stream, source] of sources.entries()) {
      // An inherited output is copied too, but that copy is closed in time.
      const copy = source !== undefined || (stream > 0 && stdio[stream] === "inherit") ? open() : undefined;
      if (source !== undefined) covers[copy! - stdio.length] = source;
    }
  } finally {
    for (const fd of opened) if (!covers.includes(fd)) fs().closeSync(fd);
  }
  return Array.from(covers, (cover) => cover ?? "ignore");
}

/** Says whether the process was still there. */
function send(child: ChildProcess, signal: Deno.Signal): boolean {
  // Node sends only one signal to a child, and reports that one as the cause of its end.
  Object.assign(child, { killed: false });
  const wasThere = child.kill(signal as NodeJS.Signals);
  Object.assign(child, { signalCode: null });
  return wasThere;
}

/** The processes that have not ended, each with the way to give its status. */
const running = new Map<ChildProcess, (status: number) => void>();

function statusOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve) => {
    const end = (status: number): void => {
      running.delete(child);
      if (running.size === 0) removeEventListener("unhandledrejection", onRejection);
      resolve(status);
    };
    running.set(child, end);
    addEventListener("unhandledrejection", onRejection);
    child.once(
      "exit",
      (code, signal) => end(code ?? 128 + process.getBuiltinModule("node:os").constants.signals[signal!]),
    );
  });
}

/** After a signal that Deno has no name for, Node tells nothing, and only an uncaught error shows it. */
function onRejection(event: PromiseRejectionEvent): void {
  const status = statusOfUnnamedSignal(event.reason);
  if (status === undefined) return;
  // A process ignores SIGURG, so that finds the one which has gone.
  const gone = [...running].find(([child]) =>
    child.exitCode === null && child.signalCode === null && !send(child, "SIGURG")
  );
  if (!gone) return;
  event.preventDefault();
  gone[1](status);
}
