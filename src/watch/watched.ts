/** The files that `--watch` looks at. */
import { patternsOf } from "../analysis/fingerprint.ts";
import { actionsIn, type Outline } from "../analysis/outline.ts";
import { rehearse } from "../analysis/preflight.ts";
import { addMatches, addPath, type Listing } from "../fresh/contents.ts";
import { filesOf } from "../plan/plan.ts";
import type { Program } from "../plan/program.ts";
import type { TaskRequest } from "../plan/request.ts";
import { plainStart } from "../shell/glob.ts";
import { isUnknown } from "../syntax/source.ts";
import { projectFiles } from "../system/git.ts";
import { resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** What a request is known to read and write. Paths are absolute. */
export interface Interests {
  /** Absent if none is declared, or one is known only at run time. */
  readonly sources?: readonly Glob[];
  readonly outputs: readonly Glob[];
  /** The files of its redirections. */
  readonly written: readonly string[];
}

interface Glob {
  readonly pattern: string;
  readonly cwd: string;
}

export async function interestsOf(request: TaskRequest): Promise<Interests> {
  const rehearsal = await rehearse(request);
  const globs: Record<"sources" | "outputs", Glob[]> = { sources: [], outputs: [] };
  for (const frame of rehearsal.frames) {
    for (const kind of ["sources", "outputs"] as const) {
      for (const { pattern } of await patternsOf(frame, kind, rehearsal.context)) {
        globs[kind].push({ pattern, cwd: frame.cwd });
      }
    }
  }
  const isKnown = ({ pattern, cwd }: Glob): boolean => !isUnknown(pattern + cwd);
  return {
    sources: globs.sources.length > 0 && globs.sources.every(isKnown) ? globs.sources : undefined,
    outputs: globs.outputs.filter(isKnown),
    written: writtenBy(rehearsal.outline),
  };
}

function writtenBy(outline: Outline): string[] {
  return actionsIn(outline).flatMap((action) => action.kind === "pipeline" ? action.stages : [])
    .flatMap(filesOf).filter(({ stream }) => stream !== 0).map(({ path }) => resolve("/", path));
}

export interface Watched {
  readonly files: ReadonlySet<string>;
  /** Those among them that the request writes itself. */
  readonly own: ReadonlySet<string>;
  /** Where a change to them, or a new one, would show. */
  readonly places: readonly string[];
}

/** The files as they are now: the program's own, and the sources or else all that git does not ignore. */
export async function watchedFiles(
  program: Program,
  { sources, outputs, written }: Interests,
  system: System,
): Promise<Watched> {
  const { home } = program.root.namespace;
  const matches = (globs: readonly Glob[]): string[] =>
    globs.flatMap(({ pattern, cwd }) => {
      const listing: Listing = new Map();
      addMatches(listing, pattern, cwd, system);
      return pathsOf(listing, cwd);
    });
  const own = new Set([...matches(outputs), ...written]);
  const definitions = program.files.flatMap((
    { path, namespace },
  ) => [path, ...namespace.dotenvs.map((each) => resolve("/", each.path))]);
  const found = sources
    ? matches(sources)
    : (await everything(home, system)).filter((path) => !own.has(path));
  const starts = (sources ?? []).map(({ pattern, cwd }) => resolve(cwd, plainStart(pattern).path));
  return {
    files: new Set([...definitions, ...found]),
    own,
    places: [home, ...definitions, ...program.searches, ...starts],
  };
}

async function everything(home: string, system: System): Promise<string[]> {
  const listing: Listing = new Map();
  const names = await projectFiles(home) ??
    system.entries(home).map(({ name }) => name).filter((name) =>
      !/^(\.git|\.unliner|node_modules)$/.test(name)
    );
  for (const name of names) addPath(listing, name, home, system);
  return pathsOf(listing, home);
}

function pathsOf(listing: Listing, cwd: string): string[] {
  return [...listing].filter(([, isFile]) => isFile).map(([path]) => resolve(cwd, path));
}
