/** Which folders the patterns of a workspace's root name. */
import { glob, matchesPath, plainStart } from "../files/glob.ts";
import { dirname, relative, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { object, strings } from "./json.ts";
import { nearestPackage, type Package, packageAt, type Reader } from "./package.ts";

/** Whether a tool leaves out a folder that the pattern `match` names, for an exclusion that names it too. */
type Rule = (clash: { match: string; exclusion: string; matchIsLater: boolean }) => boolean;

/** Each tool has its own reading of `!packages/b`. */
const EXCLUDES = {
  deno: ({ match }) => !plainStart(match).whole,
  npm: ({ match, exclusion, matchIsLater }) => !(matchIsLater && matchesPath(exclusion, match)),
  pnpm: () => true,
  yarn1: () => false,
  yarn: () => true,
  bun: ({ match }) => !plainStart(match).whole,
} satisfies Record<string, Rule>;

/** `yarn` is Yarn 2 or later. */
export type Tool = keyof typeof EXCLUDES;

/** Paths and globs from the root, and the tool that reads them. One that starts with `!` is an exclusion. */
export interface MemberList {
  readonly tool: Tool;
  readonly patterns: readonly string[];
}

/** The lists in a root's deno.json and package.json. `tool` is the one that reads the second. */
export function listsOf({ dir, deno, npm }: Package, tool: Tool): MemberList[] {
  return [
    memberList(dir, "deno", object(deno.workspace).members ?? deno.workspace),
    memberList(dir, tool, object(npm.workspaces).packages ?? npm.workspaces),
  ].filter(({ patterns }) => patterns.length > 0);
}

export function memberList(dir: string, tool: Tool, written: unknown): MemberList {
  const patterns = strings(written).flatMap(withoutBraces).map((pattern) =>
    pattern.replace(/^(!?)([^]*)$/, (_, not, path) => not + relative(dir, resolve(dir, path)))
  );
  return { tool, patterns };
}

function withoutBraces(pattern: string): string[] {
  const [, before, choices, after] = /^([^]*?)\{([^{}]*,[^{}]*)\}([^]*)$/.exec(pattern) ?? [];
  if (choices === undefined) return [pattern];
  return [...new Set(choices.split(",").flatMap((choice) => withoutBraces(before + choice + after)))];
}

/** As the tools do, this matches the manifest, so that `test/**` names the folder `test` itself. */
function fits(pattern: string, folder: string): boolean {
  return matchesPath(`${pattern}/manifest`, `${folder}/manifest`);
}

/** Whether a folder that the pattern at `index` names is taken away again. */
function isExcluded({ tool, patterns }: MemberList, index: number, folder: string): boolean {
  return patterns.some((other, at) =>
    other[0] === "!" && fits(other.slice(1), folder) &&
    EXCLUDES[tool]({ match: patterns[index], exclusion: other.slice(1), matchIsLater: index > at })
  );
}

/** The packages that the lists of the root in `dir` name, in the order of their folders. */
export function membersOf(
  dir: string,
  lists: readonly MemberList[],
  read: Reader,
  system: System,
): Package[] {
  const folders: Pick<System, "entries" | "kind"> = {
    kind: (path) => system.mayRead(path) ? system.kind(path) : undefined,
    entries: (path) =>
      (system.mayRead(path) ? system.entries(path) : [])
        .filter(({ name, isFile }) => !isFile && name !== "node_modules"),
  };
  const found = lists.flatMap((list) =>
    list.patterns.flatMap((pattern, index) =>
      (pattern[0] === "!" ? [] : glob(pattern, dir, folders)).map((path) => path.replace(/\/$/, ""))
        .filter((folder) => !isExcluded(list, index, folder))
    )
  );
  return [...new Set(found.sort().map((path) => resolve(dir, path)))]
    .flatMap((folder) => folder !== dir && packageAt(folder, read) || []);
}

/** The root of which Deno takes `dir` to be a member. It looks no further than the first workspace. */
export function denoRootOf(dir: string, read: Reader): Package | undefined {
  for (let below = dir; dirname(below) !== below;) {
    const root = nearestPackage(dirname(below), read);
    if (!root) return undefined;
    const [lists, folder] = [listsOf(root, "deno"), relative(root.dir, dir)];
    const isListed = lists.some((list) =>
      list.patterns.some((pattern, index) => fits(pattern, folder) && !isExcluded(list, index, folder))
    );
    if (lists.length > 0) return isListed ? root : undefined;
    below = root.dir;
  }
}
