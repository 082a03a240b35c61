/** A lock that runs share. It is the kernel's lock on an open file, so a run that is killed holds none. */
import { orNothing } from "../errors.ts";
import { dirname } from "../paths.ts";
import { IS_WINDOWS } from "../platform.ts";

/** Who holds a lock. */
interface Holder {
  readonly name: string;
  readonly pid: number;
  /** The id of its group of processes, which they all have in their environment. */
  readonly group: string;
}

/** The file stays afterwards: to remove it would let two runs lock two different files of one name. */
export class LockFile implements Disposable {
  readonly #file: Deno.FsFile;

  /** `prepare` is called first if its folder has to be made. */
  constructor(readonly path: string, prepare: () => void) {
    const open = (): Deno.FsFile => Deno.openSync(path, { read: true, write: true, create: true });
    try {
      this.#file = open();
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
      prepare();
      Deno.mkdirSync(dirname(path), { recursive: true });
      this.#file = open();
    }
  }

  /** Takes the lock if it is free. */
  tryLock(holder: Holder): boolean {
    if (!this.#file.tryLockSync(true)) return false;
    const line = new TextEncoder().encode(`${JSON.stringify(holder)}\n`);
    // The line only informs others, so a full disk does not keep the lock from working.
    orNothing(() => IS_WINDOWS ? Deno.writeFileSync(this.#holderPath, line) : this.#file.writeSync(line));
    return true;
  }

  /** Who has taken it last. */
  holder(): Holder | undefined {
    return orNothing(() => {
      const { name, pid, group } = JSON.parse(Deno.readTextFileSync(this.#holderPath).split("\n")[0]);
      return { name: String(name), pid: Number(pid), group: String(group) };
    });
  }

  /** Windows lets nobody else read a locked file. */
  get #holderPath(): string {
    return IS_WINDOWS ? `${this.path}.holder` : this.path;
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }
}
