/** Reading and writing the files of a project. */
import { decode } from "../syntax/decode.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Source, type Span } from "../syntax/source.ts";
import { isGranted } from "./access.ts";
import { isDenied, isFatal, orNothing, reasonOf } from "./errors.ts";
import { exactPath, loadedFiles } from "./locate.ts";
import { join } from "./paths.ts";
import { IS_WINDOWS } from "./platform.ts";

/** Reads to the end, or to just past the limit on a file's size. */
export function readBounded(from: { readSync(buffer: Uint8Array): number | null }): Uint8Array {
  // A monorepo has thousands of short files, and a large buffer costs more than reading one.
  let bytes = new Uint8Array(2048);
  let length = 0;
  for (let count; length <= LIMITS.fileBytes && (count = from.readSync(bytes.subarray(length))) !== null;) {
    length += count;
    if (length < bytes.length) continue;
    const larger = new Uint8Array(length * 4);
    larger.set(bytes);
    bytes = larger;
  }
  return bytes.subarray(0, length);
}

/** Reads and decodes a file, which messages call `name`. `span` is where it was asked for. */
export function readSource(path: string, name: string, span?: Span): Source {
  let bytes: Uint8Array;
  try {
    const exact = exactPath(path);
    using file = Deno.openSync(exact);
    bytes = readBounded(file);
    loadedFiles.add(exact);
  } catch (error) {
    throw isFatal(error) ? error : new Fault(`cannot read ${name}: ${reasonOf(error)}`, span);
  }
  return decode(name, bytes);
}

/** Replaces a file in one step, so that no reader sees half of it. Its mode, and a link to it, are kept. */
export function writeAtomic(path: string, bytes: Uint8Array): void {
  const target = orNothing(() => Deno.realPathSync(path)) ?? path;
  const draft = `${target}.${Deno.pid}.${Math.random().toString(36).slice(2, 8)}.tmp`;
  try {
    const mode = orNothing(() => Deno.statSync(target).mode) ?? undefined;
    Deno.writeFileSync(draft, bytes, { createNew: true, mode });
    Deno.renameSync(draft, target);
  } catch (error) {
    if (isDenied(error)) throw error;
    orNothing(() => Deno.removeSync(draft));
    throw new Fault(`cannot write ${path}: ${reasonOf(error)}`);
  }
}

export const STATE_FOLDER = ".unliner";

/** Makes the folder of the runner's own files in a project. It ignores itself for git. */
export function makeStateFolder(home: string): void {
  const folder = join(home, STATE_FOLDER);
  Deno.mkdirSync(folder, { recursive: true });
  if (!orNothing(() => Deno.statSync(`${folder}/.gitignore`))) {
    Deno.writeTextFileSync(`${folder}/.gitignore`, "*\n");
  }
}

/** The runner's terminal, whatever its streams are connected to, if it has one and may open it. */
export function openTerminal(): Deno.FsFile | undefined {
  const path = "/dev/tty";
  const mayOpen = !IS_WINDOWS && isGranted({ name: "read", path }) && isGranted({ name: "write", path });
  return mayOpen ? orNothing(() => Deno.openSync(path, { read: true, write: true })) : undefined;
}
