/**
 * The inputs that many defs share: the files of their needs, and manifests. A def depends on those of all its
 * indirect needs, so to read them for each def would take time that grows with the square of a workspace. Each is
 * read once, and kept until something runs that has not declared what it writes.
 */
import {
  type CachedFiles,
  defaultSources,
  foldersUpTo,
  type NeedSets,
  rootOf,
} from "../../analysis/cache/cached_files.ts";
import { withoutRoot } from "../../analysis/fingerprint.ts";
import type { Contents, Manifest } from "../../files/manifest.ts";
import type { TaskNode } from "../../graph/graph.ts";
import type { Frame } from "../../plan/frame.ts";
import type { Def } from "../../plan/program.ts";
import { sha256 } from "../../system/digest.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { mask } from "../../system/secrets.ts";
import { below, countedOf, type Disk, type Files } from "../disk.ts";
import { isBuildInfo } from "../outputs/survey.ts";
import { recipeOfNeed } from "./need_recipe.ts";

/** Some files as they were when they went into a key. */
export interface Reading {
  readonly files: Manifest;
  /** They are what a need has made. */
  readonly areOutputs?: boolean;
  again(): Promise<Manifest>;
}

/** One part of a key, with what it was made from. */
export interface Input {
  readonly contents: Contents;
  readonly readings: readonly Reading[];
  /** In place of readings, for a def that took its shortcut: the files that have changed since. */
  changes?(): Promise<string[]>;
  /** The inputs that went into it. */
  readonly below: readonly Input[];
}

/** What is asked of the rest of the cache. */
export interface Project {
  readonly disk: Disk;
  filesOf(frame: Frame): Promise<CachedFiles>;
  filesOfNeed(frame: Frame): Promise<NeedSets>;
  /** A test for the files in a folder that a cached def has created, and nobody has changed. */
  generatedIn(folder: string): Promise<(path: string, content: string) => boolean>;
}

export class Inputs {
  readonly #inputs = new Map<Frame | string, Promise<Input>>();
  /** What cached defs have read of their own files. */
  readonly #ended = new Map<Frame, { sources: Reading; outputs: Reading }>();
  /** Each cached def's outputs without those of other defs. This outlasts `forget`. */
  readonly #outputs = new Map<Frame, Reading["again"]>();

  constructor(readonly project: Project) {}

  /** Has everything read again. */
  forget(): void {
    this.#inputs.clear();
    this.#ended.clear();
  }

  /** Takes what a cached def knows of its files when it ends, for those that need it. */
  ended(frame: Frame, sources: Reading, outputs: Reading): void {
    this.#ended.set(frame, { sources, outputs });
    this.#outputs.set(frame, outputs.again);
  }

  /**
   * Takes the digest of a def that read none of its files. `written` gives those that are known to have been
   * written since, or `undefined` if it is sure that nothing has changed.
   */
  endedUnread(
    frame: Frame,
    nodes: readonly TaskNode[],
    outputs: Reading["again"],
    { digest, below, written }: { digest: string; below: Input[]; written(): string[] | undefined },
  ): void {
    const changes = async (): Promise<string[]> => {
      const paths = written();
      if (paths?.length !== 0) return paths ?? [];
      return (await this.#read(frame, nodes)).contents.digest === digest ? [] : [frame.cwd];
    };
    const input = { contents: { digest }, readings: [], changes, below: isSealed(frame) ? [] : below };
    this.#outputs.set(frame, outputs);
    this.#inputs.set(frame, Promise.resolve(input));
  }

  /** What a call that has ended counts as for those that need it. `nodes` are its own needs. */
  need(frame: Frame, nodes: readonly TaskNode[]): Promise<Input> {
    return this.#once(frame, () => this.#read(frame, nodes));
  }

  /** Some needs, and the members that the root depends on, as one input with a digest for each. */
  async needs(
    nodes: readonly TaskNode[],
    members: readonly string[],
    def: Def,
    root: string,
  ): Promise<Input> {
    const named = new Map<string, Input>();
    // The name is for `-v`, so it is stored.
    const nameOf = ({ def, args }: TaskNode): string =>
      mask(withoutRoot([def.name, ...args].join(" "), root));
    for (const node of nodes) {
      const name = nameOf(node);
      const input = await this.need(node.frame!, node.needs);
      named.set(named.has(name) ? `${name} (${named.size})` : name, input);
    }
    for (const folder of members) {
      const input = await this.#once(`member ${folder}`, () => this.#member(folder, def, root));
      named.set(`${below(root, folder)}/`, input);
    }
    const contents: Record<string, string> = Object.create(null);
    for (const [name, input] of named) contents[name] = input.contents.digest;
    return { contents, readings: [], below: [...named.values()] };
  }

  /** The manifests and lock files in some folders. */
  async manifests(folders: readonly string[], root: string): Promise<Input> {
    const all: Input[] = [];
    for (const folder of folders) all.push(await this.manifestsIn(folder, root));
    const contents = Object.assign(Object.create(null), ...all.map((input) => input.contents));
    return { contents, readings: [], below: all };
  }

  manifestsIn(folder: string, root: string): Promise<Input & { files: Files }> {
    return this.#once(`manifests ${folder}\0${root}`, async () => {
      const again = (): Promise<Files> => this.project.disk.manifests(folder);
      const files = await again();
      return { contents: countedOf(root, files), readings: [{ files, again }], below: [], files };
    });
  }

  #once<T extends Input>(name: Frame | string, read: () => Promise<T>): Promise<T> {
    return this.#inputs.getOrInsertComputed(name, read) as Promise<T>;
  }

  async #read(frame: Frame, nodes: readonly TaskNode[]): Promise<Input> {
    const { disk } = this.project;
    const def = frame.owner;
    const root = rootOf(frame);
    const state = await disk.statePath(def);
    disk.prepareState(def.file.namespace.home);
    const ended = this.#ended.get(frame);
    const { sources, outputs } = ended ? { sources: [], outputs: [] } : await this.project.filesOfNeed(frame);
    const readOutputs = this.#outputs.get(frame) ?? (() => disk.outputs(outputs, root, `${state}-outputs`));
    const made = ended?.outputs ?? await reading(readOutputs, true);
    // tsc's record changes with every comment in a source, which would defeat `: sealed`.
    const products = countedOf(root, made.files, (path) => !isBuildInfo(path));
    if (isSealed(frame)) return await inputOf([products], [made]);

    const read = ended?.sources ??
      await reading(() => disk.sources(sources, root, `${state}-sources`, made.files));
    const rest = [
      await this.manifests(foldersUpTo(root, frame.cwd), root),
      await this.needs(nodes, [], def, root),
    ];
    const written = await this.#handWritten(read, frame.cwd, root);
    const parts = [products, written, recipeOfNeed(frame, root, disk.system)];
    return await inputOf([...parts, ...rest.map(({ contents }) => contents)], [made, read], rest);
  }

  async #member(folder: string, def: Def, root: string): Promise<Input> {
    const { disk } = this.project;
    disk.prepareState(folder);
    const statCache = `${folder}/${STATE_FOLDER}/cache/member`;
    const read = await reading(() => disk.sources([defaultSources(folder, def)], root, statCache));
    return await inputOf([await this.#handWritten(read, folder, root)], [read]);
  }

  /** Where git does not ignore outputs, a def's own would be among the sources of what it needs. */
  async #handWritten({ files }: Reading, folder: string, root: string): Promise<Contents> {
    const isGenerated = await this.project.generatedIn(folder);
    return countedOf(root, files, (path, content) => !isGenerated(path, content));
  }
}

function isSealed({ owner }: Frame): boolean {
  return owner.modifiers.has("sealed");
}

async function reading(again: Reading["again"], areOutputs = false): Promise<Reading> {
  return { files: await again(), again, areOutputs };
}

/** An input that counts by one digest of its parts. */
async function inputOf(parts: readonly Contents[], readings: Reading[], below: Input[] = []): Promise<Input> {
  return { contents: { digest: await sha256(JSON.stringify(parts)) }, readings, below };
}
