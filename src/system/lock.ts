/** A lock that runs share. It is the kernel's lock on an open file, so a run that is killed holds none. */
import { orNothing } from "./errors.ts";
import { dirname } from "./paths.ts";

/** Who holds a lock. */
export interface Holder {
  readonly name: string;
  readonly pid: number;
  /** The id of its run, which every process of that run has in its environment. */
  readonly run: string;
}

/** The file stays afterwards: to remove it would let two runs lock two different files of one name. */
export class LockFile implements Disposable {
  readonly #file: Deno.FsFile;

  /** `prepare` is called first if its folder has to be made. */
  constructor(path: string, prepare?: () => void) {
    const open = (): Deno.FsFile => Deno.openSync(path, { read: true, write: true, create: true });
    try {
      this.#file = open();
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      prepare?.();
      Deno.mkdirSync(dirname(path), { recursive: true });
      this.#file = open();
    }
  }

  /** Takes the lock if it is free. */
  tryLock(holder: Holder): boolean {
    if (!this.#file.tryLockSync(true)) return false;
    // The line only informs others, so a full disk does not keep the lock from working.
    orNothing(() => {
      this.#file.seekSync(0, Deno.SeekMode.Start);
      this.#file.writeSync(new TextEncoder().encode(`${JSON.stringify(holder)}\n`));
    });
    return true;
  }

  /** Who has taken it last. Windows does not let a locked file be read. */
  holder(): Holder | undefined {
    return orNothing(() => {
      const bytes = new Uint8Array(4096);
      this.#file.seekSync(0, Deno.SeekMode.Start);
      const [line] = new TextDecoder().decode(bytes.subarray(0, this.#file.readSync(bytes) ?? 0)).split("\n");
      const { name, pid, run } = JSON.parse(line);
      return { name: String(name), pid: Number(pid), run: String(run) };
    });
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }
}
