/** The library's face: parse, list, plan and run. */
import type { Task } from "./analysis/summary.ts";
import { loadProgram, requestFor } from "./load/find.ts";
import { type Program, publicDefs } from "./plan/program.ts";
import { runTask } from "./report/run.ts";
import { decode, normalize } from "./syntax/decode.ts";
import type { Paint } from "./syntax/diagnostic.ts";
import { Fault } from "./syntax/source.ts";
import { currentFolder } from "./process/caller.ts";
import { locate } from "./system/locate.ts";
import { dirname, join } from "./system/paths.ts";
import { ProcessGroup } from "./process/process_group.ts";
import { realSystem } from "./system/system.ts";

const plain: Paint = (_, text) => text;

/** What lies behind a parsed file. {@link list} cannot wait for its code, and the command does not need that. */
interface Parsed {
  readonly program: Program;
  tasks(): Task[];
}

const files = new WeakMap<Unlinerfile, Parsed>();

/**
 * A parsed file, with all that it includes. Only {@link parse} makes one.
 *
 * @example
 * ```ts
 * import { parse, type Unlinerfile } from "@x/unliner";
 *
 * const file: Unlinerfile = await parse("def hello { echo hello }", "/srv/app/Unlinerfile");
 * console.log(file.path); // /srv/app/Unlinerfile
 * ```
 */
export interface Unlinerfile {
  /** Absolute. Its tasks run in this path's folder. */
  readonly path: string;
}

/**
 * What a task would do.
 *
 * @example
 * ```ts
 * import { parse, type Plan, plan } from "@x/unliner";
 *
 * const { cwd, lines }: Plan = await plan(await parse("def hello { echo hello }"), "hello");
 * console.log(`in ${cwd}: ${lines.join("; ")}`);
 * ```
 */
export interface Plan {
  /** The folder in which the lines are to be read. */
  readonly cwd: string;
  /** Its optimised pipelines, quoted for bash, as `--dry-run` prints them. */
  readonly lines: readonly string[];
}

/**
 * The runner's flags that apply to {@link run}.
 *
 * @example
 * ```ts
 * import { parse, run, type RunOptions } from "@x/unliner";
 *
 * const options: RunOptions = { yes: true, signal: AbortSignal.timeout(60_000) };
 * await run(await parse("def wipe : confirm { true }"), "wipe", [], options);
 * ```
 */
export interface RunOptions {
  /** `-j`: how many needs run at a time. */
  readonly jobs?: number;
  /** `-k`: after a failure, run all that does not need the failed task. */
  readonly keepGoing?: boolean;
  /** `--force`: run tasks even if they are fresh. */
  readonly force?: boolean;
  /** `--yes`: answer every question. */
  readonly yes?: boolean;
  /** Ends the run as SIGTERM ends the command: its status is then 143. */
  readonly signal?: AbortSignal;
}

/**
 * Parses the text or the bytes of an Unlinerfile that lies, or is taken to lie, at `path`. It rejects with
 * an error whose message starts with `file:line:column`. A body is parsed when it is first planned or run.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parse } from "@x/unliner";
 *
 * await parse("def hello { echo hello }");
 * await assert.rejects(parse("def hello : pearl {}", "tasks"), /tasks:1:13: error: unknown modifier/);
 * ```
 */
export function parse(source: string | Uint8Array, path = "Unlinerfile"): Promise<Unlinerfile> {
  return described(async () => {
    const file = { path: locate(join(currentFolder(), path)) };
    const decoded = typeof source === "string" ? normalize(path, source) : decode(path, source);
    const program = await loadProgram(file.path, decoded, dirname(file.path), realSystem(currentFolder()));
    if (program.faults.length > 0) throw program.faults[0];
    const { summaryOf } = await import("./analysis/summary.ts");
    files.set(file, { program, tasks: () => publicDefs(program).map(summaryOf) });
    return file;
  });
}

/**
 * The public tasks of a file, as `--list --json` prints them.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { list, parse } from "@x/unliner";
 *
 * const file = await parse("def build { true }\ndef _helper { true }");
 * assert.deepEqual(list(file).map((task) => task.name), ["build"]);
 * ```
 */
export function list(file: Unlinerfile): Task[] {
  return parsedOf(file).tasks();
}

/**
 * Plans a task and runs nothing. It rejects as {@link parse} does.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parse, plan } from "@x/unliner";
 *
 * const file = await parse("def find((max=i 5)) { cat | grep $@ | head -n $max }");
 * const { lines } = await plan(file, "find", ["--max", "1", "a b"]);
 * assert.deepEqual(lines, ["grep 'a b' | head -n 1"]);
 * ```
 */
export function plan(file: Unlinerfile, task: string, args: readonly string[] = []): Promise<Plan> {
  return described(async () =>
    await (await import("./analysis/print/dry_run.ts")).dryRun(
      requestFor(parsedOf(file).program, task, args, currentFolder()),
      true,
    )
  );
}

/**
 * Runs a task on this process's standard streams, and gives the status that the command would exit with.
 * A fault is written to standard error, with status 2. It never exits the process or handles its signals.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parse, run } from "@x/unliner";
 *
 * const file = await parse("def same { test $1 = $2 }");
 * assert.equal(await run(file, "same", ["a", "a"]), 0);
 * ```
 */
export async function run(
  file: Unlinerfile,
  task: string,
  args: readonly string[] = [],
  { jobs, keepGoing = false, force = false, yes = false, signal }: RunOptions = {},
): Promise<number> {
  const { program } = parsedOf(file);
  if (jobs !== undefined && !(jobs >= 1)) throw new RangeError(`jobs must be 1 or more, not ${jobs}`);
  const processes = new ProcessGroup();
  const abort = (): void => processes.end(143, "SIGTERM");
  if (signal?.aborted) return 143;
  signal?.addEventListener("abort", abort);
  try {
    const settings = {
      jobs: jobs ?? 1,
      hasJobs: jobs !== undefined,
      keepGoing,
      force,
      yes,
      optimize: true,
      verbose: false,
      debug: 0,
      alone: false,
      paint: plain,
    };
    return await runTask(requestFor(program, task, args, currentFolder()), settings, processes);
  } catch (error) {
    return (await import("./report/error.ts")).report(error, plain);
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

function parsedOf(file: Unlinerfile): Parsed {
  const parsed = files.get(file);
  if (!parsed) throw new TypeError("expected a file that `parse` returned");
  return parsed;
}

async function described<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    throw new Error((await import("./syntax/diagnostic.ts")).describe(error, plain));
  }
}
