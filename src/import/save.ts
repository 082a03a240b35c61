/** `--save`: a one-liner of bash as a def. */
import { findUnlinerfile } from "../load/find.ts";
import type { Def, Namespace } from "../plan/program.ts";
import type { Command, Word } from "../shell/tree.ts";
import { decode } from "../syntax/decode.ts";
import { faultOfName } from "../syntax/def.ts";
import { Fault, type Source, spanOf, textOf as spanText } from "../syntax/source.ts";
import { readBounded } from "../system/files.ts";
import { outputOf } from "../process/helper.ts";
import { dirname, join } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { attempt, type Draft, newDraft, orReason, Untranslatable } from "./draft.ts";
import { changeOf, programsOf, type Proposal, readExisting } from "./existing.ts";
import { checkDraft, defText } from "./layout.ts";
import { commandWord, quoted, survivesAsBody } from "./quoting.ts";
import { program } from "./sh/command.ts";
import type { Context } from "./sh/context.ts";
import { isHarmlessStage } from "./sh/failure.ts";
import { parseScript, readsArguments, type Simple, spelling, textOf, wordFrom } from "./sh/read.ts";
import { translate } from "./sh/translate.ts";

/** A pipeline that is longer gets a line for each stage. */
const LONG = 64;

/** A def that is one pipeline, and so can stand for the same stages. */
interface Spelled {
  readonly name: string;
  readonly stages: readonly Simple[];
}

export async function saveOneLiner(
  name: string,
  given: string,
  chosen: string | undefined,
  onlyPrints: boolean,
  system: System,
): Promise<Proposal> {
  const source = given === "-"
    ? decode("<stdin>", readBounded(Deno.stdin))
    : { name: "<one-liner>", text: given };
  const fault = faultOfName({ text: name, span: spanOf(name, "<name>") });
  if (fault) throw fault;
  if (source.text.replace(/^\s*#.*/gm, "").trim() === "") throw new Fault("the one-liner is empty");
  const path = chosen === undefined
    ? findUnlinerfile(system) ?? join(system.caller, "Unlinerfile")
    : system.locate(join(system.caller, chosen));
  const existing = await readExisting(path, system);
  const { namespace } = existing.program.root;
  const other = namespace.defs.get(name);
  if (other) {
    throw new Fault(`there is a def \`${name}\` already`, other.node.name.span, {
      hint: "choose another name",
    });
  }
  if (programsOf(existing.program).has(name)) {
    const message = `${existing.name} runs a program \`${name}\`, and would call the new def in its place`;
    throw new Fault(message, undefined, { hint: `choose another name, or write \`command ${name}\` there` });
  }
  await checkSyntax(source, system);

  const text = source.text.replace(/^\s+|(?<!\\)\s+$/g, "");
  const isDef = (each: string): boolean => each !== name && namespace.defs.has(each);
  const remarks: string[] = [];
  const draft = newDraft(name);
  if (dirname(path) !== system.caller) {
    draft.modifiers.push("here");
    remarks.push("it has `: here`, so it runs in the folder from which it is called");
  }
  if (readsArguments(text)) draft.modifiers.push("pass-through");
  const result = orReason(() => inShell(draft, text, namespace, isDef));
  if (result instanceof Untranslatable) {
    draft.foreign = survivesAsBody(text);
    if (draft.foreign) draft.modifiers.push("exec bash");
    draft.body = [draft.foreign ? text : `${program("bash", { isDef })} -c ${quoted(text)} bash $@`];
    remarks.push(`bash runs it, since ${result.message}`);
  } else remarks.push(...result);
  if (orReason(() => checkDraft(draft, isDef)) instanceof Untranslatable) {
    throw new Fault("this name and one-liner cannot be written as a def");
  }
  const head = `${onlyPrints ? "would add" : "added"} \`${name}\` to ${existing.name}`;
  return { changes: [changeOf(existing, `${defText(draft)}\n`)], head, remarks };
}

/** bash's own word on the syntax. With `-n` it runs nothing. */
async function checkSyntax(source: Source, system: System): Promise<void> {
  const bash = system.findProgram("bash", system.env("PATH"), system.caller);
  const result = bash ? await outputOf(bash, ["-n", "-c", "--", source.text], system.caller) : undefined;
  if (!result || (result.success && !/here-document/.test(result.stderr))) return;
  const [, line = "1", message = result.stderr.trim()] =
    /line (\d+): (?:warning: )?(.*)/.exec(result.stderr) ?? [];
  const lines = source.text.trimEnd().split("\n");
  const start =
    lines.slice(0, Math.min(Number(line), lines.length) - 1).map((each) => `${each}\n`).join("").length;
  throw new Fault(`bash cannot read this: ${message}`, { source, start, end: start + 1 });
}

/** Fills in the body, and says which defs it calls. */
function inShell(draft: Draft, text: string, namespace: Namespace, isDef: Context["isDef"]): string[] {
  const script = parseScript(text);
  const spelled = [...namespace.defs.own].flatMap(([name, def]) => spelledBy(name, def) ?? [])
    .sort((a, b) => b.stages.length - a.stages.length);
  const called = new Set<string>();
  const chains = script.chains.map((chain) =>
    chain.map((pipeline) => ({ ...pipeline, commands: withCalls(pipeline.commands, spelled, called) }))
  );
  const isHidden = (name: string): boolean =>
    [name, name.replaceAll("_", "-")].some((each) => namespace.lets.get(each)?.node.exported === false);
  const context: Context = { dialect: "bash", isDef, isHidden, positional: true, width: LONG };
  draft.body = translate({ ...script, chains }, context).lines;
  const ignoring = (lines: string): number => lines.split("|| true").length;
  return [
    ...called.size > 0 ? [`it calls ${[...called].map((name) => `\`${name}\``).join(" and ")}`] : [],
    ...ignoring(draft.body.join("\n")) > ignoring(text)
      ? ["it has `|| true` where bash ignores a failure; take that out if the task should fail there"]
      : [],
  ];
}

/** A def's stages, if it has nothing else, and bash would read them as Shell does. */
function spelledBy(name: string, def: Def): Spelled | undefined {
  const { defs } = def.file.namespace;
  const isPlain = [...def.modifiers.keys()].every((each) =>
    /^(private|group|alias|pass-through|forward|sh)$/.test(each)
  );
  const body = spanText(def.node.body);
  if (!isPlain || def.specs.length > 0 || def.name !== name || /\\'|\*\*/.test(body)) return undefined;
  const joined = body.replace(/^\s*\|(?!\|)/, "").replace(/\n\s*(?=[|-])/g, " ");
  if (/#/.test(body) && joined !== body) return undefined;
  const list = attempt(() => parseScript(joined).chains);
  if (list?.length !== 1 || list[0].length !== 1 || list[0][0].negated) return undefined;
  const isProgram = (first: string): boolean =>
    (first === name || !defs.has(first)) && !/^(cd|export|exit|unset|read|set|shift|defer)$/.test(first);
  const stages = list[0][0].commands;
  return stages.every((each) => isBare(each) && isProgram(textOf(each.words[0])!))
    ? { name, stages }
    : undefined;
}

function isBare(command: Command): boolean {
  return textOf(command.words[0]) !== undefined &&
    command.assignments.length + command.redirections.length === 0;
}

function isArguments(word: Word): boolean {
  return /^("?)\$(@|\{@\})\1$/.test(spanText(word.span));
}

function withCalls(
  commands: readonly Command[],
  spelled: readonly Spelled[],
  called: Set<string>,
): Command[] {
  const result: Command[] = [];
  for (let at = 0; at < commands.length;) {
    const [call] = spelled.flatMap((each) => callOf(each, commands.slice(at, at + each.stages.length)) ?? []);
    // In a def, a stage that fails before the last fails it, so such a call cannot end the pipeline.
    const ends = call && at + call.replaces!.length === commands.length;
    const fits = call && (!ends || call.replaces!.slice(0, -1).every(isHarmlessStage));
    if (fits) called.add(spelling(call.words[0])!);
    result.push(fits ? call : commands[at]);
    at += fits ? call.replaces!.length : 1;
  }
  return result;
}

/** The call that does what these commands do, if they are the def's stages. */
function callOf({ name, stages }: Spelled, commands: readonly Command[]): Simple | undefined {
  const bare = commands.filter(isBare);
  if (bare.length !== stages.length || stages.flatMap(({ words }) => words).filter(isArguments).length > 1) {
    return undefined;
  }
  let args: readonly Word[] = [];
  for (const [at, { words }] of stages.entries()) {
    const given = bare[at].words;
    const open = words.findIndex(isArguments);
    const extra = open < 0 ? 0 : Math.max(0, given.length - words.length + 1);
    if (open >= 0) args = given.slice(open, open + extra);
    const own = words.filter((word) => !isArguments(word)).map(textOf);
    const theirs = given.toSpliced(Math.max(open, 0), extra).map(textOf);
    const isSame = own.every((text, index) => text !== undefined && text === theirs[index]);
    if (!isSame || own.length !== theirs.length) return undefined;
  }
  // An option would be the def's own, and a def that only passes all on spells nothing.
  if (args.some((word) => /^[-+–—]/.test(textOf(word) ?? "-"))) return undefined;
  if (stages.length === 1 && stages[0].words.filter((word) => !isArguments(word)).length === 1) {
    return undefined;
  }
  return { ...bare[0], words: [wordFrom(commandWord(name)), ...args], replaces: bare };
}
