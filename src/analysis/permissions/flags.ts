/** `--permissions` and `--deno-tasks`: the flags of one run, and of every run of a task. */
import { suppliedAccess } from "../../commands/mod.ts";
import { glob, plainStart } from "../../files/glob.ts";
import { ambientOf } from "../../plan/ambient.ts";
import type { Def, Namespace, PathLine, Program } from "../../plan/program.ts";
import { callsOf, lockHome, type RunSettings, type TaskRequest } from "../../plan/request.ts";
import { UnknownNeedFault } from "../../plan/needs.ts";
import { Fault, isUnknown, textOf } from "../../syntax/source.ts";
import { temporaryBase } from "../../system/access.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { dirname, isWithin, join, resolve, splitList } from "../../system/paths.ts";
import { HOST } from "../../system/platform.ts";
import { realSystem, type System } from "../../system/system.ts";
import { ANY_ARGUMENTS, anySystem, openRehearsal } from "../any_call.ts";
import { rehearse, usesCaller } from "../preflight.ts";
import { Permissions } from "./permission_set.ts";
import { addRun } from "./run.ts";

/** What it takes to load a program again. A project that is searched for has its folder listed. */
function toLoad({ root, files, searches, includeVariables }: Program, isProject: boolean): Permissions {
  const required = new Permissions();
  if (isProject) required.add("read", dirname(root.path));
  for (const { path, source } of files) if (source.name !== "<stdin>") required.add("read", path);
  for (const folder of searches) required.add("read", folder);
  for (const name of includeVariables) if (typeof name === "string") required.add("env", name);
  const { workspace, home } = root.namespace;
  if (!workspace) return required;
  required.addOwnModules();
  if (workspace.asksGit) required.add("run", "git");
  // Whenever pnpm-workspace.yaml changes, a child Deno reads it again.
  if (workspace.manager.tool === "pnpm") {
    required.add("run", "deno");
    required.add("write", join(home, STATE_FOLDER));
  }
  return required;
}

/** The permissions under which a request works. `searched` says that its file was not named on the command line. */
export async function permissionsOf(
  request: TaskRequest,
  program: Program,
  searched: boolean,
  settings: RunSettings,
): Promise<Permissions> {
  await rehearse(request);
  const required = toLoad(program, searched);
  const { caller, own } = request.system;
  const system = required.noting({ ...realSystem(caller, own), deno: nameOfDeno(request.system) });
  const rehearsal = openRehearsal(system, {
    glob(pattern, cwd): Promise<string[]> {
      required.add("read", join(cwd, plainStart(pattern).path));
      const matches = glob(pattern, cwd, system);
      // What it will match may be made by the run itself.
      return Promise.resolve(matches.length > 0 ? matches : [ANY_ARGUMENTS[0]]);
    },
  });
  for (const call of callsOf(request)) await rehearsal.task(call);
  const scheduling = { ...settings, lockHome: lockHome(request) };
  await addRun(required, rehearsal, request.system, scheduling, temporaryBase());
  return required;
}

/** `deno`, if that name leads to the one that is running. */
function nameOfDeno(system: System): string {
  const file = `deno${HOST.programSuffix}`;
  const found = splitList(system.env("PATH", true) ?? "").map((folder) => system.realPath(join(folder, file)))
    .find(Boolean);
  return found === system.deno ? "deno" : system.deno;
}

/** The flags under which a task works with any arguments, from any folder and in any clone, and why any is wide. */
export async function flagsForAnyRun(
  def: Def,
  program: Program,
): Promise<{ flags: string[]; reasons: string[] }> {
  const { home } = program.root.namespace;
  const required = toLoad(program, true);
  // `deno task` tells the caller's folder in INIT_CWD, and any variable may be set in another clone.
  required.widen("env");
  const real = realSystem(home, new Map([["INIT_CWD", ANY_ARGUMENTS[0]]]));
  const noted = required.noting(real);
  const rehearsal = openRehearsal(required.noting({ ...anySystem(noted), deno: "deno" }), {
    ambient(namespace): ReturnType<typeof ambientOf> {
      const roaming = roamingDotenv(namespace, home);
      if (roaming) {
        required.widen("read", "the place of a dotenv file is known only at run time", roaming.span);
      }
      return ambientOf(namespace, noted);
    },
    glob(pattern, cwd): Promise<string[]> {
      // A `..` after a wildcard may lead anywhere.
      const start = plainStart(pattern).path;
      const climbs = pattern.split("/").slice(start.split("/").length - 1, -1).includes("..");
      required.add("read", isUnknown(pattern) || climbs ? ANY_ARGUMENTS[0] : join(cwd, start));
      return Promise.resolve([ANY_ARGUMENTS[0]]);
    },
  });
  try {
    await rehearsal.task({ def, args: ANY_ARGUMENTS, span: def.node.name.span });
    const scheduling = { optimize: true, jobs: 2, isStored: true, lockHome: home };
    await addRun(required, rehearsal, asOnUnix(real), scheduling, "/tmp");
    // The flags must also hold for the members that are yet to be added.
    const keepsState = ({ modifiers }: Def): boolean =>
      ["cache", "sources", "outputs"].some((name) => modifiers.has(name));
    if (rehearsal.frames.some(({ owner }) => owner.written && keepsState(owner.written))) {
      required.add("write", home);
    }
    // Inside another task, nothing else can tell the caller's folder.
    const mayAsk = asOnUnix(real).hasProgram("readlink", real.env("PATH", true));
    if (mayAsk && rehearsal.frames.some(({ owner }) => usesCaller(owner))) required.add("run", "readlink");
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    if (!(error instanceof UnknownNeedFault) && !isUnknown(error.message)) throw error;
    required.widenAll("what it needs is known only at run time", error.span);
  }
  // A path that an author wrote as absolute stays so. All others hang on the project's folder.
  const isInText = (path: string): boolean => program.files.some(({ source }) => source.text.includes(path));
  // On Windows, a path that was written as `/etc/x` has been given our drive.
  const asWritten = (path: string): string => {
    const rooted = path.replace(/^[A-Z]:(?=\/)/, "");
    const word = new RegExp(`(?<![\\w.:/])${RegExp.escape(rooted)}`);
    return rooted !== path && program.files.some(({ source }) => word.test(source.text)) ? rooted : path;
  };
  const isWritten = (path: string): boolean =>
    !isWithin(home, path) && (path === "/tmp" || isInText(asWritten(path)));
  return { flags: required.flags(home, (path) => !isWritten(path), asWritten), reasons: required.reasons };
}

/** Stored flags are the same text on every system, so on Windows they count on the programs that any Unix has. */
function asOnUnix(system: System): System {
  const isUsual = (name: string): boolean =>
    HOST.lacksUnixCommands && (!!suppliedAccess(name) || /^(stty|ps|kill|readlink)$/.test(name));
  return { ...system, hasProgram: (name, path, cwd) => isUsual(name) || system.hasProgram(name, path, cwd) };
}

/** A `dotenv` line whose `~` or variables may lead out of the project, to another place for each user. */
function roamingDotenv({ dotenvs, parent }: Namespace, home: string): PathLine | undefined {
  const roams = ({ path, span }: PathLine): boolean => {
    const written = textOf(span);
    return /^"[~$]/.test(written) || (/^[^'].*\$/s.test(written) && !isWithin(home, resolve("/", path)));
  };
  return dotenvs.find(roams) ?? (parent && roamingDotenv(parent, home));
}
