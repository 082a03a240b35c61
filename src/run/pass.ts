/**
 * The one pass: where a count's input is a file that goes only through stages whose meaning is certain, the
 * runner does their work as it counts. Nothing is written meanwhile, so it can give up at any point.
 */
import { judgeFor } from "../count/collation.ts";
import { readingOf } from "../count/filters.ts";
import type { Filter } from "../count/layout.ts";
import { THRESHOLDS } from "../count/mod.ts";
import { eachEntry, MOSTLY_DISTINCT, Unusual } from "../count/scanner.ts";
import { Table } from "../count/table.ts";
import { isSpecialPath, standardDevice } from "../plan/folders.ts";
import { pathOf } from "../plan/walk/inside.ts";
import { filesOf, type Pipeline, type ProcessStage, type Stage } from "../plan/plan.ts";
import { basename, join } from "../system/paths.ts";
import { standardInput } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { type AfterPass, localeOf, variableOf } from "./count.ts";
import type { Executor } from "./executor.ts";
import { type PassFile, versionOf } from "./pass_blocks.ts";
import { scanFiles } from "./pass_threads.ts";

/** Counts the input of the pipeline's stage `index`; `undefined` if the pipeline must run as it is. */
export async function countInOnePass(
  pipeline: Pipeline,
  index: number,
  { system, processes, streams, run: { settings, reporter } }: Executor,
): Promise<AfterPass | undefined> {
  const count = pipeline.stages[index];
  const before = pipeline.stages.slice(0, index);
  const source = sourceOf(before, pipeline.feed);
  if (!source || count.kind !== "count") return undefined;
  const tell = (note: string): unknown => settings.debug > 0 && reporter.emit({ kind: "optimized", note });
  try {
    const input = source.paths.length === 0 && streams[0] === 0 ? await inputFile() : undefined;
    const files = input ? [input.file] : source.paths.map((path) => examine(path, system));
    if (files.reduce((sum, { size }) => sum + size, 0) < THRESHOLDS.smallInput) return undefined;
    for (const stage of before) checkProgram(stage as ProcessStage, system);
    checkUnwritten(files, pipeline.stages.slice(index), system);
    const judge = judgeFor(localeOf(count.sort, "LC_COLLATE"));
    if (!judge) throw new Unusual("the locale may sort different lines as equal");

    // The lines come in no order here, so those that sort as equal cannot be passed on in theirs.
    const table = new Table(THRESHOLDS, (...line) => judge(...line) === "count" ? "count" : "stop");
    const threads = await scanFiles(files, source.filters, processes, (bytes) => {
      const entries = { bytes, view: new DataView(bytes.buffer) };
      eachEntry(entries.view, (start, times) => {
        if (!table.addRepeats(entries, start, times)) throw new Unusual("a line cannot be counted");
      });
    });
    if (files.some((file) => hasChanged(file, system))) {
      throw new Unusual("the file has changed");
    }
    input?.consume();
    const work = before.map((stage) => `${(stage as ProcessStage).argv[0]} | `).join("");
    await tell(`did ${work}the count in one pass, on ${threads} ${threads === 1 ? "thread" : "threads"}`);
    return {
      pipeline: { ...pipeline, stages: pipeline.stages.slice(index), feed: undefined },
      counted: table,
    };
  } catch (error) {
    if (!(error instanceof Unusual)) throw error;
    await tell(`dropped the one pass: ${error.message}`);
    if (error.message !== MOSTLY_DISTINCT) return undefined;
    // The count would only copy its input to `sort`, which is also quicker with a file than with a pipe.
    return { pipeline: { ...pipeline, stages: pipeline.stages.toSpliced(index, 1, count.sort, count.uniq) } };
  }
}

/** The files that some stages read, if any, and what they do to the lines, if both are certain. */
function sourceOf(
  stages: readonly Stage[],
  feed: Pipeline["feed"],
): { paths: string[]; filters: Filter[] } | undefined {
  let paths = feed ? [feed.path] : [];
  const filters: Filter[] = [];
  for (const [index, stage] of stages.entries()) {
    if (stage.kind !== "process") return undefined;
    const reading = readingOf(stage);
    const redirected = filesOf(stage).filter(({ stream, text }) => stream === 0 && text === undefined);
    if (!reading || redirected.length < stage.redirects.length) return undefined;
    if (reading.files.some((name) => name === "" || name === "-")) return undefined;
    const own = [
      ...reading.files.map((name) => join(stage.cwd, name)),
      ...redirected.map(({ path }) => path),
    ];
    if (own.length > 0) {
      if (index > 0 || feed || (redirected.length > 0 && own.length > 1)) return undefined;
      paths = own;
    }
    filters.push(...reading.filters);
  }
  return { paths, filters };
}

/** The runner's standard input, if that is a file of which nothing has been read. */
async function inputFile(): Promise<{ file: PassFile; consume(): void } | undefined> {
  const open = standardInput.descriptor
    ? undefined
    : (await import("../process/linux/pipes.ts")).openFileOf(0);
  if (open?.position() !== 0) return undefined;
  const info = Deno.statSync(open.path);
  return {
    file: { path: open.path, size: info.size, version: versionOf(info) },
    consume: () => open.seek(info.size),
  };
}

function hasChanged({ path, version }: PassFile, system: System): boolean {
  const info = system.stat(path, true);
  return typeof info !== "object" || versionOf(info) !== version;
}

function examine(given: string, system: System): PassFile {
  const info = system.stat(given, true);
  const path = system.realPath(given);
  if (info === "denied") throw new Unusual("the runner may not read the file");
  if (
    !info?.isFile || path === undefined || [given, path].some(isSpecialPath) || standardDevice(given, system)
  ) {
    throw new Unusual("the input is not a regular file");
  }
  return { path, size: info.size, version: versionOf(info) };
}

function checkProgram(stage: ProcessStage, system: System): void {
  const name = stage.argv[0] as string;
  const found = system.findProgram(name, pathOf(stage.env, stage.ambient, system), stage.cwd);
  const real = found && system.mayRun(name) ? system.realPath(found) : undefined;
  // Busybox and its like stand in for the programs through a link, and differ in small ways.
  const isSystems = real && [found!, real].every((path) => /^(\/usr)?\/bin\/[^/]+$/.test(path)) &&
    (basename(real) === name || (name === "awk" && /^[gm]awk$/.test(basename(real))));
  if (!isSystems) throw new Unusual(`${name} is not known to be the system's`);
  if (system.kind(stage.cwd) !== "folder") throw new Unusual(`${name} has no folder to run in`);
  const setting = ["GREP_OPTIONS", "POSIXLY_CORRECT"].find((each) => variableOf(stage, each) !== undefined);
  if (setting) throw new Unusual(`${setting} is set`);
  if (!/^(C|POSIX|.*\.utf-?8(@.*)?)$/i.test(localeOf(stage, "LC_CTYPE"))) {
    throw new Unusual("the locale is neither C nor UTF-8");
  }
}

/** A redirection empties its file before the first stage has read anything. */
function checkUnwritten(files: readonly PassFile[], stages: readonly Stage[], system: System): void {
  for (const { path } of stages.flatMap(filesOf).filter(({ stream }) => stream !== 0)) {
    const info = system.stat(path, true);
    if (info === "denied" || (info && files.some(({ version }) => version === versionOf(info)))) {
      throw new Unusual("the pipeline may write to the file that it reads");
    }
  }
}
