/**
 * The files as they are for one question of an editor, its unsaved texts before the disk's, and the programs that
 * each is part of. An included file may call defs that it does not itself include.
 */
import { loadProgram, unlinerfilesIn } from "../load/find.ts";
import { type File, noting, type Program } from "../plan/program.ts";
import { normalize } from "../syntax/decode.ts";
import { Fault, type Source, type Span } from "../syntax/source.ts";
import { orNothing } from "../system/errors.ts";
import { dirname, join, relative, resolve } from "../system/paths.ts";
import { realSystem, type System } from "../system/system.ts";
import { encodingOf } from "./format/encoding.ts";
import { Document, type Range } from "./document.ts";

export interface Place {
  readonly path: string;
  readonly range: Range;
}

/** A file as part of a program. */
export interface Member {
  readonly program: Program;
  readonly file: File;
}

/** A file that has been asked for. All but its path is filled in on first use. */
interface Entry {
  readonly path: string;
  source?: Source;
  identity?: string;
  document?: Document;
}

export class EditorFiles {
  readonly system: System;
  /** The path under which each open file was opened, by its identity. */
  readonly #openPaths = new Map<string, string>();
  /** By the name of the source, which a mended copy shares. */
  readonly #read = new Map<string, Entry>();
  readonly #programs = new Map<string, Promise<Program | undefined>>();

  /** `texts` are those of the open files, by path. Messages name files relative to `folder`. */
  constructor(readonly folder: string, readonly texts: ReadonlyMap<string, string>) {
    const disk = realSystem(folder);
    for (const path of texts.keys()) this.#openPaths.set(identityOf(path, disk), path);
    this.system = {
      ...disk,
      readSource: (wanted, name, span) => {
        const path = this.pathOf(wanted);
        if (!this.#read.has(name)) this.#read.set(name, { path });
        const text = texts.get(path);
        const info = text === undefined ? disk.stat(path, true) : undefined;
        // Reading a named pipe or a device might never end.
        if (info === "denied" || (info && !info.isFile && !info.isDirectory)) {
          throw new Fault(`cannot read ${name}: it is not a plain file`, span);
        }
        return this.#read.get(name)!.source ??= text === undefined
          ? disk.readSource(path, name, span)
          : normalize(name, text);
      },
    };
  }

  /** The same with other texts for some files. */
  with(changed: Iterable<readonly [path: string, text: string]>): EditorFiles {
    return new EditorFiles(this.folder, new Map([...this.texts, ...changed]));
  }

  /** The path by which the editor knows a file. */
  pathOf(path: string): string {
    return this.texts.has(path) ? path : this.#openPaths.get(identityOf(path, this.system)) ?? path;
  }

  /** The program of the file at a path; `undefined` if that cannot be read. */
  programAt(root: string): Promise<Program | undefined> {
    if (!this.#programs.has(root)) {
      const source = noting([], () => this.system.readSource(root, relative(this.folder, root)));
      const program = source && loadProgram(root, source, dirname(root), this.system);
      this.#programs.set(root, Promise.resolve(program).catch(unlessFault));
    }
    return this.#programs.get(root)!;
  }

  /**
   * The programs that a file is part of: those of the Unlinerfiles above it, the outermost first, and those of
   * open files. Its own comes last, since a file that is included may lack much when it stands alone.
   */
  async *membersAt(path: string): AsyncGenerator<Member> {
    const { system } = this;
    const others = this.texts.keys().filter((each) => each !== path);
    const identity = identityOf(path, system);
    for (const root of new Set([...unlinerfilesAbove(path, system), ...others, path])) {
      const program = await this.programAt(root);
      const file = program?.files.find((each) => each.path === path) ??
        program?.files.find((each) => identityOf(each.path, system) === identity);
      if (program && file) yield { program, file };
    }
  }

  /** The first of {@link membersAt}; `undefined` if the file is no text. */
  async memberAt(path: string): Promise<Member | undefined> {
    for await (const member of this.membersAt(path)) return member;
  }

  documentOf(source: Source): Document {
    const entry = this.#read.get(source.name) ?? { path: resolve(this.folder, source.name) };
    const { path, source: read } = entry;
    if (!read) return new Document(path, source.text);
    const saved = (): string | undefined => {
      const bytes = orNothing(() => Deno.readFileSync(path));
      return bytes && encodingOf(bytes, read)?.text;
    };
    return entry.document ??= new Document(path, this.texts.get(path) ?? saved() ?? read.text, read.text);
  }

  /** What tells the file of a source from another. */
  identityOf({ name }: Source): string {
    const entry = this.#read.get(name);
    return entry ? entry.identity ??= identityOf(entry.path, this.system) : name;
  }

  placeOf(span: Span): Place {
    const document = this.documentOf(span.source);
    return { path: document.path, range: document.rangeOf(span) };
  }
}

/** What tells one file from another, whichever links lead to it. */
export function identityOf(path: string, system: System): string {
  return system.realPath(path) ?? path;
}

/** For `catch`: a fault gives nothing, and any other error goes on. */
export function unlessFault(error: unknown): undefined {
  if (!(error instanceof Fault)) throw error;
}

/** The Unlinerfiles in the folder of a file and above it, the outermost first. */
function unlinerfilesAbove(path: string, system: System): string[] {
  const folder = dirname(path);
  if (folder === path) return [];
  return [
    ...unlinerfilesAbove(folder, system),
    ...unlinerfilesIn(folder, system).map((name) => join(folder, name)),
  ];
}
