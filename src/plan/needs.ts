/** The words of `: needs` and `: ready` become calls. */
import { expandValue, expandWords } from "../shell/expand.ts";
import { literalText, type Word } from "../shell/tree.ts";
import { wordsIn } from "../syntax/file.ts";
import { didYouMean, Fault, isUnknown, type Span, textOf } from "../syntax/source.ts";
import { type Call, modifierWords, wordOf } from "./bind.ts";
import { checkEntry, type Context, type Frame } from "./frame.ts";
import type { Def, Namespace } from "./program.ts";
import type { TaskCall } from "./request.ts";
import { scopeOf } from "./scope.ts";

/** A need as it is written: `build`, `test:*` or `(build --release $target)`. */
export interface WrittenNeed {
  readonly name: Word;
  readonly args: readonly Word[];
  readonly span: Span;
}

/** The fault of a need whose name a rehearsal does not know. */
export class UnknownNeedFault extends Fault {}

/** What tells one call from another. Within a run, the calls that share it are one task. */
export function callKey({ def, args }: TaskCall): string {
  return args.length === 0 ? def.name : JSON.stringify([def.name, ...args]);
}

/** Whether a name stands for several defs. A def that has the very name wins. */
export function isWildcard(name: string, namespace: Namespace): boolean {
  return name.includes("*") && !namespace.defs.has(name);
}

/** The public defs that a wildcard matches, in the order of the list. `*` is any text, `:` included. */
export function matchingDefs(pattern: string, namespace: Namespace, except?: Def): Def[] {
  const parts = pattern.split("*");
  const matches = new Set<Def>();
  for (const [name, def] of namespace.defs.startingWith(parts[0])) {
    if (def === except || !fits(name, parts)) continue;
    if (!def.modifiers.has("private") && !/(^|:)_/.test(name)) matches.add(def);
  }
  return [...matches];
}

/** Whether a name is made of these parts, with any text between them. */
function fits(name: string, parts: readonly string[]): boolean {
  if (parts.length === 1) return name === parts[0];
  if (!name.startsWith(parts[0])) return false;
  let at = parts[0].length;
  for (const part of parts.slice(1, -1)) {
    at = name.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  const last = parts.at(-1)!;
  return name.length - last.length >= at && name.endsWith(last);
}

/** The def that a word of `: needs` names. */
function neededDef(def: Def, name: string, span: Span): Def {
  const { defs } = def.file.namespace;
  const needed = defs.get(name);
  if (needed) return needed;
  // Modifiers run on until a body opens, so a def without one takes in the header of the next.
  const nextDef = modifierWords(def, "needs").find((word) => textOf(word.span) === "def");
  if (nextDef && !defs.get("def")) {
    throw new Fault(`\`${def.name}\` has no body`, def.node.name.span, {
      hint: "a def that only needs others ends with `{}`",
    });
  }
  const hint = name.startsWith("-")
    ? `a need with arguments stands in parentheses: \`(NAME ${name})\``
    : name.includes(",")
    ? "put spaces between needs, and no commas"
    : didYouMean(name, defs.keys()) ?? (/[./]/.test(name) ? "files go after `: sources`" : undefined);
  throw new Fault(`\`${def.name}\` needs \`${name}\`, which is not a def`, span, { hint });
}

/** The defs that a word of `: needs` names or, as a wildcard, matches. There is at least one. */
export function neededDefs(def: Def, name: string, span: Span): Def[] {
  const { namespace } = def.file;
  if (!isWildcard(name, namespace)) return [neededDef(def, name, span)];
  const matches = matchingDefs(name, namespace, def);
  if (matches.length > 0) return matches;
  throw new Fault(`\`${def.name}\` needs \`${name}\`, which matches no other public def`, span, {
    hint: /[./]/.test(name) ? "files go after `: sources`" : "`unliner --list` shows the public defs",
  });
}

const written = new WeakMap<Def, readonly WrittenNeed[]>();

/** The needs of a def, parsed and not expanded. */
export function writtenNeeds(def: Def): readonly WrittenNeed[] {
  if (!written.has(def)) {
    written.set(def, writtenCalls(def, "needs"));
  }
  return written.get(def)!;
}

function writtenCalls(def: Def, modifier: "needs" | "ready"): WrittenNeed[] {
  return (def.modifiers.get(modifier)?.words ?? []).map((span) => {
    const [name, ...args] = wordsIn(modifier, span).map((each) => wordOf(def, each));
    return { name, args, span };
  });
}

/** Whether there are arguments, and the author wrote each as it is. */
function areLiteral(words: readonly Word[]): boolean {
  return words.length > 0 && words.every((each) => !/[*?[]/.test(literalText(each) ?? "*"));
}

/** The calls that a def's `: needs` makes, in order. */
export async function needsOf(frame: Frame, context: Context): Promise<Call[]> {
  const { owner } = frame;
  const calls: Call[] = [];
  for (const need of writtenNeeds(owner)) {
    const { name: word, args: words, span } = need;
    const known = literalDefs(owner, need);
    const names = known ? [] : await expandWords([word], scopeOf(frame, context), false);
    const args = words.length === 0 ? [] : await expandWords(words, scopeOf(frame, context));
    for (const def of known ?? names.flatMap((name) => defsNamed(owner, word, name))) {
      checkEntry(def, frame, span);
      calls.push({ def, args, span, caller: frame, literal: areLiteral(words) });
    }
  }
  return calls;
}

const literals = new WeakMap<WrittenNeed, readonly Def[] | undefined>();

/** The defs of a need whose name has nothing to expand. A run asks for them several times. */
export function literalDefs(owner: Def, need: WrittenNeed): readonly Def[] | undefined {
  if (!literals.has(need)) {
    const text = literalText(need.name);
    literals.set(need, text ? defsNamed(owner, need.name, text) : undefined);
  }
  return literals.get(need);
}

/** The defs for one name that a word has given. */
function defsNamed(owner: Def, word: Word, name: string): Def[] {
  if (isUnknown(name)) throw unknownName(owner, word);
  // A value is data: only a star that the author wrote matches.
  const mayMatch = textOf(word.span).includes("*");
  return mayMatch ? neededDefs(owner, name, word.span) : [neededDef(owner, name, word.span)];
}

function unknownName(def: Def, { span }: Word): Fault {
  const message = `\`${def.name}\` needs \`${
    textOf(span)
  }\`, whose name is known only once the run has begun`;
  return new UnknownNeedFault(message, span, {
    hint: "pass the value as an argument, as in `: needs (build $os)`, or call the defs in the body",
  });
}

/** The call that tells whether a service is ready, if it has `: ready`. */
export async function readyCallOf(frame: Frame, context: Context): Promise<Call | undefined> {
  const { owner } = frame;
  const [ready] = writtenCalls(owner, "ready");
  if (!ready) return undefined;
  const name = await expandValue(ready.name, scopeOf(frame, context));
  if (isUnknown(name)) throw unknownName(owner, ready.name);
  const def = readyDef(owner, name, ready.name.span);
  const args = await expandWords(ready.args, scopeOf(frame, context));
  checkEntry(def, frame, ready.span);
  return { def, args, span: ready.span, caller: frame, literal: areLiteral(ready.args) };
}

/** The def that `: ready` names. */
export function readyDef(service: Def, name: string, span: Span): Def {
  const { defs } = service.file.namespace;
  const def = defs.get(name);
  if (def) return def;
  throw new Fault(`\`: ready\` takes a def, and there is no \`${name}\``, span, {
    hint: didYouMean(name, defs.keys()) ?? 'to wait for some output, write `: service "TEXT"`',
  });
}

/** The text that a service shows when it is ready; empty if it names none. */
export async function readyTextOf(frame: Frame, context: Context): Promise<string> {
  const [word] = modifierWords(frame.owner, "service");
  return word ? await expandValue(word, scopeOf(frame, context)) : "";
}
