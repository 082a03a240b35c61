/** Which defs of a program write where, be they in this run or not. Defs whose outputs overlap must know of each other. */
import { type Region, regionsOf, rootNamespace } from "../../analysis/cache/cached_files.ts";
import { fileSetOf, plainGlobs } from "../../analysis/declared_files.ts";
import { Rehearsal } from "../../analysis/rehearse.ts";
import { type FileSet, keyOf, progressAt, withFoldersAbove } from "../../files/file_set.ts";
import { TaskGraph } from "../../graph/graph.ts";
import { bind } from "../../plan/bind.ts";
import type { Def } from "../../plan/program.ts";
import type { Executor } from "../../run/executor.ts";
import { Fault } from "../../syntax/source.ts";
import { isDenied } from "../../system/errors.ts";

/** A def with its outputs. One whose outputs hang on its arguments is a writer for each call that the run makes. */
export interface Writer {
  readonly def: Def;
  readonly outputs: FileSet;
}

type Placed = Region & { readonly writer: Writer };

export class Writers {
  /** The regions that start at a path, and those that start anywhere below it. */
  readonly #at = new Map<string, Placed[]>();
  readonly #below = new Map<string, Placed[]>();
  readonly #byFolder = new Map<string, Writer[]>();

  static async of(root: Executor): Promise<Writers> {
    const writers = new Writers();
    const nodes = Map.groupBy(root.run.shared(TaskGraph).nodes.values(), ({ def }) => def);
    for (const def of rootNamespace(root.run.request.def).defs.values()) {
      const { modifiers } = def;
      if (!modifiers.has("outputs") || modifiers.has("service")) continue;
      const globs = modifiers.has("dir") || modifiers.has("here") ? undefined : plainGlobs(def, "outputs");
      if (globs) {
        writers.#add({ def, outputs: { cwd: def.file.namespace.home, globs } });
        continue;
      }
      const known = new Map<string, FileSet>();
      for (const { args } of nodes.get(def) ?? [{ args: [] }]) {
        const outputs = await foreseenOutputs(def, args, root);
        if (outputs) known.set(keyOf(outputs), outputs);
      }
      for (const outputs of known.values()) writers.#add({ def, outputs });
    }
    return writers;
  }

  /** The writers that may match a file that `region` matches. `isInside` says that one starts at or below it. */
  overlapping(region: Pick<Region, "start" | "pattern" | "cwd">): { writer: Writer; isInside: boolean }[] {
    const { start } = region;
    const inside = [...this.#at.get(start) ?? [], ...this.#below.get(start) ?? []];
    const above = foldersAbove(start).flatMap((folder) => this.#at.get(folder) ?? []);
    const reaches = ({ pattern, cwd }: typeof region, path: string): boolean =>
      progressAt(pattern, cwd, path).at.length > 0;
    return [
      ...inside.filter((other) => other.start === start || reaches(region, other.start))
        .map(({ writer }) => ({ writer, isInside: true })),
      ...above.filter((other) => reaches(other, start)).map(({ writer }) => ({ writer, isInside: false })),
    ];
  }

  /** The writers that run in a folder. */
  in(folder: string): readonly Writer[] {
    return this.#byFolder.get(folder) ?? [];
  }

  #add(writer: Writer): void {
    this.#byFolder.getOrInsert(writer.outputs.cwd, []).push(writer);
    for (const region of regionsOf(writer.outputs)) {
      const placed = { ...region, writer };
      this.#at.getOrInsert(region.start, []).push(placed);
      for (const folder of foldersAbove(region.start)) this.#below.getOrInsert(folder, []).push(placed);
    }
  }
}

/** The outputs of a call, as far as they are known without running anything. */
export async function foreseenOutputs(
  def: Def,
  args: readonly string[],
  root: Executor,
): Promise<FileSet | undefined> {
  try {
    const { context } = new Rehearsal(root.system);
    return await fileSetOf(await bind({ def, args, span: def.node.name.span }, context), "outputs", context);
  } catch (error) {
    // It needs an argument, or something else that this run lacks.
    if (!(error instanceof Fault) && !isDenied(error)) throw error;
  }
}

function foldersAbove(path: string): string[] {
  return [...withFoldersAbove([path])].slice(1);
}
