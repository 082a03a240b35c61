/** Changing a file that a person keeps, such as an Unlinerfile. Nothing of theirs may be lost on the way. */
import { Fault } from "../../syntax/source.ts";
import { isFatal, orNothing, reasonOf } from "../errors.ts";
import { readBounded } from "../files.ts";
import { basename, dirname, join, portable } from "../paths.ts";

export interface Rewrite {
  readonly path: string;
  /** As messages call it. */
  readonly name: string;
  /** What the file held when the new text was worked out; `undefined` if there was none. */
  readonly before: Uint8Array | undefined;
  readonly after: Uint8Array;
}

/** The bytes of a plain file; `undefined` if nothing has that name. */
export function readUserFile(path: string, name: string): Uint8Array | undefined {
  return failingAs(`cannot read ${name}`, () => {
    if (!orNothing(() => Deno.lstatSync(path))) return undefined;
    const found = orNothing(() => Deno.statSync(path));
    if (!found?.isFile) throw new Error(found ? "It is not a plain file" : "It is a link that leads nowhere");
    using file = Deno.openSync(path);
    return readBounded(file);
  });
}

/** Writes the files in order. None is written if one is read-only, or is no longer what it was. */
export function rewrite(...files: readonly Rewrite[]): void {
  for (const { path, name, before } of files) {
    if (!areEqual(readUserFile(path, name), before)) throw changedMeanwhile(name);
    // Root may write any file, but its owner has said that it is to stay.
    if (before && ((Deno.statSync(path).mode ?? 0o200) & 0o222) === 0) {
      throw new Fault(`cannot write ${name}: it is read-only`);
    }
  }
  for (const each of files) {
    failingAs(`cannot write ${each.name}`, () => each.before ? replace(each) : create(each));
  }
}

export function areEqual(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a && b ? a.length === b.length && a.every((byte, at) => byte === b[at]) : a === b;
}

function create({ path, name, after }: Rewrite): void {
  try {
    Deno.writeFileSync(path, after, { createNew: true });
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) throw changedMeanwhile(name);
    orNothing(() => Deno.removeSync(path));
    throw error;
  }
}

function replace({ path, name, before, after }: Rewrite): void {
  const target = portable(Deno.realPathSync(path));
  using file = Deno.openSync(target, { read: true, write: true });
  // Another run may be at the same point. If it came first, it has changed this file or put another in its place.
  file.lockSync(true);
  const stat = file.statSync();
  if (stat.ino !== Deno.statSync(target).ino || !areEqual(readBounded(file), before)) {
    throw changedMeanwhile(name);
  }
  removeDraftsOf(target);
  if ((stat.nlink ?? 1) > 1 || !replaceByRename(target, stat, after)) overwrite(file, stat.size, after);
}

/** The drafts of runs that were killed. Those of a live run cannot be there, as it would hold the lock. */
function removeDraftsOf(target: string): void {
  const [folder, own] = [dirname(target), basename(target)];
  for (const { name } of orNothing(() => [...Deno.readDirSync(folder)]) ?? []) {
    const isDraft = name.startsWith(own) && /^\.\d+\.[a-z\d]{1,6}\.tmp$/.test(name.slice(own.length));
    if (isDraft) orNothing(() => Deno.removeSync(join(folder, name)));
  }
}

/** No reader sees half of the file this way. It fails where the folder may not be written, or the owner kept. */
function replaceByRename(target: string, { mode, uid, gid }: Deno.FileInfo, bytes: Uint8Array): boolean {
  const draft = `${target}.${Deno.pid}.new.tmp`;
  const isDone = orNothing(() => {
    Deno.writeFileSync(draft, bytes, { createNew: true, mode: 0o600 });
    if (uid !== null) Deno.chownSync(draft, uid, gid);
    if (mode !== null) Deno.chmodSync(draft, mode & 0o7777);
    Deno.renameSync(draft, target);
    return true;
  });
  if (!isDone) orNothing(() => Deno.removeSync(draft));
  return isDone ?? false;
}

/** What lies past the old end is written first, so that a full disk shows before any old byte is gone. */
function overwrite(file: Deno.FsFile, oldSize: number, bytes: Uint8Array): void {
  const write = (from: number, to: number): void => {
    file.seekSync(from, Deno.SeekMode.Start);
    while (from < to) from += file.writeSync(bytes.subarray(from, to));
  };
  try {
    write(oldSize, bytes.length);
  } catch (error) {
    file.truncateSync(oldSize);
    throw error;
  }
  write(0, Math.min(oldSize, bytes.length));
  file.truncateSync(bytes.length);
}

function changedMeanwhile(name: string): Fault {
  return new Fault(`${name} has changed since it was read, so it was left alone`, undefined, {
    hint: "run the command again",
  });
}

function failingAs<T>(what: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw isFatal(error) ? error : new Fault(`${what}: ${reasonOf(error)}`);
  }
}
