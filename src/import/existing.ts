/** The Unlinerfile that is to be added to, which may not exist yet. */
import { encodingOf, withLineEnds } from "../editor/format/encoding.ts";
import { formatSource } from "../editor/format/mod.ts";
import { loadProgram, unlinerfilesIn } from "../load/find.ts";
import { noting, type Program } from "../plan/program.ts";
import { parseBody, parseWord } from "../shell/parse/parse.ts";
import { decode } from "../syntax/decode.ts";
import { Fault, textOf } from "../syntax/source.ts";
import { dirname, join, relative } from "../system/paths.ts";
import { concat } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { readUserFile, type Rewrite } from "../system/disk/user_file.ts";

export interface Existing {
  readonly path: string;
  /** As messages call it. */
  readonly name: string;
  /** Absent if there is no such file yet. */
  readonly bytes: Uint8Array | undefined;
  readonly program: Program;
}

/** Text for the end of a file. */
export interface Change extends Rewrite {
  readonly text: string;
}

/** What a command would write, and what it tells the user: a first line, and others below it. */
export interface Proposal {
  readonly changes: readonly Change[];
  readonly head: string;
  readonly remarks: readonly string[];
}

/** The path that a folder's Unlinerfile has, or would have. */
export function unlinerfileOf(folder: string, system: System): string {
  const names = unlinerfilesIn(folder, system);
  if (names.length > 1) throw new Fault(`there are two Unlinerfiles in ${folder}: ${names.join(" and ")}`);
  return join(folder, names[0] ?? "Unlinerfile");
}

/** A member's file is read without its workspace, so its `: each` is no fault. */
export async function readExisting(path: string, system: System, isMember = false): Promise<Existing> {
  const name = relative(system.caller, path);
  const bytes = readUserFile(path, name);
  const source = bytes ? decode(name, bytes) : { name, text: "" };
  const program = await loadProgram(path, source, dirname(path), system);
  const spans = isMember ? program.each.map(({ modifiers }) => modifiers.get("each")!.span) : [];
  const fault = program.faults.find(({ span }) => !span || !spans.includes(span));
  if (fault) throw fault;
  return { path, name, bytes, program };
}

/** The programs that a file runs by name. A new def of such a name would be called in their place. */
export function programsOf({ root, files }: Program): Set<string> {
  const { defs } = root.namespace;
  const names = new Set<string>();
  const isDef = (name: string): boolean => (names.add(name), defs.has(name));
  for (const { node: { body }, language, file } of defs.values()) {
    if (language || file.namespace !== root.namespace || noting([], () => parseBody(body, isDef))) continue;
    // In a body that cannot be read, any word may be a program's name.
    for (const [name] of textOf(body).matchAll(/[\w:.-]+/g)) names.add(name);
  }
  for (const { lets } of files.filter(({ namespace }) => namespace === root.namespace)) {
    for (const { node } of lets.values()) noting([], () => parseWord(node.word, isDef));
  }
  return new Set([...names].filter((name) => !defs.has(name)));
}

/** Adds text, laid out as `--fmt` would. It has the file's encoding and line ends, and every old byte stays. */
export function changeOf({ path, name, bytes: before, program }: Existing, draft: string): Change {
  const { source, namespace } = program.root;
  const text = formatSource({ name, text: draft }, namespace);
  if (!before) return { path, name, text, before, after: new TextEncoder().encode(text) };
  const old = source.text;
  const gap = old.trim() === "" || old.endsWith("\n\n") ? "" : old.endsWith("\n") ? "\n" : "\n\n";
  const encoding = encodingOf(before, source);
  const bytes = encoding
    ? concat([before, encoding.encode(withLineEnds(gap + text, encoding.text))])
    : before;
  const readBack = noting([], () => decode(name, bytes).text) ?? "";
  const trimmed = (whole: string): string => whole.replace(/[ \t]+$/gm, "");
  if (trimmed(readBack) !== trimmed(old + gap + text)) {
    throw new Fault(`the new text cannot be written in the encoding of ${name}`, undefined, {
      hint: "save the file as UTF-8",
    });
  }
  return { path, name, text, before, after: bytes };
}
