/** `--fmt` for files and for standard input. */
import type { File, Program } from "../plan/program.ts";
import { decode } from "../syntax/decode.ts";
import { Fault } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { areEqual, readUserFile, rewrite } from "../system/disk/user_file.ts";
import { EditorFiles, identityOf } from "./editor_files.ts";
import { encodeLike } from "./format/encoding.ts";
import { formatSource } from "./format/mod.ts";

/** The formatted bytes of a file that messages call `name`, and whether they differ from the old. */
export function formatBytes(
  name: string,
  old: Uint8Array,
  file?: File,
): { bytes: Uint8Array; changed: boolean } {
  const source = decode(name, old);
  const bytes = encodeLike(formatSource(source, file?.namespace), old, source);
  return { bytes, changed: !areEqual(bytes, old) };
}

/** Says whether a file needs a change, and makes it if `writes`. It throws the fault of one that it leaves alone. */
export async function formatFile(
  path: string,
  system: System,
  writes: boolean,
  file?: File,
): Promise<boolean> {
  const name = relative(system.caller, path);
  const before = readUserFile(path, name);
  if (!before) throw new Fault(`cannot read ${name}: No such file or directory`);
  file ??= (await new EditorFiles(system.caller, new Map()).memberAt(path))?.file;
  const { bytes, changed } = formatBytes(name, before, file);
  if (changed && writes) rewrite({ path, name, before, after: bytes });
  return changed;
}

/** The files of a program, each once. */
export function filesOf({ files }: Program, system: System): File[] {
  return [...Map.groupBy(files, ({ path }) => identityOf(path, system)).values()].map(([first]) => first);
}
