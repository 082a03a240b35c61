/** Which folder or file a path of the author's leads to. */
import { isUnknown } from "../syntax/source.ts";
import { dirname, join, portable, resolve } from "../system/paths.ts";
import { isNullAlias } from "../system/platform.ts";
import type { System } from "../system/system.ts";

const STANDARD = ["/dev/stdin", "/dev/stdout", "/dev/stderr"];
const MOST_LINKS = 8;

/**
 * The folder that `cd NAME` enters from `cwd`. A rehearsal may know neither. As in bash, a `..` takes back the
 * name before it, even that of a link; only if that leads nowhere does it mean what it does to the system.
 */
export function enteredFolder(cwd: string, name: string, system: System): string {
  if (isUnknown(name) || isUnknown(cwd)) return `${cwd}/${name}`;
  const logical = resolve(cwd, name);
  const names = portable(name).split("/");
  if (!names.includes("..")) return logical;
  const mayBeFolder = (path: string): boolean => !system.mayRead(path) || system.kind(path) === "folder";
  const isSound = names.every((each, index) => {
    if (each !== "..") return true;
    const left = resolve(cwd, names.slice(0, index).map((before) => `${before}/`).join(""));
    // The folder that we are in may have been removed.
    return left === cwd || mayBeFolder(left);
  });
  if (isSound && mayBeFolder(logical)) return logical;
  const written = join(cwd, name);
  const physical = system.kind(written) === "folder" ? system.realPath(written) : undefined;
  // A real run fails on either of the last two. A rehearsal goes on, since the run may make the folder.
  return physical ?? (isSound ? logical : written);
}

/** The folder that `cd -P NAME` enters: every link is followed, also those by which `cwd` was reached. */
export function physicalFolder(cwd: string, name: string, system: System): string {
  if (isUnknown(name) || isUnknown(cwd)) return `${cwd}/${name}`;
  const written = join(cwd, name);
  if (system.mayRead(written) && system.kind(written) === "folder") {
    return system.realPath(written) ?? written;
  }
  // A real run fails on it. A rehearsal goes on, since the run may make the folder.
  return portable(name).split("/").includes("..") ? written : resolve(system.realPath(cwd) ?? cwd, name);
}

/** The folder of `: dir NAME`, in which a `..` means what it does to the system. */
export function namedFolder(home: string, name: string, system: System): string {
  if (isUnknown(name) || isUnknown(home)) return `${home}/${name}`;
  // To look is how an analysis learns that the run needs the permission.
  return system.locate(join(home, name), (folder) => system.mayRead(folder) && system.kind(folder));
}

/** The absolute path of the file that a redirection names. Its `..` are followed when it is opened. */
export function redirectedFile(cwd: string, name: string, system: System): string {
  const path = join(cwd, name);
  if (isNullAlias(path)) return "/dev/null";
  return standardDevice(path, system) ?? path;
}

/**
 * `/dev/stdin`, `/dev/stdout` or `/dev/stderr`, if a path is another name for one. If the runner opened it,
 * it would get its own stream and not the command's.
 */
export function standardDevice(path: string, system: Partial<Pick<System, "readLink">>): string | undefined {
  if (isUnknown(path)) return undefined;
  for (let links = 0; links < MOST_LINKS; links++) {
    const plain = resolve("/", path);
    const candidates = plain.startsWith("/dev/") || plain.startsWith("/proc/") ? STANDARD : [];
    const device = candidates.find((each, fd) =>
      [each, `/dev/fd/${fd}`, `/proc/self/fd/${fd}`].includes(plain)
    );
    const target = device ? undefined : system.readLink?.(path);
    if (target === undefined) return device;
    path = join(dirname(path), target);
  }
}

/** Whether a path may mean something else to the runner than to a command, as /dev/stdin and /proc/self do. */
export function isSpecialPath(path: string): boolean {
  return /^\/(dev(?!\/shm\/)|proc|sys)\//.test(resolve("/", path));
}
