/** Entering a def or a let: arguments become options, and the folder and environment are settled. */
import { flagOf, optionText, optionWords, parametersOf, variableName } from "../getopt/spec.ts";
import { LANGUAGES } from "../languages/table.ts";
import { expandValue } from "../shell/expand.ts";
import { namedFolder } from "../shell/folders.ts";
import { asWritten, parseBody, parseWord } from "../shell/parse/parse.ts";
import type { Body, Word } from "../shell/tree.ts";
import { isFilled, textValue } from "../shell/value.ts";
import { wordsIn } from "../syntax/def.ts";
import { quote } from "../syntax/quote.ts";
import { didYouMean, Fault, isUnknown, type Piece, type Span, textOf } from "../syntax/source.ts";
import { dirname } from "../system/paths.ts";
import { spellingIn } from "../system/platform.ts";
import { addSecret } from "../system/secrets.ts";
import { REMOVED } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { ownVariables } from "../system/platform.ts";
import { frameAmbient, withPaths } from "./ambient.ts";
import { type Flag, FLAGS } from "./flags.ts";
import { type AnyFrame, checkEntry, type Context, type Frame, structural, StructureFault } from "./frame.ts";
import { type Def, isSecret, type Let, mentionsArguments, notingSecret } from "./program.ts";
import { letOf, scopeOf, specOf } from "./scope.ts";

/** A call of a def. */
export interface Call {
  readonly def: Def;
  readonly args: readonly string[];
  readonly span: Span;
  readonly caller?: AnyFrame;
  /** What it inherits. A task and a need inherit nothing. */
  readonly from?: Pick<AnyFrame, "cwd" | "exports" | "attributes">;
  /** Its arguments are written out, so a fault in them is one whenever it is reached. */
  readonly literal?: boolean;
}

/** For a call of the root's `: each` def: its arguments, with the options still among them. */
export const argumentsForMembers: WeakMap<AnyFrame, readonly string[]> = new WeakMap();

const NOTHING: ReadonlyMap<string, string> = new Map();

async function parseCall(
  { def, args, span, caller, literal }: Call,
  system: System,
): Promise<Pick<Frame, "options" | "args">> {
  const { parseArguments } = await import("../getopt/parse.ts");
  const meantFor = (flag: string, word: string): string | undefined => {
    if (def.isForScripts && !caller) {
      return `the runner's flags go before the name, and the script's after \`--\`: \`unliner ${def.name} -- ${flag}\``;
    }
    if (caller && system.hasProgram(def.name, system.env("PATH", true))) {
      return `this calls the def; write \`command ${def.name}\` for the program`;
    }
    const runners = (FLAGS as readonly Flag[]).find(({ name, short }) =>
      flag === `--${name}` || flag === `-${short}`
    );
    if (runners && !caller) {
      const words = runners.value && word === flag ? args.slice(args.indexOf(word)).slice(0, 2) : [word];
      const command = `unliner ${words.map(quote).join(" ")} ${def.name}`;
      return `the runner's flags go before the name: \`${command}\`. ` +
        "If it is meant for a program in the body, add `: pass-through` to the def and `$@` to that command";
    }
  };
  const called = caller ? def.name : `unliner ${commandName(def)}`;
  const context = { def: def.name, called, passThrough: def.modifiers.has("pass-through"), span, meantFor };
  const parse = (): Pick<Frame, "options" | "args"> => parseArguments(def.specs, args, context);
  const secrets = def.specs.filter(({ name, kind }) => kind === "value" && isSecret(def, name));
  try {
    const parsed = literal ? structural(parse) : parse();
    for (const { name } of secrets) optionWords(parsed.options.get(name) ?? []).forEach(addSecret);
    return parsed;
  } catch (error) {
    // Any of the words may have been meant as the secret, and the message may quote it.
    for (const word of secrets.length > 0 ? args : []) addSecret(word.replace(/^--?[\w-]*(=|$)/, ""));
    throw error;
  }
}

/** Refuses arguments that nothing would read: a need's, or a file that a line function is given as if it were grep. */
function refuseUnread({ def, span, from }: Call, args: readonly string[]): void {
  const readsLines = /^p(map|grep)$/.test(def.language?.name ?? "");
  // Some members may have no use for the arguments of an `: each` def.
  const known = (from ? readsLines : !def.written) ? args.find((arg) => !isUnknown(arg)) : undefined;
  if (known === undefined || mayReadArguments(def)) return;
  const [giver, hint] = from
    ? ["call", "its lines come from standard input: write `< FILE`"]
    : ["need", "each need with arguments has parentheses of its own, and a body reads them with `$@`"];
  throw new Fault(`\`${def.name}\` takes no arguments, but this ${giver} gives it \`${known}\``, span, {
    hint,
  });
}

/** The word that runs a def from the command line: its name, or for a script's `main` the file. */
function commandName({ name, file }: Def): string {
  return name === "main" && file.source.text.startsWith("#!") ? file.source.name : quote(name);
}

export async function bind(call: Call, context: Context): Promise<Frame> {
  const { def, args, span, caller, from } = call;
  const { namespace } = def.file;
  // Waiting here also keeps a long chain of calls off the stack.
  const ambient = await context.ambient(namespace);
  checkEntry(def, caller, span);
  context.budget.spend(caller && from ? 0 : 1, 0, span);
  const parsed = args.length + def.specs.length === 0
    ? { options: NOTHING, args }
    : await parseCall(call, context.system);
  if (caller && parsed.args.length > 0) refuseUnread(call, parsed.args);
  const home = def.modifiers.has("here") ? context.system.caller : namespace.home;
  // A member runs the root's defs as its own, so that the body of an `: each` def can call helpers.
  const above = caller?.owner.file.namespace;
  const isAtHome = above === namespace || (above?.member !== undefined && above.parent === namespace);
  const inherits = from && isAtHome && !def.modifiers.has("here");
  const cwd = inherits ? from.cwd : home;
  const variablesIn = async (cwd: string): Promise<Frame["ambient"]> => {
    const variables = await frameAmbient(ambient, { namespace, folder: folderOf(def), cwd }, context.system);
    return context.passedOn?.(variables) ?? variables;
  };
  let frame: Frame = {
    owner: def,
    caller,
    depth: (caller?.depth ?? 0) + 1,
    options: context.options?.(def, parsed.options, args) ?? parsed.options,
    args: parsed.args,
    assigned: new Map(),
    ambient: await variablesIn(cwd),
    exports: from?.exports ?? NOTHING,
    attributes: from?.attributes,
    cwd,
    status: 0,
  };
  if (def.instances) argumentsForMembers.set(frame, args);
  if (namespace.exports.length + namespace.paths.length > 0) {
    if (from && isAtHome) inheritExports(frame);
    else await addExports(frame, context);
  }
  if (def.modifiers.has("env")) await addEnv(frame, context);
  if (def.modifiers.has("requires")) await checkRequired(frame, context);
  const [dir] = modifierWords(def, "dir");
  if (dir) {
    const path = await expandValue(dir, scopeOf(frame, context));
    if (path === "") throw new Fault(`the folder of \`${def.name}\` is empty`, dir.span);
    const entered = isUnknown(path) ? path : namedFolder(home, path, context.system);
    frame = { ...frame, cwd: entered, ambient: await variablesIn(entered) };
  }
  return frame;
}

/** A def's `$UNLINER_DIR`. Line functions of several files share a process, unless one of them asks for it. */
function folderOf({ file, language, node }: Def): string {
  const shares = language && LANGUAGES.get(language.name)?.shared &&
    !textOf(node.span).includes("UNLINER_DIR");
  return shares ? file.namespace.home : dirname(file.path);
}

/** Gives a frame its namespace's exports. While one is evaluated, only those above it are set. */
async function addExports(frame: AnyFrame, context: Context): Promise<void> {
  const open = new Set<Def | Let>();
  for (let link: AnyFrame | undefined = frame; link; link = link.caller) open.add(link.owner);
  const exports = new Map(frame.exports);
  for (const binding of frame.owner.file.namespace.exports) {
    if (open.has(binding)) break;
    const value = await context.letValue(binding, frame, binding.node.name.span);
    context.budget.spend(0, 8, binding.node.name.span);
    exports.set(spellingIn(exports, binding.name), value);
  }
  if (exports.has("PATH")) exports.set("PATH", withPaths(frame.ambient, exports.get("PATH")));
  frame.exports = exports;
}

/** After `STAGE=prod deploy`, the callee's `$STAGE` must be what its programs get, and not the file's value. */
function inheritExports({ owner, exports, assigned }: Frame): void {
  for (const { name } of owner.file.namespace.exports) {
    const text = specOf(owner, name) ? undefined : exports.get(name);
    if (text !== undefined) assigned.set(name, text === REMOVED ? undefined : textValue(text));
  }
}

/** `: env`: the options, and the lets that it names. */
async function addEnv(frame: Frame, context: Context): Promise<void> {
  const def = frame.owner;
  const exports = new Map(frame.exports);
  const set = (name: string, text: string): unknown =>
    exports.set(spellingIn(exports, name), text).set(spellingIn(exports, variableName(name)), text);
  for (const span of def.modifiers.get("env")!.words) {
    const name = textOf(span);
    const binding = letOf(def, name);
    if (binding && !binding.node.exported) set(binding.name, await context.letValue(binding, frame, span));
    if (binding || specOf(def, name) || ownVariables("").has(name)) continue;
    throw new StructureFault(`\`: env\` names \`${name}\`, which is not a let`, span, {
      hint: didYouMean(name, def.file.namespace.lets.keys()) ??
        "the environment is passed on anyway, and each modifier starts with its own `:`",
    });
  }
  for (const [name, value] of frame.options) set(name, optionText(value));
  frame.exports = exports;
}

/** `: requires`. A rehearsal throws its fault from every branch, so that it comes before anything starts. */
async function checkRequired(frame: Frame, context: Context): Promise<void> {
  const def = frame.owner;
  const missing: Span[] = [];
  for (const span of def.modifiers.get("requires")!.words) {
    if (!isFilled(await scopeOf(frame, context).value(textOf(span), span))) missing.push(span);
  }
  if (missing.length === 0) return;
  const names = missing.map(textOf).map((name) => {
    const spec = specOf(def, name);
    return `\`${!spec ? `$${name}` : spec.parameter ? `<${spec.name}>` : flagOf(spec.name)}\``;
  });
  const verb = missing.length === 1 ? "is" : "are";
  throw new StructureFault(
    `\`${def.name}\` requires ${names.join(" and ")}, which ${verb} not set or empty`,
    missing[0],
  );
}

/** Evaluates a let for the frame that first reads it. */
export async function evaluateLet(binding: Let, reader: AnyFrame, context: Context): Promise<string> {
  if (binding.override !== undefined) return notingSecret(binding, binding.name, binding.override);
  const { namespace, path } = binding.file;
  const cwd = dirname(path);
  const ambient = await context.ambient(namespace);
  const frame: Frame<Let> = {
    owner: binding,
    caller: reader,
    depth: reader.depth + 1,
    options: new Map(),
    args: [],
    assigned: new Map(),
    ambient: await frameAmbient(ambient, { namespace, folder: cwd, cwd }, context.system),
    exports: NOTHING,
    cwd,
    status: 0,
  };
  const { word } = binding.node;
  if (namespace.exports.length > 0 && /\$\(|`/.test(textOf(word))) await addExports(frame, context);
  const value = await expandValue(wordOf(binding, word), scopeOf(frame, context));
  return notingSecret(binding, binding.name, value);
}

/** Whether a name is a def where `owner` stands. Inside a def, its own name means the program. */
export function defTest(owner: Def | Let): (name: string) => boolean {
  return (name) => (owner.file.namespace.defs.get(name) ?? owner) !== owner;
}

/** Parses a word of a def's modifier or of a let. */
export function wordOf(owner: Def | Let, span: Span): Word & { readsArguments: boolean } {
  return structural(() => parseWord(span, defTest(owner)));
}

/** The words of a modifier. Those of a call with arguments are among them, without their parentheses. */
export function modifierWords(def: Def, name: string): ReturnType<typeof wordOf>[] {
  const spans = def.modifiers.get(name)?.words ?? [];
  return spans.flatMap((span) => wordsIn(name, span)).map((span) => wordOf(def, span));
}

/** The question of a def that has `: confirm`. */
export async function questionOf(frame: Frame, context: Context): Promise<string> {
  const [word] = modifierWords(frame.owner, "confirm");
  return word ? await expandValue(word, scopeOf(frame, context)) : `Run ${frame.owner.name}?`;
}

/** A def's body as its language sees it: rendered, if it is a template. */
export async function piecesOf(frame: Frame, context: Context): Promise<readonly Piece[]> {
  if (!frame.owner.modifiers.has("template")) return asWritten(frame.owner.node.body);
  return await (await import("./render.ts")).render(frame, context);
}

const bodies = new WeakMap<Def, Body>();

/** The commands of a Shell def that is no template. */
export function writtenBody(def: Def): Body {
  return bodies.getOrInsertComputed(def, () => structural(() => parseBody(def.node.body, defTest(def))));
}

/** The commands of a Shell def. */
export async function bodyOf(frame: Frame, context: Context): Promise<Body> {
  const def = frame.owner;
  if (!def.modifiers.has("template")) return frame.body = writtenBody(def);
  return frame.body ??= parseBody(def.node.body, defTest(def), await piecesOf(frame, context));
}

/** Whether a def can take an argument, whatever its options are. */
export function mayReadArguments(def: Def): boolean {
  if (readsArgumentsElsewhere(def)) return true;
  if (def.language) return false;
  return def.modifiers.has("template")
    ? mentionsArguments(textOf(def.node.body))
    : writtenBody(def).readsArguments;
}

/** Whether anything but a Shell body may read a def's arguments. */
export function readsArgumentsElsewhere(def: Def): boolean {
  const text = textOf(def.node.body);
  if (parametersOf(def.specs).length > 0 || def.isForScripts || def.instances?.some(mayReadArguments)) {
    return true;
  }
  const language = def.modifiers.has("no-args") ? undefined : def.language;
  if (language && (!/^p(map|grep)$/.test(language.name) || /\b(arg[sv]|import)\b/.test(text))) {
    return true;
  }
  if (def.modifiers.has("template") && /\bargv\b|\$\{?@/.test(text)) return true;
  return [...def.modifiers.keys()].some((name) =>
    name !== "alias" && name !== "group" && modifierWords(def, name).some((word) => word.readsArguments)
  );
}
