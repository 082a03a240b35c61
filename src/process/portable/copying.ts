/** Starting a process that cannot be given its streams by number: on Windows, and as a last resort elsewhere. */
import { denoProgram, isGranted } from "../../system/access.ts";
import { isBrokenPipe, orNothing, reasonOf } from "../../system/errors.ts";
import {
  type Child,
  type Descriptor,
  type Endpoint,
  isDescriptor,
  print,
  writeTo,
} from "../../system/streams.ts";
import type { Backend, Command, Stdio } from "../backend.ts";

const POLL_MS = 5;

/**
 * Starts a process with pipes of its own, and copies between them and its ends. Its status waits for the end
 * of its output. `folder` is given if other commands will read its input after it.
 */
export async function startCopying(
  start: Backend["start"],
  command: Command,
  ends: readonly (Endpoint | "pipe")[],
  folder: (() => string) | undefined,
): Promise<Child> {
  const stdio = ends.map((end, stream) => {
    if (end === stream) return stream;
    return end === "null" || (typeof end === "number" && (stream === 0 || end === 0)) ? "null" : "pipe";
  });
  const [input] = ends;
  const keeper = isDescriptor(input) && folder
    ? await startKeeper(start, command, stdio, folder())
    : undefined;
  const child = keeper?.child ?? await start(command, stdio);
  const copies = [child.stdout, child.stderr].map((from, index) => {
    const to = ends[index + 1];
    return from && to !== "pipe" && typeof to !== "function" ? copyOut(from, to) : undefined;
  });
  const fed = isDescriptor(input) ? copyIn(input, child.stdin!, keeper?.ended ?? child.status) : undefined;
  const finish = async (): Promise<number> => {
    const [status, ...problems] = await Promise.all([child.status, fed, ...copies]);
    if (keeper) (input as Descriptor).unread(keeper.rest());
    const problem = problems.find(Boolean);
    if (!problem) return status;
    print(2, `unliner: ${command.argv[0]}: ${problem}\n`);
    return 1;
  };
  return {
    ...child,
    status: finish(),
    wasKilled: keeper?.wasKilled ?? child.wasKilled,
    stdin: fed ? undefined : child.stdin,
    stdout: copies[0] ? undefined : child.stdout,
    stderr: undefined,
  };
}

/** Copies a process's output. If the reader goes away the pipe is closed, as the system would close it. */
async function copyOut(from: Descriptor, to: Endpoint): Promise<string | undefined> {
  const release = isDescriptor(to) ? to.hold() : undefined;
  try {
    for (let chunk; (chunk = await from.read());) await writeTo(to, chunk);
  } catch (error) {
    if (!isBrokenPipe(error)) return `write error: ${reasonOf(error)}`;
  } finally {
    from.close();
    release?.();
  }
}

/** Copies a process's input until it has `ended`. A chunk that comes later is left for the next reader. */
async function copyIn(
  from: Descriptor,
  to: Descriptor,
  ended: Promise<unknown>,
): Promise<string | undefined> {
  const release = from.hold();
  let hasEnded = false;
  let wake = (_: boolean): void => {};
  ended.then(() => {
    hasEnded = true;
    wake(false);
  });
  const hasMore = (): Promise<boolean> =>
    new Promise((resolve, reject) => {
      wake = resolve;
      from.ready().then(resolve, reject);
    });
  try {
    while (!hasEnded && await hasMore()) {
      const chunk = from.take();
      if (chunk) await to.write(chunk);
    }
  } catch (error) {
    if (!isBrokenPipe(error)) return `read error: ${reasonOf(error)}`;
  } finally {
    to.close();
    release();
  }
}

/**
 * What a command leaves unread in its pipe is lost with the pipe. So a small Deno stands between: it lets the
 * command inherit its input, and then saves the rest. It tells how far it has come by making files.
 */
const KEEPER = `
const [folder, form, program, ...args] = Deno.args;
const tell = (name, value) => {
  Deno.writeTextFileSync(folder + "/draft", JSON.stringify(value));
  Deno.renameSync(folder + "/draft", folder + "/" + name);
};
let child;
try {
  const streams = { stdin: "inherit", stdout: "inherit", stderr: "inherit" };
  child = new Deno.Command(program, { args, windowsRawArguments: form === "quoted", ...streams }).spawn();
} catch ({ name, message }) {
  tell("started", { name, message });
  Deno.exit(1);
}
Deno.addSignalListener("SIGINT", () => {});
for (const signal of Deno.build.os === "windows" ? [] : ["SIGTERM", "SIGHUP"]) {
  Deno.addSignalListener(signal, () => Promise.try(() => child.kill(signal)).catch(() => {}));
}
tell("started", {});
const unnamed = (error) => ({ code: 128 + Number(/\\d+/.exec(error.message)), signal: true });
const { code, signal } = await child.status.catch(unnamed);
tell("ended", { killed: signal !== null });
await Deno.stdin.readable.pipeTo(Deno.createSync(folder + "/rest").writable);
Deno.exit(code);
`;

interface Keeper {
  readonly child: Child;
  /** Resolves when the command itself has ended. */
  readonly ended: Promise<unknown>;
  wasKilled(): boolean;
  rest(): Uint8Array;
}

async function startKeeper(
  start: Backend["start"],
  command: Command,
  stdio: Stdio,
  folder: string,
): Promise<Keeper> {
  const [program] = command.argv;
  if (!isGranted({ name: "run", command: program })) {
    throw new Deno.errors.NotCapable(`Requires run access to "${program}", and has none`);
  }
  Deno.writeTextFileSync(`${folder}/keeper.mjs`, KEEPER);
  const deno = [denoProgram(), "run", "--allow-all", "--quiet", "--no-config", "--no-lock", "--no-npm"];
  const child = await start({
    ...command,
    isQuoted: false,
    argv: [...deno, `${folder}/keeper.mjs`, folder, command.isQuoted ? "quoted" : "plain", ...command.argv],
  }, stdio);
  let isGone = false;
  child.status.then(() => isGone = true);
  const told = async (name: string): Promise<{ name?: string; message?: string; killed?: boolean }> => {
    for (;; await new Promise((resolve) => setTimeout(resolve, POLL_MS))) {
      const text = orNothing(() => Deno.readTextFileSync(`${folder}/${name}`));
      if (text !== undefined || isGone) return JSON.parse(text ?? '{ "killed": true }');
    }
  };
  try {
    const { name, message } = await told("started");
    if (name) throw Object.assign(new Error(message), { name });
  } catch (error) {
    child.kill("SIGTERM");
    for (const end of [child.stdin, child.stdout, child.stderr]) end?.close();
    throw error;
  }
  let killed = false;
  return {
    child,
    ended: told("ended").then((how) => killed = how.killed!),
    wasKilled: () => killed,
    rest(): Uint8Array {
      const rest = orNothing(() => Deno.readFileSync(`${folder}/rest`));
      Deno.removeSync(folder, { recursive: true });
      return rest ?? new Uint8Array();
    },
  };
}
