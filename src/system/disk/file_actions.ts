/** What a command that stands in for `cp`, `rm` and their like does to files, by the names that it was given. */
import { isFatal, isNotFound, orNothing, reasonOf } from "../errors.ts";
import { exactPath, realPathOf } from "../locate.ts";
import { join, portable, resolve } from "../paths.ts";
import { IS_WINDOWS } from "../platform.ts";
import {
  type Descriptor,
  descriptorOf,
  filePort,
  type OpenMode,
  openOptions,
  type Port,
} from "../streams.ts";

/** The system's refusal of one file. Its message is the reason. */
export class FileError extends Error {}

export type FileInfo = Deno.FileInfo;

export interface Input extends Pick<Descriptor, "read" | "unread" | "close"> {
  readonly isFile: boolean;
}

export type Output = Pick<Descriptor, "write" | "close"> & Pick<Port, "identity">;

/** Each of these throws a {@link FileError} where the system refuses. */
export interface Files {
  /** The absolute path of a name, with its links as they are. */
  pathOf(name: string): string;
  realPath(name: string): string;
  /** `undefined` if there is no such file. */
  stat(name: string, followLinks: boolean): Deno.FileInfo | undefined;
  /** The names in a folder, in order. */
  list(name: string): string[];
  open(name: string): Input;
  readText(name: string): string;
  create(name: string, appends: boolean): Output;
  makeFolder(name: string, withParents: boolean): void;
  /** Removes a file, a link or an empty folder. */
  remove(name: string): void;
  /** It gives false if the two are on different drives. */
  rename(from: string, to: string): boolean;
  copyFile(from: string, to: string): Promise<void>;
  copyLink(from: string, to: string): void;
  setTimes(name: string, accessed: Date, modified: Date): void;
}

export const NO_INPUT: Input = {
  isFile: false,
  read: () => Promise.resolve(null),
  unread(): void {},
  close(): void {},
};

/** Windows refuses some of these names, and drops a dot or space at the end: there `rm -r " "` would mean `.`. */
const IMPOSSIBLE_NAME = /[*?"<>|]|(^|\/)(?!\.\.?(\/|$))[^/]*[. ](\/|$)/;

function asFileError(error: unknown): unknown {
  if (isFatal(error) || error instanceof FileError) return error;
  return new FileError(isNotFound(error) ? "No such file or directory" : reasonOf(error), { cause: error });
}

function attempt<T>(act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw asFileError(error);
  }
}

/** The files as a command in `cwd` sees them. `streams` are what it means by `/dev/stdin` and its like. */
export function filesIn(cwd: string, streams: readonly [Input, Output, Output]): Files {
  const at = (name: string): string => {
    if (name === "" || (IS_WINDOWS && IMPOSSIBLE_NAME.test(portable(name)))) throw new Deno.errors.NotFound();
    const path = join(cwd, name);
    return /(^|\/)\.\.(\/|$)/.test(path) ? exactPath(path) : path;
  };
  const isNull = (name: string): boolean => name === "/dev/null" || (IS_WINDOWS && /^nul$/i.test(name));
  const opened = (name: string, mode: OpenMode): Input & Output =>
    attempt(() => {
      if (orNothing(() => Deno.statSync(at(name)).isDirectory)) throw new FileError("Is a directory");
      const { read, unread, write, close, port } = descriptorOf(
        filePort(Deno.openSync(at(name), openOptions(mode))),
      );
      // `cat log >> log` would never end.
      if (mode === "read" && port.identity !== undefined && port.identity === streams[1].identity) {
        close();
        throw new FileError("input file is output file");
      }
      const fail = (error: unknown): Promise<never> => Promise.reject(asFileError(error));
      return {
        isFile: port.isFile!,
        read: () => read().catch(fail),
        unread,
        write: (bytes) => write(bytes).catch(fail),
        close,
      };
    });
  /** Windows changes nothing about a file that is read-only. */
  const evenIfReadOnly = (name: string, act: (path: string) => void, isKept: boolean): void =>
    attempt(() => {
      const path = at(name);
      try {
        act(path);
      } catch (error) {
        const info = IS_WINDOWS && error instanceof Deno.errors.PermissionDenied && Deno.lstatSync(path);
        if (!info || info.isSymlink || (info.mode ?? 0o200) & 0o200) throw error;
        Deno.chmodSync(path, 0o666);
        act(path);
        if (isKept) Deno.chmodSync(path, 0o444);
      }
    });
  return {
    pathOf: (name) => attempt(() => resolve("/", at(name))),
    realPath: (name) => attempt(() => realPathOf(at(name))),
    stat(name, followLinks): Deno.FileInfo | undefined {
      try {
        // A name that ends with a slash is a folder's, or nothing's.
        const wantsFolder = /\/\.?$/.test(portable(name));
        const info = (followLinks || wantsFolder ? Deno.statSync : Deno.lstatSync)(at(name));
        return wantsFolder && !info.isDirectory ? undefined : info;
      } catch (error) {
        if (!isNotFound(error) && !(error instanceof Deno.errors.NotADirectory)) throw asFileError(error);
      }
    },
    list: (name) => attempt(() => Array.from(Deno.readDirSync(at(name)), (entry) => entry.name).sort()),
    open: (name) =>
      isNull(name)
        ? NO_INPUT
        : name === "/dev/stdin"
        ? { ...streams[0], close(): void {} }
        : opened(name, "read"),
    readText: (name) => attempt(() => Deno.readTextFileSync(at(name))),
    create(name, appends): Output {
      if (isNull(name)) return { write: () => Promise.resolve(), close(): void {} };
      const stream = name === "/dev/stdout" ? streams[1] : name === "/dev/stderr" ? streams[2] : undefined;
      return stream ?? opened(name, appends ? "append" : "write");
    },
    makeFolder: (name, recursive) => attempt(() => Deno.mkdirSync(at(name), { recursive })),
    remove: (name) => evenIfReadOnly(name, Deno.removeSync, false),
    rename(from, to): boolean {
      try {
        Deno.renameSync(at(from), at(to));
        return true;
      } catch (error) {
        // ERROR_NOT_SAME_DEVICE, or EXDEV.
        if (String(error).includes(`(os error ${IS_WINDOWS ? 17 : 18})`)) return false;
        throw asFileError(error);
      }
    },
    async copyFile(from, to): Promise<void> {
      try {
        await Deno.copyFile(at(from), at(to));
      } catch (error) {
        throw asFileError(error);
      }
    },
    copyLink: (from, to) =>
      attempt(() => {
        const type = orNothing(() => Deno.statSync(at(from)).isDirectory) ? "dir" : "file";
        Deno.symlinkSync(Deno.readLinkSync(at(from)), at(to), { type });
      }),
    setTimes: (name, accessed, modified) =>
      evenIfReadOnly(name, (path) => Deno.utimeSync(path, accessed, modified), true),
  };
}
