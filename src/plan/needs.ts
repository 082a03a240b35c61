/** The words of `: needs` and `: ready` become calls. */
import { matches, STAR } from "../files/pattern.ts";
import { expandValue, expandWords } from "../shell/expand.ts";
import { literalText, type Word } from "../shell/tree.ts";
import { wordsIn } from "../syntax/def.ts";
import { didYouMean, Fault, isUnknown, type Span, textOf } from "../syntax/source.ts";
import type { Member } from "../workspace/member.ts";
import { argumentsForMembers, type Call, modifierWords, wordOf } from "./bind.ts";
import { type AnyFrame, checkEntry, type Context, type Frame } from "./frame.ts";
import { type Def, isSelected, type Namespace } from "./program.ts";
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
  const fits = wildcardTest(pattern);
  const found = namespace.defs.startingWith(pattern.split("*")[0])
    .filter(([name, def]) =>
      def !== except && fits(name) && !def.modifiers.has("private") && !/(^|:)_/.test(name)
    );
  // A member of a workspace that has no such defs means the root's.
  if (found.length === 0 && namespace.member) return matchingDefs(pattern, namespace.parent!, except);
  return [...new Set(found.map(([, def]) => def))];
}

/** The test for names of a pattern in which only `*` is special. */
function wildcardTest(pattern: string): (name: string) => boolean {
  const tokens = Array.from(pattern, (char) => char === "*" ? STAR : char);
  return (name) => matches(tokens, name);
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

/** The `^` or `!` that a need starts with, unless that is part of a def's name. */
export function signOf(name: string, { defs }: Namespace): "^" | "!" | undefined {
  return (name[0] === "^" || name[0] === "!") && !defs.has(name) ? name[0] : undefined;
}

/** `^build`. A dependency that has no such def stands for its own dependencies. */
function dependencyDefs(def: Def, name: string, span: Span): Def[] {
  const { workspace, member = workspace?.root } = def.file.namespace;
  if (!workspace) {
    throw new Fault(`\`${def.name}\` needs \`^${name}\`, which takes a workspace`, span, {
      hint: "`^` works in a root's Unlinerfile that says `workspace`, and in those of its members",
    });
  }
  const fits = wildcardTest(name);
  const defsIn = (each: Member): Def[] => {
    const defs = workspace.namespaces.get(each)?.defs;
    const names = name.includes("*") ? defs?.keys().filter((own) => fits(own) && own[0] !== "_") : [name];
    return names?.flatMap((own) => defs?.own.get(own) ?? []) ?? [];
  };
  const found: Def[] = [];
  const reached = new Set(member!.dependencies);
  for (const each of reached) {
    const defs = each === member ? [] : defsIn(each);
    found.push(...defs);
    if (defs.length > 0) continue;
    for (const next of each.dependencies) reached.add(next);
  }
  if (found.length > 0 || workspace.members.some((each) => defsIn(each).length > 0)) return found;
  throw new Fault(`\`${def.name}\` needs \`^${name}\`, but no member has such a def`, span, {
    hint: didYouMean(name, workspace.namespaces.values().flatMap(({ defs }) => defs.own.keys()), "^") ??
      `for their scripts of that name, add \`def ${name} : each {}\``,
  });
}

/** The defs that a word of `: needs` names or matches; after a `!`, those that it takes away. Only `^` may give none. */
export function neededDefs(def: Def, name: string, span: Span): Def[] {
  const { namespace } = def.file;
  const sign = signOf(name, namespace);
  if (sign) return (sign === "^" ? dependencyDefs : neededDefs)(def, name.slice(1), span);
  if (!isWildcard(name, namespace)) return [neededDef(def, name, span)];
  const defs = matchingDefs(name, namespace, def);
  if (defs.length > 0) return defs;
  throw new Fault(`\`${def.name}\` needs \`${name}\`, which matches no other public def`, span, {
    hint: /[./]/.test(name) ? "files go after `: sources`" : "`unliner --list` shows the public defs",
  });
}

const written = new WeakMap<Def, readonly WrittenNeed[]>();

/** The needs of a def, parsed and not expanded. */
export function writtenNeeds(def: Def): readonly WrittenNeed[] {
  // `--filter` and `--affected` choose among the members, and so leave out the defs that `: each` names.
  if (def.instances && def.file.namespace.workspace!.selected) return [];
  return written.getOrInsertComputed(def, () => writtenCalls(def, "needs"));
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
  const { span } = owner.node.name;
  let calls: Call[] = owner.instances?.filter(isSelected).map((def) => ({ def, args: [], span })) ?? [];
  for (const need of writtenNeeds(owner)) {
    const { name: word, args: words, span } = need;
    const known = literalDefs(owner, need);
    const names = known ? [] : await expandWords([word], scopeOf(frame, context), false);
    const args = words.length === 0 ? [] : await expandWords(words, scopeOf(frame, context));
    const defs = known ?? names.flatMap((name) => defsNamed(owner, word, name));
    if (isExclusion(owner, need)) calls = without(calls, defs);
    else for (const def of defs) calls.push({ def, args, span, literal: areLiteral(words) });
  }
  return calls.map((call) => {
    checkEntry(call.def, frame, call.span);
    const args = call.args.length > 0 ? call.args : sharedArguments(call.def, frame);
    return { ...call, args, caller: frame };
  });
}

/**
 * The arguments of an `: each` def reach the def of each selected member, by whichever way it is needed.
 * Otherwise `^build` would run it a second time, without them.
 */
function sharedArguments(def: Def, needer: AnyFrame): readonly string[] {
  for (let frame = def.written && needer; frame; frame = frame.caller) {
    const args = argumentsForMembers.get(frame);
    if (args && (frame.owner as Def).written === def.written) return isSelected(def) ? args : [];
  }
  return [];
}

/** Whether a need is written with a `!`. */
export function isExclusion({ file }: Def, { name }: WrittenNeed): boolean {
  return /^["']?!/.test(textOf(name.span)) && !file.namespace.defs.has(literalText(name) ?? "");
}

/** Needs without some defs. An `: each` def that has one of them gives way to its other members' defs. */
export function without<Need extends { readonly def: Def | undefined }>(
  needs: readonly Need[],
  excluded: readonly Def[],
): Need[] {
  const gone = new Set<Def | undefined>(excluded.flatMap((def) => [def, ...def.instances ?? []]));
  return needs.flatMap((need) => {
    const instances = need.def?.instances?.filter(isSelected);
    return instances?.some((def) => gone.has(def)) ? instances.map((def) => ({ ...need, def })) : [need];
  }).filter(({ def }) => !gone.has(def));
}

const literals = new WeakMap<WrittenNeed, readonly Def[] | undefined>();

/** The defs of a need whose name has nothing to expand. A run asks for them several times. */
function literalDefs(owner: Def, need: WrittenNeed): readonly Def[] | undefined {
  return literals.getOrInsertComputed(need, () => {
    const text = literalText(need.name);
    return text ? defsNamed(owner, need.name, text) : undefined;
  });
}

/** The defs for one name that a word has given. */
function defsNamed(owner: Def, word: Word, name: string): Def[] {
  if (isUnknown(name)) throw unknownName(owner, word);
  // A value is data: only a star or a sign that the author wrote has its meaning.
  const mayMatch = /^["']?[!^]|\*/.test(textOf(word.span));
  return mayMatch ? neededDefs(owner, name, word.span) : [neededDef(owner, name, word.span)];
}

function unknownName(def: Def, { span }: Word): Fault {
  const name = textOf(span);
  const message = `\`${def.name}\` needs \`${name}\`, whose name is known only once the run has begun`;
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
