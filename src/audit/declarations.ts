/** The files that count in the keys of a run's cached defs, and which defs could be needed for others. */
import { cachedFilesOf, rootNamespace, rootOf, sharedSources } from "../analysis/cache/declared.ts";
import { isKnown } from "../analysis/file_sets.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import { Cache } from "../cache/cache.ts";
import { contains, type FileSet } from "../files/file_set.ts";
import { list } from "../files/listing.ts";
import type { TaskNode } from "../graph/graph.ts";
import { bind } from "../plan/bind.ts";
import type { Def } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";
import { Fault } from "../syntax/source.ts";
import { basename, dirname, isWithin, join, relative } from "../system/paths.ts";

/** The real paths of the files of a need. */
export interface NeedFiles {
  readonly outputs: ReadonlySet<string>;
  readonly sources: ReadonlySet<string>;
}

export class Declarations {
  readonly #needs = new Map<TaskNode, Promise<NeedFiles>>();
  #makers: Promise<{ def: Def; outputs: FileSet }[]> | undefined;

  constructor(readonly root: Executor) {}

  realPath(path: string): string {
    return this.root.system.realPath(path) ?? path;
  }

  /** The files of some sets as they are now: each by its real path, and a link also by its own. */
  filesOf(sets: readonly FileSet[], root: string): Set<string> {
    const { run, system } = this.root;
    const { kinds, locate } = list(sets, root, { system, ignores: run.shared(Cache).disk.ignores(root) });
    const paths = new Set<string>();
    for (const [path, kind] of kinds) {
      paths.add(join(this.realPath(dirname(locate(path))), basename(path)));
      if (kind === "link") paths.add(this.realPath(locate(path)));
    }
    return paths;
  }

  /** A need has ended, so its files are listed once. */
  filesOfNeed(node: TaskNode): Promise<NeedFiles> {
    const listFiles = async (): Promise<NeedFiles> => {
      const frame = node.frame!;
      const root = rootOf(frame);
      const { sources, outputs } = await this.root.run.shared(Cache).filesOfNeed(frame);
      return {
        outputs: this.filesOf(outputs, root),
        sources: this.filesOf([...sources, ...sharedSources(frame)], root),
      };
    };
    if (!this.#needs.has(node)) this.#needs.set(node, listFiles());
    return this.#needs.get(node)!;
  }

  /** The defs whose outputs match a real path, be it there or not. `root` is the project's folder. */
  async makersOf(path: string, root: string): Promise<Def[]> {
    const written = join(root, relative(this.realPath(root), path));
    return (await (this.#makers ??= this.#findMakers()))
      .filter(({ outputs }) => isWithin(outputs.cwd, written) && contains(outputs, written)).map(({ def }) =>
        def
      );
  }

  async #findMakers(): Promise<{ def: Def; outputs: FileSet }[]> {
    const { context } = new Rehearsal(this.root.system);
    const makers: { def: Def; outputs: FileSet }[] = [];
    for (const def of rootNamespace(this.root.run.request.def).defs.values()) {
      if (!def.modifiers.has("outputs")) continue;
      try {
        const { outputs } = await cachedFilesOf(
          await bind({ def, args: [], span: def.node.name.span }, context),
          context,
        );
        if (isKnown(outputs)) makers.push({ def, outputs });
      } catch (error) {
        // It takes arguments, so its name alone would be no need.
        if (!(error instanceof Fault)) throw error;
      }
    }
    return makers;
  }
}
