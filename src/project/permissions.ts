/** `--permissions` and `--deno-tasks`: the flags of one run, and of every run of a task. */
import { ANY_ARGUMENTS, anyWorld, openRehearsal } from "../plan/any_call.ts";
import type { World } from "../plan/frame.ts";
import { addRun, Permissions } from "../plan/permissions.ts";
import type { Def, Program } from "../plan/program.ts";
import { temporaryBase } from "../run/host.ts";
import { glob, plainStart } from "../shell/glob.ts";
import { dirname, isWithin, join } from "../syntax/paths.ts";
import { Fault, isUnknown } from "../syntax/source.ts";
import { orNothing, STATE_FOLDER } from "./files.ts";
import { rehearse } from "./rehearsal.ts";
import { callOf, type Job, type RunSettings } from "./task.ts";
import { realWorld } from "./world.ts";

/** What it takes to load a program again. A project that is searched for has its folder listed. */
function toLoad({ root, files, searches }: Program, isProject: boolean): Permissions {
  const needs = new Permissions();
  if (isProject) needs.add("read", dirname(root.path));
  for (const { path, source } of files) if (source.name !== "<stdin>") needs.add("read", path);
  for (const folder of searches) needs.add("read", folder);
  return needs;
}

/** The permissions under which a job works. `searched` says that its file was not named on the command line. */
export async function permissionsOf(
  job: Job,
  program: Program,
  searched: boolean,
  settings: RunSettings,
): Promise<Permissions> {
  await rehearse(job);
  const needs = toLoad(program, searched);
  const { caller, own } = job.world;
  const world = needs.watching({ ...realWorld(caller, own), deno: nameOfDeno(job.world) });
  const rehearsal = openRehearsal(world, (pattern, cwd) => {
    needs.add("read", join(cwd, plainStart(pattern).path));
    const matches = glob(pattern, cwd, job.world).map(({ path }) => path);
    // What it will match may be made by the run itself.
    return Promise.resolve(matches.length > 0 ? matches : [ANY_ARGUMENTS[0]]);
  });
  await rehearsal.task(callOf(job));
  await addRun(needs, rehearsal, job.world, { ...settings, temporary: temporaryBase(), state: STATE_FOLDER });
  return needs;
}

/** `deno`, if that name leads to the one that is running. */
function nameOfDeno(world: World): string {
  const real = (path: string): string | undefined =>
    world.mayRead(path) ? orNothing(() => Deno.realPathSync(path)) : undefined;
  const found = world.env("PATH", true)?.split(":").map((folder) => real(join(folder, "deno"))).find(Boolean);
  return found === world.deno ? "deno" : world.deno;
}

/** The flags under which a task works with any arguments, from any folder and in any clone, and why any is wide. */
export async function flagsForAnyRun(
  def: Def,
  program: Program,
): Promise<{ flags: string[]; reasons: string[] }> {
  const { home } = program.root.namespace;
  const needs = toLoad(program, true);
  // `deno task` tells the caller's folder in INIT_CWD, and any variable may be set in another clone.
  needs.widen("env");
  const real = realWorld(home, new Map([["INIT_CWD", ANY_ARGUMENTS[0]]]));
  const rehearsal = openRehearsal(
    needs.watching({ ...anyWorld(needs.watching(real)), deno: "deno" }),
    (pattern, cwd) => {
      needs.add("read", isUnknown(pattern) ? pattern : join(cwd, plainStart(pattern).path));
      return Promise.resolve([ANY_ARGUMENTS[0]]);
    },
  );
  try {
    await rehearsal.task({ def, args: ANY_ARGUMENTS, span: def.node.name.span });
    await addRun(needs, rehearsal, real, { optimize: true, jobs: 1, temporary: "/tmp", state: STATE_FOLDER });
  } catch (error) {
    if (!(error instanceof Fault) || !isUnknown(error.message)) throw error;
    needs.widenAll("what it needs is known only at run time", error.span);
  }
  // A path that an author wrote as absolute stays so. All others hang on the project's folder.
  const written = (path: string): boolean =>
    !isWithin(home, path) &&
    (path === "/tmp" || program.files.some(({ source }) => source.text.includes(path)));
  return { flags: needs.flags(home, (path) => !written(path)), reasons: needs.reasons };
}
