/**
 * What git's own files say of a working tree. They are read here, and git is not started: it may be missing,
 * broken, or not among the programs that the runner is allowed.
 */
import { isGranted, optionalEnv } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";
import { dirname, join, resolve } from "../system/paths.ts";

export interface Repository {
  /** The files whose patterns hold for the whole tree, the weakest first. */
  readonly excludeFiles: readonly string[];
  /** The file that lists what git tracks. */
  readonly index: string;
  /** The files and folders that say where `HEAD`, the branches and the tags point. */
  readonly references: readonly string[];
  /** Whether git tracks a path, given from the top, or anything below it. No pattern ignores those. */
  tracks(path: string): boolean;
}

const decoder = new TextDecoder();

/** What `look` gives; `undefined` if it fails, or the path may not be read. */
function ifReadable<T>(path: string, look: (path: string) => T): T | undefined {
  return isGranted({ name: "read", path }) ? orNothing(() => look(path)) : undefined;
}

function textAt(path: string): string | undefined {
  return ifReadable(path, (each) => Deno.statSync(each).isFile ? Deno.readTextFileSync(each) : undefined);
}

/** The lines of a file of patterns. Git does not follow a link to a `.gitignore`. */
export function patternsIn(path: string): string[] {
  if (path.endsWith("/.gitignore") && !ifReadable(path, Deno.lstatSync)?.isFile) return [];
  return textAt(path)?.replace(/^\ufeff/, "").split(/\r?\n/) ?? [];
}

/** The repository whose working tree starts at this folder. */
export function repositoryAt(top: string): Repository | undefined {
  const entry = join(top, ".git");
  const info = ifReadable(entry, Deno.statSync);
  if (!info) return undefined;
  // In a linked working tree or a submodule, `.git` is a file that names the folder.
  const own = info.isDirectory
    ? entry
    : resolve(top, /^gitdir: (.*)/.exec(textAt(entry) ?? "")?.[1] ?? ".git");
  const common = resolve(own, textAt(`${own}/commondir`)?.trim() ?? ".");
  const config = textAt(`${common}/config`) ?? "";
  let tracked: Set<string> | undefined;
  return {
    excludeFiles: [...userExcludes(top, config), `${common}/info/exclude`],
    index: `${own}/index`,
    references: [
      `${own}/HEAD`,
      ...["packed-refs", "refs/heads", "refs/tags", "reftable"].map((name) => `${common}/${name}`),
    ],
    tracks: (path) =>
      (tracked ??= trackedIn(own, /objectformat\s*=\s*sha256/i.test(config) ? 32 : 20)).has(path),
  };
}

/** The user's own file of patterns, which `core.excludesFile` may name. */
export function userExcludes(top: string, repositoryConfig = ""): string[] {
  const home = optionalEnv("HOME");
  const folder = optionalEnv("XDG_CONFIG_HOME") || (home && `${home}/.config`);
  const chosen = optionalEnv("GIT_CONFIG_GLOBAL");
  const configs = chosen === undefined
    ? [folder && `${folder}/git/config`, home && `${home}/.gitconfig`]
    : [chosen];
  let path = folder && `${folder}/git/ignore`;
  for (const config of [...configs.map((each) => each && textAt(each)), repositoryConfig]) {
    for (const section of config?.split(/^\s*\[/m).filter((each) => /^core\s*\]/i.test(each)) ?? []) {
      for (
        const [, quoted, bare] of section.matchAll(/^\s*excludesfile[ \t]*=[ \t]*(?:"(.*?)"|([^#;\n]*))/gim)
      ) {
        path = (quoted ?? bare.trim()).replace(/^~(?=\/)/, () => home ?? "~");
      }
    }
  }
  return path ? [join(top, path)] : [];
}

/** The files outside a folder that tell what its repository ignores in it. */
export function gitFilesAbove(start: string): string[] {
  const files: string[] = [];
  for (let folder = start; !ifReadable(join(folder, ".git"), Deno.statSync);) {
    if (dirname(folder) === folder) return [];
    folder = dirname(folder);
    files.push(join(folder, ".gitignore"));
  }
  return files.length > 0 ? [...files, join(dirname(files.at(-1)!), ".git")] : [];
}

/** The paths in a repository's index, with the folders above them. A split index has most in a second file. */
function trackedIn(folder: string, hashBytes: number): Set<string> {
  const tracked = new Set<string>();
  const names = ifReadable(folder, (path) => [...Deno.readDirSync(path)].map(({ name }) => name)) ?? [];
  for (const name of names.filter((each) => /^(index$|sharedindex\.)/.test(each))) {
    const paths = ifReadable(`${folder}/${name}`, (path) => pathsInIndex(Deno.readFileSync(path), hashBytes));
    for (let path of paths ?? []) {
      for (; path !== "" && !tracked.has(path); path = path.slice(0, Math.max(path.lastIndexOf("/"), 0))) {
        tracked.add(path);
      }
    }
  }
  return tracked;
}

/** Reads versions 2 to 4 of the index. An entry is 40 bytes of status, a hash, flags, and a path that ends in NUL. */
function pathsInIndex(bytes: Uint8Array, hashBytes: number): string[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const isCompressed = view.getUint32(4) === 4;
  const paths: string[] = [];
  let path: Uint8Array = new Uint8Array();
  for (let start = 12, left = view.getUint32(8); left > 0; left--) {
    const hasMoreFlags = (view.getUint16(start + 40 + hashBytes) & 0x4000) !== 0;
    let at = start + 40 + hashBytes + (hasMoreFlags ? 4 : 2);
    // Version 4 gives how many bytes to drop from the path before, seven bits at a time, and then what follows.
    let dropped = isCompressed ? bytes[at] & 0x7f : 0;
    while (isCompressed && bytes[at++] > 0x7f) dropped = ((dropped + 1) << 7) | (bytes[at] & 0x7f);
    const end = bytes.indexOf(0, at);
    if (end < 0) break;
    const rest = bytes.subarray(at, end);
    path = isCompressed ? Uint8Array.of(...path.subarray(0, path.length - dropped), ...rest) : rest;
    paths.push(decoder.decode(path));
    // The earlier versions pad an entry to a multiple of eight bytes.
    start = isCompressed ? end + 1 : start + ((end - start + 8) & ~7);
  }
  return paths;
}
