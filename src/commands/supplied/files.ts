/** `rm`, `mkdir`, `touch`, `cp` and `mv`. */
import type { Options } from "../../getopt/gnu.ts";
import { FileError, type FileInfo, type Files } from "../../system/disk/file_actions.ts";
import { basename, dirname, isWithin, pathKey, portable } from "../../system/paths.ts";
import { type Command, forEach, parse, type Streams } from "./command.ts";

const MISSING = "No such file or directory";

async function eachOperand(
  operands: readonly string[],
  streams: Streams,
  action: string,
  work: (name: string) => unknown,
): Promise<number> {
  if (operands.length === 0) await streams.warn("missing operand");
  const isWell = await forEach(operands, streams, work, (name) => `cannot ${action} '${name}'`);
  return isWell && operands.length > 0 ? 0 : 1;
}

function lastName(name: string): string {
  return basename(portable(name).replace(/\/+$/, ""));
}

export const rm: Command = (args, { files }) => {
  const options = parse(args, "r|R|recursive f|force d|dir");
  const isDeep = options.has("r");
  return async (streams) => {
    if (options.has("f") && options.operands.length === 0) return 0;
    return await eachOperand(options.operands, streams, "remove", (name) => {
      const info = files.stat(name, false);
      if (!info && options.has("f")) return;
      if (!info) throw new FileError(MISSING);
      if (info.isDirectory && !isDeep && !options.has("d")) throw new FileError("Is a directory");
      if (/^(\.\.?|[a-z]:\.{0,2})$/i.test(lastName(name)) && info.isDirectory) {
        throw new FileError("refusing to remove '.', '..' or a drive");
      }
      const path = files.pathOf(name);
      if (dirname(path) === path) throw new FileError("refusing to remove a root folder");
      if (info.isDirectory && files.stat(path, false)?.isSymlink) throw new FileError("Not a directory");
      return isDeep ? removeTree(name, files, streams) : files.remove(name);
    });
  };
};

/** A link is removed, and never followed. */
async function removeTree(name: string, files: Files, streams: Streams): Promise<boolean> {
  const inner = files.stat(name, false)?.isDirectory ? files.list(name).map((each) => `${name}/${each}`) : [];
  const remove = (each: string): Promise<boolean> => removeTree(each, files, streams);
  if (!await forEach(inner, streams, remove, (each) => `cannot remove '${each}'`)) return false;
  files.remove(name);
  return true;
}

export const mkdir: Command = (args, { files }) => {
  const options = parse(args, "p|parents");
  const make = (name: string): unknown => files.makeFolder(name, options.has("p"));
  return (streams) => eachOperand(options.operands, streams, "create directory", make);
};

export const touch: Command = (args, { files }) => {
  const options = parse(args, "c|no-create");
  return (streams) =>
    eachOperand(options.operands, streams, "touch", (name) => {
      if (files.stat(name, true)) files.setTimes(name, new Date(), new Date());
      else if (!options.has("c")) files.create(name, true).close();
    });
};

/** Does some work on each source of a `cp` or `mv`, with the name that it is to have. */
async function eachPair(
  options: Options,
  files: Files,
  streams: Streams,
  action: string,
  work: (from: string, to: string) => unknown,
): Promise<number> {
  const sources = options.operands.slice(0, -1);
  const target = options.operands.at(-1) ?? "";
  const isFolder = (): boolean => {
    try {
      return files.stat(target, true)?.isDirectory ?? false;
    } catch (error) {
      if (error instanceof FileError) return false;
      throw error;
    }
  };
  const isInto = !options.has("T") && isFolder() &&
    !(sources.length === 1 && isRespelling(sources[0], target, files));
  if (sources.length > 1 && !isInto) {
    await streams.warn(`target '${target}': Not a directory`);
    return 1;
  }
  const made = new Set<string>();
  return await eachOperand(sources, streams, action, (from) => {
    const name = lastName(from) === ".." ? "." : lastName(from);
    const to = isInto ? `${target.replace(/\/+$/, "")}/${name}` : target;
    const isFile = files.stat(from, true)?.isFile;
    if (isFile && made.has(pathKey(to))) throw new FileError(`will not overwrite just-created '${to}'`);
    if (isFile) made.add(pathKey(to));
    return work(from, to);
  });
}

/** Whether two names differ only in a case that the system does not tell apart. */
function isRespelling(from: string, to: string, files: Files): boolean {
  if (from === "" || to === "" || pathKey(lastName(from)) !== pathKey(lastName(to))) return false;
  return lastName(from) !== lastName(to) && pathKey(files.pathOf(from)) === pathKey(files.pathOf(to));
}

/** Refuses to put a file in its own place, a folder in itself, or one kind in the place of the other. */
function checkPair(from: string, info: FileInfo, to: string, files: Files): void {
  const there = files.stat(to, !info.isSymlink);
  if (there?.ino && there.ino === info.ino && there.dev === info.dev) {
    // Windows' file numbers have more digits than Deno gives, so two files may seem to have one.
    if (pathKey(files.realPath(from)) === pathKey(files.realPath(to)) || (there.nlink ?? 1) > 1) {
      throw new FileError(`it and '${to}' are the same file`);
    }
  }
  if (there && there.isDirectory !== info.isDirectory) {
    throw new FileError(`cannot overwrite ${there.isDirectory ? "" : "non-"}directory '${to}'`);
  }
  if (!info.isDirectory && !there && portable(to).endsWith("/")) throw new FileError("Not a directory");
  if (!info.isDirectory) return;
  if (isWithin(files.realPath(from), files.realPath(there ? to : dirname(files.pathOf(to))))) {
    throw new FileError(`'${to}' is inside it`);
  }
}

interface Copying {
  readonly isDeep: boolean;
  readonly keepsTimes: boolean;
  /** A target that cannot be written is removed first. */
  readonly forces: boolean;
}

async function copy(
  from: string,
  to: string,
  how: Copying,
  files: Files,
  streams: Streams,
): Promise<boolean> {
  const info = files.stat(from, !how.isDeep);
  if (!info) throw new FileError(MISSING);
  if (info.isDirectory && !how.isDeep) throw new FileError("it is a directory, and -r was not given");
  checkPair(from, info, to, files);
  let isWell = true;
  if (info.isSymlink) {
    if (files.stat(to, false)) files.remove(to);
    files.copyLink(from, to);
    return true;
  } else if (info.isDirectory) {
    if (!files.stat(to, true)) files.makeFolder(to, false);
    const inner = (name: string): Promise<boolean> =>
      copy(`${from}/${name}`, `${to}/${name}`, how, files, streams);
    isWell = await forEach(files.list(from), streams, inner, (name) => `cannot copy '${from}/${name}'`);
  } else {
    await files.copyFile(from, to).catch((error) => {
      if (!how.forces || !(error instanceof FileError) || !files.stat(to, false)) throw error;
      files.open(from).close();
      files.remove(to);
      return files.copyFile(from, to);
    });
  }
  // Windows gives a copy the time of its original, by which it might pass for older than what is made from it.
  const now = new Date();
  if (how.keepsTimes) files.setTimes(to, info.atime ?? now, info.mtime ?? now);
  else if (info.isFile) files.setTimes(to, now, now);
  return isWell;
}

export const cp: Command = (args, { files }) => {
  const options = parse(args, "r|R|recursive a|archive p f|force T|no-target-directory");
  const how = { isDeep: options.has("ra"), keepsTimes: options.has("ap"), forces: options.has("f") };
  return (streams) =>
    eachPair(options, files, streams, "copy", (from, to) => copy(from, to, how, files, streams));
};

export const mv: Command = (args, { files }) => {
  const options = parse(args, "f|force T|no-target-directory");
  return (streams) =>
    eachPair(options, files, streams, "move", async (from, to) => {
      const info = files.stat(from, false);
      if (!info) throw new FileError(MISSING);
      if (/^\.\.?$/.test(lastName(from))) throw new FileError("Device or resource busy");
      if (isRespelling(from, to, files)) {
        // Some file systems take such a rename for no change.
        const between = `${files.pathOf(from)}.${crypto.randomUUID()}`;
        return files.rename(from, between) && files.rename(between, to);
      }
      checkPair(from, info, to, files);
      // Windows renames nothing over a folder, not even an empty one.
      if (info.isDirectory && files.stat(to, false)) files.remove(to);
      if (files.rename(from, to)) return true;
      const how = { isDeep: true, keepsTimes: true, forces: true };
      return await copy(from, to, how, files, streams) && await removeTree(from, files, streams);
    });
};
