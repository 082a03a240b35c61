/**
 * A thread to start processes from. Landlock and seccomp bind the thread that asks for them and all that it
 * starts, so a worker can be restricted while the runner stays free. The worker knows nothing but how to call a
 * C function. What to call is decided here, and the memory that it is given stays the runner's.
 */
import { addressOf, type Libc, systemError } from "../../system/libc.ts";
import { compileFilter, perArch, type Rule } from "./seccomp.ts";

/** It is text, since to load a worker from a file takes longer. Every argument fits in a register. */
const WORKER = `
const at = (address, count, result) =>
  new Deno.UnsafeFnPointer(Deno.UnsafePointer.create(address), { parameters: Array(count).fill("i64"), result });
let errno;
onmessage = ({ data: [errnoLocation, address, args] }) => {
  errno ??= new Int32Array(Deno.UnsafePointerView.getArrayBuffer(at(errnoLocation, 0, "pointer").call(), 4));
  const result = at(address, args.length, "i32").call(...args);
  postMessage([result, errno[0]]);
};
`;

const [PR_SET_NO_NEW_PRIVS, SECCOMP, SET_MODE_FILTER] = [38, perArch(317, 277), 1];

type Argument = number | bigint | ArrayBufferView<ArrayBuffer>;

interface Call {
  /** They are kept here so that their memory is. */
  readonly args: readonly Argument[];
  resolve(result: number): void;
  reject(error: Error): void;
}

/** What holds for some processes, and for the files that the runner opens for them. */
export interface Confinement {
  /** It starts them and opens the files. */
  readonly thread: RestrictedThread;
  /** Whether the runner may use a file for them. It stands in for the kernel where the thread cannot. */
  allows?(path: string, writes: boolean): boolean;
}

/** It takes Linux with every permission: see `libc`. */
export class RestrictedThread {
  readonly #worker = new Worker(`data:text/javascript,${encodeURIComponent(WORKER)}`, { type: "module" });
  /** The calls under way, which are answered in order. */
  readonly #calls: Call[] = [];
  #isClosed = false;

  /** Nothing that it starts can gain privileges, as `sudo` would. Without that, only root could restrict it. */
  static async start(): Promise<RestrictedThread> {
    const thread = new RestrictedThread();
    await thread.call("prctl", [PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0]);
    return thread;
  }

  private constructor() {
    this.#worker.onmessage = ({ data: [result, errno] }) => {
      const call = this.#calls.shift();
      if (result === -1) call?.reject(systemError(errno));
      else call?.resolve(result);
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.close(event.message);
    };
  }

  /** Calls a function of the C library on this thread. A result of -1 is thrown as the system's error. */
  call(name: keyof Libc, args: readonly Argument[]): Promise<number> {
    const { value, of } = Deno.UnsafePointer;
    // A small array lies in V8's heap, where it may move, until its buffer has been asked for.
    const words = args.map((arg) =>
      typeof arg === "object" ? value(of(arg.buffer)) + BigInt(arg.byteOffset) : BigInt(arg)
    );
    return new Promise((resolve, reject) => {
      if (this.#isClosed) throw new Error("the thread that starts these processes has ended");
      this.#calls.push({ args, resolve, reject });
      this.#worker.postMessage([value(addressOf("__errno_location")), value(addressOf(name)), words]);
    });
  }

  /** Adds a seccomp filter: see {@link compileFilter}. */
  filter(rules: readonly Rule[], foreign: number, flags = 0): Promise<number> {
    return this.call("syscall", [SECCOMP, SET_MODE_FILTER, flags, compileFilter(rules, foreign)]);
  }

  /** What it has started stays restricted. */
  close(why = "the thread has ended"): void {
    this.#isClosed = true;
    this.#worker.terminate();
    for (const call of this.#calls.splice(0)) call.reject(new Error(why));
  }
}
