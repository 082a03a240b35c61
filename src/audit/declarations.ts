/** The files that count in the keys of a run's cached defs, and which defs could be needed for others. */
import { rootNamespace, rootOf, sharedSources } from "../analysis/cache/cached_files.ts";
import { isKnown } from "../analysis/declared_files.ts";
import { Cache } from "../cache/cache.ts";
import { foreseenOutputs, type Writer } from "../cache/outputs/writers.ts";
import { contains, type FileSet } from "../files/file_set.ts";
import { list } from "../files/listing.ts";
import type { TaskNode } from "../graph/graph.ts";
import type { Def } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";
import { basename, dirname, isWithin, join, relative } from "../system/paths.ts";

/** The real paths of the files of a need. */
export interface NeedFiles {
  readonly outputs: ReadonlySet<string>;
  readonly sources: ReadonlySet<string>;
}

export class Declarations {
  readonly #needs = new Map<TaskNode, Promise<NeedFiles>>();
  #makers: Promise<Writer[]> | undefined;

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
    return this.#needs.getOrInsertComputed(node, async () => {
      const frame = node.frame!;
      const root = rootOf(frame);
      const { sources, outputs } = await this.root.run.shared(Cache).filesOfNeed(frame);
      return {
        outputs: this.filesOf(outputs, root),
        sources: this.filesOf([...sources, ...sharedSources(frame)], root),
      };
    });
  }

  /** The defs whose outputs match a real path, be it there or not. `root` is the project's folder. */
  async makersOf(path: string, root: string): Promise<Def[]> {
    const written = join(root, relative(this.realPath(root), path));
    const makers = await (this.#makers ??= this.#findMakers());
    return makers.filter(({ outputs }) => isWithin(outputs.cwd, written) && contains(outputs, written))
      .map(({ def }) => def);
  }

  async #findMakers(): Promise<Writer[]> {
    const makers: Writer[] = [];
    for (const def of rootNamespace(this.root.run.request.def).defs.values()) {
      // Of a def that takes arguments, the name alone would be no need.
      const outputs = def.modifiers.has("outputs") && await foreseenOutputs(def, [], this.root);
      if (outputs && isKnown(outputs)) makers.push({ def, outputs });
    }
    return makers;
  }
}
