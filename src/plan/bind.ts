/** Entering a def or a let: arguments become options, and the folder and environment are settled. */
import { optionText, variableName } from "../getopt/spec.ts";
import { expandValue } from "../shell/expand.ts";
import { asWritten, parseBody, parseWord } from "../shell/parse.ts";
import type { Body, Word } from "../shell/tree.ts";
import { Fault, isUnknown, type Piece, type Span } from "../syntax/source.ts";
import { dirname } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { enteredFolder } from "./folders.ts";
import { type AnyFrame, checkEntry, type Context, type Frame, structural } from "./frame.ts";
import type { Def, Let } from "./program.ts";
import { scopeOf } from "./scope.ts";

/** A call of a def. */
export interface Call {
  readonly def: Def;
  readonly args: readonly string[];
  readonly span: Span;
  readonly caller?: AnyFrame;
  /** What it inherits. A task and a need inherit nothing. */
  readonly from?: Pick<AnyFrame, "cwd" | "exports">;
  /** Its arguments are written out, so a fault in them is one whenever it is reached. */
  readonly literal?: boolean;
}

const NOTHING: ReadonlyMap<string, string> = new Map();

async function parseCall(
  { def, args, span, caller, literal }: Call,
  system: System,
): Promise<Pick<Frame, "options" | "args">> {
  const { parseArguments } = await import("../getopt/parse.ts");
  const meantFor = (flag: string): string | undefined => {
    if (caller && system.hasProgram(def.name, system.env("PATH", true))) {
      return `this calls the def; write \`command ${def.name}\` for the program`;
    }
    if (!caller && /^--(yes|force|dry-run|watch|verbose|jobs)$/.test(flag)) {
      return `the runner's flags go before the name: \`unliner ${flag} ${def.name}\``;
    }
  };
  const context = { def: def.name, passThrough: def.modifiers.has("pass-through"), span, meantFor };
  const parse = (): Pick<Frame, "options" | "args"> => parseArguments(def.specs, args, context);
  return literal ? structural(parse) : parse();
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
  const home = def.modifiers.has("here") ? context.system.caller : namespace.home;
  const inherits = from && caller?.owner.file.namespace === namespace && !def.modifiers.has("here");
  const frame: Frame = {
    owner: def,
    caller,
    depth: (caller?.depth ?? 0) + 1,
    options: context.options?.(def, parsed.options, args) ?? parsed.options,
    args: parsed.args,
    assigned: new Map(),
    ambient,
    exports: from?.exports ?? NOTHING,
    cwd: inherits ? from.cwd : home,
    status: 0,
  };
  if (def.modifiers.has("env")) {
    const exports = new Map(frame.exports);
    for (const [name, value] of frame.options) {
      exports.set(name, optionText(value)).set(variableName(name), optionText(value));
    }
    frame.exports = exports;
  }
  const [dir] = modifierWords(def, "dir");
  if (dir) {
    const path = await expandValue(dir, scopeOf(frame, context));
    if (path === "") throw new Fault(`the folder of \`${def.name}\` is empty`, dir.span);
    frame.cwd = isUnknown(path) ? path : enteredFolder(home, path, context.system);
  }
  return frame;
}

/** Evaluates a let for the frame that first reads it. */
export async function evaluateLet(binding: Let, reader: AnyFrame, context: Context): Promise<string> {
  const frame: Frame<Let> = {
    owner: binding,
    caller: reader,
    depth: reader.depth + 1,
    options: new Map(),
    args: [],
    assigned: new Map(),
    ambient: await context.ambient(binding.file.namespace),
    exports: NOTHING,
    cwd: dirname(binding.file.path),
    status: 0,
  };
  return await expandValue(wordOf(binding, binding.node.word), scopeOf(frame, context));
}

/** Whether a name is a def where `owner` stands. Inside a def, its own name means the program. */
export function defTest(owner: Def | Let): (name: string) => boolean {
  return (name) => (owner.file.namespace.defs.get(name) ?? owner) !== owner;
}

/** Parses a word of a def's modifier or of a let. */
export function wordOf(owner: Def | Let, span: Span): Word & { readsArguments: boolean } {
  return structural(() => parseWord(span, defTest(owner)));
}

export function modifierWords(def: Def, name: string): ReturnType<typeof wordOf>[] {
  return def.modifiers.get(name)?.words.map((span) => wordOf(def, span)) ?? [];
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
  if (!bodies.has(def)) bodies.set(def, structural(() => parseBody(def.node.body, defTest(def))));
  return bodies.get(def)!;
}

/** The commands of a Shell def. */
export async function bodyOf(frame: Frame, context: Context): Promise<Body> {
  const def = frame.owner;
  if (!def.modifiers.has("template")) return frame.body = writtenBody(def);
  return frame.body ??= parseBody(def.node.body, defTest(def), await piecesOf(frame, context));
}
