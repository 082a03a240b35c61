/**
 * Which file a path or a program's name leads to. Deno takes `a/..` out of a path as text, where the system
 * goes to the parent of what `a` links to, and it looks for a program from the wrong folder.
 */
import { DEFAULT_PATH, isGranted, optionalEnv } from "./access.ts";
import { isDenied, orNothing } from "./errors.ts";
import { dirname, isWithin, join, portable, resolve, windowsPaths } from "./paths.ts";
import { IS_WINDOWS } from "./platform.ts";
import { REMOVED } from "./streams.ts";

const DOTS = /(^|\/)\.\.(\/|$)/;

/** The files that the runner has loaded. Under narrow permissions they may be all that it can look at. */
export const loadedFiles: Set<string> = new Set();

let readingAll: Deno.PermissionStatus | undefined;

/** Whether the file that a path leads to may be read. It never prompts. */
export function mayRead(path: string): boolean {
  try {
    if (DOTS.test(path)) path = withoutDots(path, (folder) => orNothing(() => realFolder(folder, false)));
  } catch (error) {
    if (isDenied(error)) return false;
    throw error;
  }
  // Deno keeps this status up to date, and to look at it costs far less than a question about one path.
  const all = readingAll ??= Deno.permissions.querySync({ name: "read" });
  return (all.state === "granted" && !all.partial) || isGranted({ name: "read", path });
}

/**
 * An absolute path in a form that Deno cannot misread. It throws what the system would if something is
 * missing before a `..`, or if a file is spelled like a folder.
 */
export function exactPath(path: string, mayPrompt = true): string {
  const exact = DOTS.test(path) ? withoutDots(path, (folder) => realFolder(folder, mayPrompt)) : path;
  if (/\/\.?$/.test(path) && mayRead(exact) && !Deno.statSync(exact).isDirectory) throw notAFolder();
  return exact;
}

/**
 * An absolute path without `.` and `..` that leads to the same file. Links stay as they are, unless a `..`
 * leaves one. A folder that is not there yet is taken to be no link. `looked` is told of each that must be read.
 */
export function locate(path: string, looked?: (folder: string) => void): string {
  return withoutDots(path, (folder) => {
    if (!leadsToOwnFolder(folder)) looked?.(folder);
    return orNothing(() => realFolder(folder));
  });
}

function withoutDots(path: string, realOf: (folder: string) => string | undefined): string {
  // Windows itself takes a `..` out as text.
  if (IS_WINDOWS) return resolve("/", path);
  let at = "/";
  /** Where `at` really is, if that is known. */
  let real: string | undefined = "/";
  for (const name of path.split("/")) {
    if (name === "..") {
      real ??= realOf(at);
      const isPlain = real === undefined || real === at || (mayRead(at) && !Deno.lstatSync(at).isSymlink);
      real &&= dirname(real);
      // The spelling is kept where it can be, since Deno's permissions go by it.
      at = isPlain ? dirname(at) : real!;
    } else if (name !== "" && name !== ".") {
      at = join(at, name);
      real = undefined;
    }
  }
  return at;
}

function realFolder(folder: string, mayPrompt = true): string {
  if (!mayRead(folder)) {
    const known = knownRealFolder(folder);
    if (known) return known;
    if (!mayPrompt) throw new Deno.errors.NotCapable(folder);
  }
  if (!Deno.statSync(folder).isDirectory) throw notAFolder();
  return Deno.realPathSync(folder);
}

/** Deno gives the runner's own folder without links, so no permission is needed to know that. */
function leadsToOwnFolder(folder: string): boolean {
  return isWithin(folder, orNothing(() => Deno.cwd()) ?? "/");
}

/** A loaded file that is no link shows where its folder is. */
function knownRealFolder(folder: string): string | undefined {
  if (leadsToOwnFolder(folder)) return folder;
  for (const file of loadedFiles) {
    const real = isWithin(folder, file) ? orNothing(() => Deno.realPathSync(file)) : undefined;
    if (real === file) return folder;
    if (real && dirname(file) === folder && !Deno.lstatSync(file).isSymlink) return dirname(real);
  }
}

function notAFolder(): Error {
  return new Deno.errors.NotADirectory("Not a directory");
}

/** The `PATH` of a process that gets these variables, which may be unset; `undefined` if it cannot be read. */
export function searchPathOf(
  env: Readonly<Record<string, string>>,
): { path: string | undefined } | undefined {
  if (env.PATH !== undefined) return { path: env.PATH === REMOVED ? undefined : env.PATH };
  return isGranted({ name: "env", variable: "PATH" })
    ? orNothing(() => ({ path: Deno.env.get("PATH") }))
    : undefined;
}

/** What to give Deno for a command's program. There are several to try only where a folder may not be read. */
export function programsToTry(name: string, env: Readonly<Record<string, string>>, cwd: string): string[] {
  if (name.includes("/")) return [DOTS.test(name) || /\/\.?$/.test(name) ? exactPath(join(cwd, name)) : name];
  const search = searchPathOf(env);
  if (!search || name === "" || isPlainSearch(search.path)) return [name];
  const programs: string[] = [];
  let isComplete = true;
  for (const file of candidatesFor(name, search.path, cwd)) {
    const verdict = isProgram(file);
    if (verdict) return [...programs, file];
    if (verdict === false) continue;
    if (isGranted({ name: "run", command: file })) programs.push(file);
    else isComplete = false;
  }
  if (programs.length > 0 || isComplete || isGranted({ name: "run", command: name })) return programs;
  throw new Deno.errors.NotCapable(`Requires run access to "${name}", and has none`);
}

/** Whether Deno, given only a program's name, looks in the folders that this `PATH` means. */
export function isPlainSearch(pathVariable: string | undefined): boolean {
  return pathVariable?.split(":").every((entry) => entry.startsWith("/") && !DOTS.test(entry)) ?? false;
}

/** The files that a program's name may stand for in a command that runs in `cwd`, in order. */
export function* candidatesFor(
  name: string,
  pathVariable: string | undefined,
  cwd: string,
  pathExt?: string,
): Generator<string> {
  if (IS_WINDOWS) {
    return yield* windowsCandidates(name, pathVariable ?? "", cwd, pathExt ?? optionalEnv("PATHEXT"));
  }
  for (const entry of name.includes("/") ? [""] : (pathVariable ?? DEFAULT_PATH).split(":")) {
    // As in bash, an entry may start with a `~` that no shell has expanded.
    const home = /^~(\/|$)/.test(entry) && isGranted({ name: "env", variable: "HOME" }) &&
      Deno.env.get("HOME");
    const folder = home ? home + entry.slice(1) : entry;
    const file = orNothing(() => exactPath(join(folder ? join(cwd, folder) : cwd, name)));
    if (file !== undefined) yield file;
  }
}

/** The endings of the files that Windows can start. */
export const WINDOWS_PROGRAM = /\.(com|exe|bat|cmd)$/i;
/** Windows' own programs of these names do other things than their namesakes. Its `bash` starts WSL. */
const FALSE_FRIEND = /\/(system32|syswow64|sysnative)\/(sort|find|timeout|bash)$/i;

/** {@link candidatesFor} on Windows. A file of the bare name comes last in its folder, as it can only be a script. */
export function* windowsCandidates(
  name: string,
  pathVariable: string,
  cwd: string,
  pathExt = ".com;.exe;.bat;.cmd",
): Generator<string> {
  const endings = pathExt.toLowerCase().split(";").filter((ending) => WINDOWS_PROGRAM.test(ending));
  const folders = /[\\/]/.test(name) ? ["."] : windowsPaths.splitList(pathVariable);
  const names = /^python3?$/.test(name) ? new Set([name, "py", "python3", "python"]) : [name];
  // The `python` in WindowsApps may be no more than a link to the Store.
  const lastResorts: string[] = [];
  for (const each of names) {
    for (const folder of folders) {
      const file = windowsPaths.resolve(windowsPaths.join(cwd, folder), each);
      if (FALSE_FRIEND.test(file) && !/[\\/]/.test(name)) continue;
      const files = WINDOWS_PROGRAM.test(file) ? [file] : [...endings.map((ending) => file + ending), file];
      if (/\/WindowsApps\/python3?$/i.test(file)) lastResorts.push(...files);
      else yield* files;
    }
  }
  yield* lastResorts;
}

/** The start of a file as text; empty if it cannot be read. */
export function startOf(file: string, bytes: number): string {
  using opened = orNothing(() => Deno.openSync(file));
  const buffer = new Uint8Array(bytes);
  return new TextDecoder().decode(buffer.subarray(0, orNothing(() => opened?.readSync(buffer)) ?? 0));
}

/** Whether a file can be run; `undefined` if it may not be looked at. */
export function isProgram(file: string): boolean | undefined {
  if (!mayRead(file)) return undefined;
  if (IS_WINDOWS) {
    // The link that stands for an app from the Store cannot be followed.
    if (WINDOWS_PROGRAM.test(file)) return orNothing(() => Deno.lstatSync(file))?.isDirectory === false;
    return startOf(file, 8).startsWith("#!");
  }
  const info = orNothing(() => Deno.statSync(file));
  return info !== undefined && info.isFile && ((info.mode ?? 0o111) & 0o111) !== 0;
}

/**
 * The full path of the program that a command of this name would start in `cwd`. Where a folder may not be
 * read, a list in `--allow-run` still tells: Deno has looked its names up.
 */
export function findProgram(name: string, pathVariable: string | undefined, cwd: string): string | undefined {
  if (name === "") return undefined;
  const hasList = !isGranted({ name: "run" });
  for (const file of candidatesFor(name, pathVariable, cwd)) {
    if (isProgram(file) ?? (hasList && isGranted({ name: "run", command: file }))) return locate(file);
  }
}

/** A path with its links followed. It throws what the system does. */
export function realPathOf(path: string): string {
  return portable(Deno.realPathSync(path));
}

/** What a link holds. It throws what the system does. */
export function linkTarget(path: string): string {
  return portable(Deno.readLinkSync(path));
}
