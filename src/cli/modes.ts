/** What the command does in place of simply running a task. */
import type * as Import from "../import/mod.ts";
import { type Def, defNamed, publicDefs } from "../plan/program.ts";
import { callsOf, type RunSettings } from "../plan/request.ts";
import { standardDisplay } from "../report/table.ts";
import { describe, printable } from "../syntax/diagnostic.ts";
import { docOf } from "../syntax/def.ts";
import { quote } from "../syntax/quote.ts";
import { Fault, textOf } from "../syntax/source.ts";
import { importFeature } from "../system/lazy.ts";
import { basename } from "../system/paths.ts";
import { print } from "../system/streams.ts";
import { realSystem } from "../system/system.ts";
import { VERSION } from "../version.ts";
import type { CommandLine } from "./flags.ts";
import { taskHelp, taskList } from "../report/help.ts";
import { usage } from "./usage.ts";
import { importHint, requiredTarget, type Target } from "./target.ts";
import { defsNamed, requestOfAll } from "./task_words.ts";

function show(text: string): number {
  print(1, text);
  return 0;
}

function json(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

function tell(message: string): number {
  print(2, `unliner: ${printable(message)}\n`);
  return 0;
}

/** With no task to run: the list of a project, or else the usage. */
export function withoutTask(target: Target | undefined, caller: string): number {
  if (target) return show(taskList(sound(target).program, standardDisplay()));
  const hint = importHint(caller);
  return show(usage(standardDisplay()) + (hint ? `\nThere is no Unlinerfile here. ${hint}.\n` : ""));
}

export function showTaskHelp({ program, isScript }: Target, def: Def): number {
  return show(taskHelp(def, isScript ? program.root.source.name : def.name, standardDisplay()));
}

function sound(target: Target): Target {
  if (target.program.faults.length > 0) throw target.program.faults[0];
  return target;
}

/** The command line with the task that the user picks; `undefined` if they cancel. */
export async function withChoice(line: CommandLine, caller: string): Promise<CommandLine | undefined> {
  if (line.name !== undefined) throw new Fault("`--choose` takes no task");
  const { program } = sound(await requiredTarget(line, caller));
  const name = await (await import("./choose.ts")).choose(program);
  return name === undefined ? name : { ...line, name };
}

export async function runMode(line: CommandLine, caller: string, settings: RunSettings): Promise<number> {
  const { mode, flags, name, args } = line;
  const words = name === undefined ? [] : [name, ...args];
  if (mode === "version") return show(`unliner ${VERSION}\n`);
  if (mode === "help" && name === undefined) return show(usage(standardDisplay()));
  if (mode === "completions") {
    return show((await import("./completions.ts")).completionScript(flags.get(mode)!));
  }
  if (mode === "complete") return show(await (await import("./completions.ts")).complete(words, caller));
  if (mode === "fmt") return await (await import("./editor.ts")).format(line, words, caller, settings.paint);
  if (mode === "lsp") return await (await import("./editor.ts")).serve(line);
  if (mode === "import" || mode === "save") {
    const { bringIn } = await importFeature<typeof Import>("import/mod", `\`--${mode}\``);
    const options = { chosen: flags.get("file"), isDryRun: flags.has("dry-run") };
    return await bringIn(mode, [...line.overrides, ...words], options, realSystem(caller));
  }
  const extra = mode === "init" ? name : /^(list|check|show|deno-tasks)$/.test(mode!) ? args[0] : undefined;
  if (extra !== undefined) throw new Fault(`\`--${mode}\` does not take \`${extra}\``);
  // Entries that outlast this run must not hang on its values.
  if (line.overrides.length > 0 && (mode === "init" || mode === "deno-tasks")) {
    throw new Fault(`\`--${mode}\` does not take \`${line.overrides[0]}\``);
  }
  if (mode === "init") return tell((await import("./init.ts")).init(realSystem(caller), flags.get("file")));

  const target = await requiredTarget(line, caller);
  if (mode === "check") return await checkTarget(target, caller, settings);
  if (mode === "watch") {
    if (target.program.root.source.name === "<stdin>") {
      throw new Fault("`--watch` needs a file, not standard input");
    }
    const { watch } = await import("../watch/watch.ts");
    return await watch(
      target,
      () => requiredTarget(line, caller),
      (each) => requestOfAll(each, caller),
      settings,
    );
  }
  return await tellAbout(sound(target), line, caller, settings);
}

/** The modes that describe a program without faults, or some of its tasks. */
async function tellAbout(
  target: Target,
  { mode, flags, name }: CommandLine,
  caller: string,
  settings: RunSettings,
): Promise<number> {
  const { program } = target;
  const named = target.isScript || name === undefined ? undefined : defsNamed(program, name);
  if (mode === "help") return showTaskHelp(target, named?.[0] ?? defNamed(program, "main", true));
  if (mode === "graph") {
    const roots = target.name === undefined ? undefined : callsOf(requestOfAll(target, caller));
    const { graphOf, graphText } = await import("./graph.ts");
    const graph = graphOf(program, roots?.map(({ def }) => def));
    return show(flags.has("json") ? json(graph) : graphText(graph, standardDisplay().paint));
  }
  if (mode === "deno-tasks") return await writeTasks(target);
  if (mode === "list" && flags.has("json")) {
    const { summaryOf } = await import("../analysis/summary.ts");
    return show(json({ tasks: publicDefs(program).map(summaryOf) }));
  }
  const hasTask = name !== undefined || target.isScript || program.current.defs.has("main");
  if (mode === "list" || (mode === "dry-run" && !hasTask)) return withoutTask(target, caller);
  if (!hasTask) {
    throw new Fault(`\`--${mode}\` needs the name of a task`, undefined, {
      hint: "`unliner --list` shows them",
    });
  }
  const request = requestOfAll(target, caller);
  if (mode === "show") {
    return show(callsOf(request).map(({ def }) => `${textOf(def.node.span)}\n`).join("\n"));
  }
  if (mode === "dry-run") {
    const { lines } = await (await import("../analysis/print/dry_run.ts")).dryRun(request, settings.optimize);
    return show(lines.map((each) => `${each}\n`).join(""));
  }
  const { permissionsOf } = await import("../analysis/permissions/flags.ts");
  const needs = await permissionsOf(request, program, target.searched, settings);
  const printed = needs.flags(caller).map(quote).join(" ");
  needs.reasons.forEach(tell);
  return show(`${printed}\n`);
}

async function checkTarget(
  { program, isScript, name }: Target,
  caller: string,
  { paint }: RunSettings,
): Promise<number> {
  const findings = await (await import("../analysis/check/check.ts")).check(program, realSystem(caller));
  for (const { fault, level } of findings) print(2, `${describe(fault, paint, level)}\n`);
  if (findings.some(({ level }) => level === "error")) return 2;
  if (name !== undefined && !isScript) defsNamed(program, name);
  return 0;
}

async function writeTasks({ program, searched, isScript }: Target): Promise<number> {
  if (isScript || program.root.source.name === "<stdin>") {
    throw new Fault("`--deno-tasks` needs an Unlinerfile, not a script");
  }
  const { flagsForAnyRun } = await import("../analysis/permissions/flags.ts");
  const { writeDenoTasks } = await import("./deno_tasks/mod.ts");
  const file = searched ? [] : ["-f", basename(program.root.path)];
  const tasks = [];
  for (const def of publicDefs(program)) {
    const { flags, reasons } = await flagsForAnyRun(def, program);
    if (reasons.length > 0) tell(`${def.name}: ${reasons[0]}`);
    const runnerArgs = [...file, "--deno-task", ...(/^-|=/.test(def.name) ? ["--"] : []), def.name];
    tasks.push({ name: def.name, doc: docOf(def.node), flags, runnerArgs });
  }
  return tell(await writeDenoTasks(program.root.namespace.home, tasks));
}
