/** Inside the child Deno: standard output, which ends the process quietly once nobody reads it. */

/** The status of a process that died of SIGPIPE. */
export const CLOSED_PIPE = 141;

const BATCH_CHARACTERS = 64 * 1024;
const encoder = new TextEncoder();
const writeSome = Deno.stdout.writeSync.bind(Deno.stdout);
const encoded = new Uint8Array(256 * 1024);
let encodedLength = 0;
let batch = "";
let timer: ReturnType<typeof setTimeout> | undefined;

/** Writes text with the next batch. */
export function print(text: string): void {
  batch += text;
  if (batch.length >= BATCH_CHARACTERS) flush();
}

/** Writes the batch if the process has to wait. Timers are slow to load, so only an async body sets one. */
export function flushWhenIdle(): void {
  timer ??= setTimeout(flush);
}

/** Makes bytes of the batch, to be written later. As text it keeps alive all that its lines were cut from. */
export function encodeBatch(): void {
  while (batch !== "") {
    const { read, written } = encoder.encodeInto(batch, encoded.subarray(encodedLength));
    encodedLength += written;
    const rest = batch.slice(read);
    // A closed output ends the process, which then flushes again.
    batch = "";
    if (rest !== "") writeEncoded();
    batch = rest;
  }
}

/** Writes the batch now. */
export function flush(): void {
  if (timer !== undefined) clearTimeout(timer);
  timer = undefined;
  encodeBatch();
  writeEncoded();
}

/** Writes the batch, then `bytes`. */
export function write(bytes: Uint8Array): number {
  flush();
  return writeAll(bytes);
}

function writeEncoded(): void {
  const length = encodedLength;
  encodedLength = 0;
  if (length > 0) writeAll(encoded.subarray(0, length));
}

function writeAll(bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length;) {
    try {
      at += whenReady(() => writeSome(bytes.subarray(at)));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) Deno.exit(CLOSED_PIPE);
      throw error;
    }
  }
  return bytes.length;
}

/** Repeats a read or write that would block: another process may have made a shared stream non-blocking. */
export function whenReady<T>(transfer: () => T): T {
  for (let pause = 0.1;; pause = Math.min(pause * 2, 20)) {
    try {
      return transfer();
    } catch (error) {
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

/** {@link whenReady} for a process that has other work to do meanwhile. */
export async function whenReadyAsync<T>(transfer: () => Promise<T>): Promise<T> {
  for (let pause = 1;; pause = Math.min(pause * 2, 20)) {
    try {
      return await transfer();
    } catch (error) {
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }
}

type ConsoleClass = new (print: (text: string, level: number) => void) => Console;

/** Sends the body's own output through {@link write}, and its warnings and errors through `reword`. */
export function takeOverOutput(reword: (message: string) => string): void {
  addEventListener("unload", flush);
  Deno.stdout.writeSync = write;
  // Deno's console hides write errors, so a loop that logs would outlive its reader for ever. The class is
  // not public; without it that is all that is lost.
  const internal = Reflect.get(Deno, Reflect.get(Deno, "internal")) as { Console?: ConsoleClass } | undefined;
  if (!internal?.Console) return;
  const printError = console.error;
  const WARNING = 2;
  globalThis.console = new internal.Console((text, level) => {
    if (level < WARNING) write(encoder.encode(text));
    else printError("%s", reword(text).replace(/\n$/, ""));
  });
}
