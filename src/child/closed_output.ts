/**
 * Inside the child Deno: whether a broken pipe is standard output. Deno's errors do not say which pipe
 * broke.
 */
import { CLOSED_PIPE } from "./output.ts";

/** The stream that a write of the body's has found closed. */
let closed: "stdout" | "stderr" | undefined;

/**
 * Notes broken pipes on the ways to write that output.ts does not take over. The body may still catch them.
 */
export function watchStandardStreams(): void {
  for (const name of ["stdout", "stderr"] as const) {
    const stream = Deno[name];
    const note = (error: unknown): never => {
      if (isBrokenPipe(error) && closed !== "stdout") closed = name;
      throw error;
    };
    const [write, writeSync] = [stream.write.bind(stream), stream.writeSync.bind(stream)];
    stream.write = (bytes) => write(bytes).catch(note);
    stream.writeSync = (bytes) => {
      try {
        return writeSync(bytes);
      } catch (error) {
        return note(error);
      }
    };
    let writable: WritableStream<Uint8Array> | undefined;
    Object.defineProperty(stream, "writable", {
      configurable: true,
      get: () => writable ??= writableOf(stream),
    });
  }
}

function writableOf(stream: typeof Deno.stdout | typeof Deno.stderr): WritableStream<Uint8Array> {
  const close = (): void => {
    try {
      stream.close();
    } catch {
      // The body has closed it.
    }
  };
  return new WritableStream({
    async write(bytes): Promise<void> {
      for (let at = 0; at < bytes.length;) at += await stream.write(at === 0 ? bytes : bytes.subarray(at));
    },
    close,
    abort: close,
  });
}

/**
 * Whether an uncaught error only means that nobody reads on. `line` is the code of the body that threw it.
 */
export function isClosedOutput(error: unknown, line: string): boolean {
  const { name, exitCode, stack } = Object(error);
  // A command of dax's that died of SIGPIPE counts as it does in a Shell def.
  if (name === "ShellError") return exitCode === CLOSED_PIPE;
  if (!isBrokenPipe(error)) return false;
  if (closed) return closed === "stdout" || errorsGoToOutput();
  // node:fs writes to a descriptor by itself.
  return /(?:deno_node\/|node:)_?fs\b/.test(stack) && /\(\s*(?:1|process\.stdout\.fd)\s*,/.test(line);
}

function isBrokenPipe(error: unknown): boolean {
  const { name, code } = Object(error);
  return name === "BrokenPipe" || code === "EPIPE";
}

/** As after `2>&1`. */
function errorsGoToOutput(): boolean {
  try {
    const { fstatSync } = globalThis.process.getBuiltinModule("node:fs");
    return fstatSync(1).ino === fstatSync(2).ino;
  } catch {
    return false;
  }
}
