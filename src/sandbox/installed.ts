/** What a sandbox may read with no flag: the system, and the programs on `PATH` with what they need to run. */
import type { Def } from "../plan/program.ts";
import { cString, libc } from "../system/libc.ts";
import { textOf } from "../syntax/source.ts";
import { optionalEnv } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";
import { loadPermission } from "../system/lazy.ts";
import { basename, dirname, isWithin, join, pathOfUrl } from "../system/paths.ts";
import type { System } from "../system/system.ts";

const SYSTEM = [
  "/bin",
  "/sbin",
  "/lib",
  "/lib32",
  "/lib64",
  "/etc",
  "/proc",
  "/sys",
  "/nix/store",
  "/gnu/store",
  "/snap",
];
/** The first often links into /run. */
const SYSTEM_FILES = ["/etc/resolv.conf", "/dev/zero", "/dev/random", "/dev/urandom"];
/** A script may name one of these in its `#!` line, where no def mentions it. */
const INTERPRETERS = "node deno bun python python3 perl ruby php java bash";
/** What stands beside the `bin` of an installation. A home folder or a project keeps its own data there too. */
const BESIDE_BIN = ["lib", "lib64", "libexec", "pyvenv.cfg"];
const BESIDE_BIN_IF_APART = ["share", "include"];

/** `path` is the value of `PATH`, `granted` are the paths of the flags, and `defs` are those that will run. */
export function installedPaths(
  path: string,
  cwd: string,
  granted: readonly string[],
  defs: readonly Def[],
): string[] {
  const text = [INTERPRETERS, ...defs.map(({ node }) => textOf(node.span))].join(" ");
  const mentioned = new Set(text.match(/\w[\w.+-]*/g));
  const environments = granted.flatMap((folder) => [folder, `${folder}/.venv`, `${folder}/venv`])
    .filter((folder) => exists(`${folder}/pyvenv.cfg`));
  const folders = [
    ...path.split(":").map((entry) => join(cwd, entry || ".")),
    // The `python` of a virtual environment is a link to one that is installed elsewhere.
    ...environments.map((folder) => `${folder}/bin`),
  ];
  const real = new Set(folders.filter(exists).map((folder) => Deno.realPathSync(folder)));
  const programs = [...real].flatMap((
    folder,
  ) => [folder, ...installationOf(folder), ...linkedFrom(folder, mentioned)]);
  return [
    ...systemFolders(),
    ...SYSTEM_FILES,
    ...gitSettings(),
    ...programs.filter((each) => !isInSystem(each)),
  ];
}

/** What the Deno that runs a TypeScript body reads: itself, its cache, our modules, and the project's settings. */
export async function denoPaths(defs: readonly Def[], system: System): Promise<string[]> {
  const files = new Set(
    defs.filter(({ language }) => /^(ts|pmap|pgrep)$/.test(language?.name ?? "")).map(({ file }) =>
      file.path
    ),
  );
  if (files.size === 0) return [];
  const { findProject } = await import("../languages/deno/project.ts");
  const cache = optionalEnv("DENO_DIR") || `${optionalEnv("XDG_CACHE_HOME") || inHome(".cache")}/deno`;
  const own = loadPermission();
  const settings = [...files].flatMap((file) => findProject(file, system)?.config ?? []);
  return [Deno.execPath(), cache, ...settings, ...own.name === "read" ? [pathOfUrl(own.path)] : []];
}

let listed: string[] | undefined;

/** Containers keep a project in /usr/src. */
function systemFolders(): string[] {
  return listed ??= [
    ...SYSTEM,
    ...entriesOf("/usr").map(({ name }) => `/usr/${name}`).filter((each) => each !== "/usr/src"),
  ];
}

function isInSystem(path: string): boolean {
  return systemFolders().some((folder) => isWithin(folder, path));
}

/** git gives up if it finds its settings and cannot read them. */
function gitSettings(): string[] {
  const folder = `${optionalEnv("XDG_CONFIG_HOME") || inHome(".config")}/git`;
  return [inHome(".gitconfig"), ...["config", "ignore", "attributes"].map((name) => `${folder}/${name}`)];
}

/** What the programs in a folder load. */
function installationOf(folder: string): string[] {
  const packages = /^.*?\/node_modules(?=\/)/.exec(folder);
  if (packages) return [packages[0]];
  const parent = dirname(folder);
  const holdsData = isWithin(parent, inHome(".local"));
  // Those of pyenv and its like lead to any version that it has.
  if (basename(folder) === "shims" && !holdsData) return [parent];
  if (!/^s?bin$/.test(basename(folder))) return [];
  return [...BESIDE_BIN, ...holdsData ? [] : BESIDE_BIN_IF_APART].map((name) => join(parent, name));
}

/** The programs that the links in a folder lead to, with their installations. */
function linkedFrom(folder: string, mentioned: ReadonlySet<string>): string[] {
  // Those have hundreds of links, which would take as long to follow as all the rest of a sandbox's start.
  const names = /^(\/usr)?\/s?bin$/.test(folder)
    ? [...mentioned].filter((name) => exists(`${folder}/${name}`))
    : entriesOf(folder).filter(({ isSymlink }) => isSymlink).map(({ name }) => name);
  const targets = new Set(
    names.flatMap((name) => orNothing(() => Deno.realPathSync(`${folder}/${name}`)) ?? []),
  );
  return [...targets].flatMap((target) => {
    const info = isInSystem(target) ? undefined : orNothing(() => Deno.statSync(target));
    // A link that an earlier run has planted must not open a folder, or a file that is no program.
    return info?.isFile && info.mode! & 0o111 ? [target, ...installationOf(dirname(target))] : [];
  });
}

/** Deno would throw for each path that is missing, which takes far longer. */
export function exists(path: string): boolean {
  return libc()!.access(cString(path), 0) === 0;
}

function entriesOf(folder: string): Deno.DirEntry[] {
  return orNothing(() => [...Deno.readDirSync(folder)]) ?? [];
}

function inHome(name: string): string {
  return `${optionalEnv("HOME") || "/nonexistent"}/${name}`;
}
