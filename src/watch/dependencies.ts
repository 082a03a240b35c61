/** Which files a def depends on, and which it writes, as far as a rehearsal can tell. Nothing is run. */
import { buildInfoOf, cachedFilesOf, keyedFrames, sharedSources } from "../analysis/cache/cached_files.ts";
import { declaredByAll, isKnown } from "../analysis/declared_files.ts";
import { actionsIn, type Outline } from "../analysis/outline.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import { type FileSet, keyOf } from "../files/file_set.ts";
import { repositoryAround } from "../files/git.ts";
import { type Call, evaluateLet } from "../plan/bind.ts";
import { checkEntry } from "../plan/frame.ts";
import { filesOf, type Stage } from "../plan/plan.ts";
import type { Let } from "../plan/program.ts";
import { isUnknown } from "../syntax/source.ts";
import { STATE_FOLDER } from "../system/files.ts";
import { basename, dirname, hasFolder, join } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** They cover all that the def needs and calls. Paths are absolute. */
export interface Dependencies {
  readonly sources: readonly FileSet[];
  readonly outputs: readonly FileSet[];
  /** No source is declared, or one is known only at run time, so any file of the project may count. */
  readonly isOpen: boolean;
  /** What the commands of its lets name. Any of those words may be a file. */
  readonly named: readonly string[];
  /** The folders that those commands list or search. */
  readonly searched: readonly string[];
  /** The files that its redirections write. */
  readonly written: readonly string[];
  /** The folders in which its runs are remembered. */
  readonly state: readonly string[];
}

export const ANY_FILE: Dependencies = {
  sources: [],
  outputs: [],
  isOpen: true,
  named: [],
  searched: [],
  written: [],
  state: [],
};

/** The dependencies of one call, or of several together. It throws a fault that their run is sure to meet. */
export async function dependenciesOf(calls: readonly Call[], system: System): Promise<Dependencies> {
  const lets = new Map<Let, string>();
  const letOutlines: Outline[] = [];
  const letGlobs: FileSet[] = [];
  let letDepth = 0;
  const rehearsal: Rehearsal = new Rehearsal(system, {
    async letValue(binding, reader, span): Promise<string> {
      checkEntry(binding, reader, span);
      if (!lets.has(binding)) {
        const first = rehearsal.unknowns.length;
        letDepth++;
        lets.set(binding, await evaluateLet(binding, reader, rehearsal.context).finally(() => letDepth--));
        letOutlines.push(
          ...rehearsal.unknowns.slice(first).flatMap((each) => "outline" in each ? [each.outline] : []),
        );
      }
      // A new placeholder tells the rehearsal that an unknown value was read.
      return isUnknown(lets.get(binding)!)
        ? rehearsal.placeholder({ kind: "bash", text: "" })
        : lets.get(binding)!;
    },
    glob(pattern, cwd): Promise<string[]> {
      if (letDepth > 0) letGlobs.push({ cwd, globs: [{ patterns: [pattern] }] });
      return Promise.resolve([rehearsal.placeholder({ kind: "bash", text: pattern })]);
    },
  });
  for (const call of calls) await rehearsal.task(call);

  const uncached = rehearsal.frames.filter(({ owner }) => !owner.modifiers.has("cache"));
  const declared = await declaredByAll(uncached, rehearsal.context);
  const cached = { sources: new Map<string, FileSet>(), outputs: new Map<string, FileSet>() };
  for (const frame of keyedFrames(rehearsal)) {
    const { sources, outputs } = await cachedFilesOf(frame, rehearsal.context);
    for (const set of [...sources, ...sharedSources(frame)]) cached.sources.set(keyOf(set), set);
    for (const set of [outputs, buildInfoOf(outputs)]) cached.outputs.set(keyOf(set), set);
  }
  const setsOf = (kind: "sources" | "outputs"): FileSet[] =>
    [...declared.map((each) => each[kind]), ...cached[kind].values()].filter(({ globs }) => globs.length > 0);
  const sources = setsOf("sources");
  const captures = rehearsal.unknowns.flatMap((each) => "outline" in each ? [each.outline] : []);
  const letStages = stagesIn(letOutlines);
  const known = (paths: string[]): string[] =>
    [...new Set(paths)].filter((path) => path !== "" && !isUnknown(path));
  return {
    sources: [...sources, ...letGlobs, ...letStages.flatMap((stage) => referencesOf(stage, system))].filter(
      isKnown,
    ),
    outputs: setsOf("outputs").filter(isKnown),
    isOpen: sources.length === 0 || !sources.every(isKnown),
    named: known(letStages.flatMap(namedBy)),
    searched: known(letStages.flatMap((stage) => searchedBy(stage, system))),
    written: known(stagesIn([rehearsal.outline, ...captures]).flatMap((stage) => writtenBy(stage, system))),
    state: known(declared.map(({ frame }) => join(frame.owner.file.namespace.home, `${STATE_FOLDER}/fresh`))),
  };
}

function stagesIn(outlines: readonly Outline[]): Stage[] {
  return outlines.flatMap(actionsIn).flatMap((action) => action.kind === "pipeline" ? action.stages : []);
}

function namedBy(stage: Stage): string[] {
  const read = filesOf(stage).filter(({ stream }) => stream === 0).map(({ path }) => path);
  if (stage.kind !== "process") return read;
  const words = stage.argv.filter((word) => typeof word === "string")
    .filter((word, index) => index > 0 ? /^[^-\n][^\n]{0,1000}$/.test(word) : hasFolder(word));
  return [...read, ...words.map((word) => join(stage.cwd, word))];
}

function programOf(stage: Stage): string {
  return stage.kind === "process" && !isUnknown(stage.cwd) ? basename(String(stage.argv[0])) : "";
}

/** Only some programs go into a folder: to `tr` or `cut`, a `.` or `/` is just a character. */
function searchedBy(stage: Stage, system: System): string[] {
  const program = programOf(stage);
  if (stage.kind !== "process" || !/^(ls|find|tree|du|fd|rg|grep)$/.test(program)) return [];
  const words = stage.argv.slice(1).map(String);
  if (program === "grep" && !words.some((word) => /^-[a-z]*r|^--recursive$/i.test(word))) return [];
  const named = namedBy(stage).filter((path) =>
    !isUnknown(path) && system.mayRead(path) && system.kind(path)
  );
  const takesOwn = named.length === 0 && program !== "rg" && !words.some(isUnknown);
  return (takesOwn ? [stage.cwd] : named).map((path) => system.locate(path))
    .filter((path) => system.mayRead(path) && system.kind(path) === "folder");
}

/** What `git describe` and its like read. The index is left out, as merely asking git may write it. */
function referencesOf(stage: Stage, system: System): FileSet[] {
  if (stage.kind !== "process" || programOf(stage) !== "git") return [];
  const other = stage.argv[1] === "-C" ? String(stage.argv[2]) : ".";
  if (isUnknown(other)) return [];
  const paths = repositoryAround(system.locate(join(stage.cwd, other)))?.references ?? [];
  return paths.filter((path) => system.mayRead(path))
    .map((path) => ({ cwd: dirname(path), globs: [{ patterns: [basename(path)] }] }));
}

function writtenBy(stage: Stage, system: System): string[] {
  return filesOf(stage).filter(({ stream }) => stream !== 0).map(({ path }) =>
    isUnknown(path) ? path : system.locate(path)
  );
}
