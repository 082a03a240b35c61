/** The words of `: sources` and `: outputs` become patterns. No file is looked at. */
import { modifierWords } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { literalDefs, writtenNeeds } from "../plan/needs.ts";
import { type Def, isTracked, noting } from "../plan/program.ts";
import { scopeOf } from "../plan/scope.ts";
import { findBraces } from "../shell/braces.ts";
import { expandPatterns } from "../shell/expand.ts";
import type { Scope } from "../shell/scope.ts";
import type { Part, Substitution, Word } from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, isUnknown, type Span, textOf } from "../syntax/source.ts";

/** What one word stands for. */
export interface Glob {
  /** One for each choice of its braces. The word matches if any does. */
  readonly patterns: readonly string[];
  /** The word as plain text, where that is another pattern than those: a path that exists matches itself. */
  readonly itself?: readonly string[];
  /** It stood after a bare `!`, which is not in its patterns. */
  readonly excludes?: boolean;
  readonly span?: Span;
}

/** Some files, as globs that are read in order from a folder. */
export interface FileSet {
  readonly cwd: string;
  readonly globs: readonly Glob[];
}

/** The files that one call of a def declares. */
export interface Declared {
  readonly frame: Frame;
  readonly sources: FileSet;
  readonly outputs: FileSet;
}

const SPECIAL = /[*?[\]{},!]/;
const PLAIN = /^(!?)(?:([\w*./-]+)|"([\w*./-]+)")$/;

export async function declaredBy(frame: Frame, context: Context): Promise<Declared> {
  const sources = await fileSetOf(frame, "sources", context);
  return { frame, sources, outputs: await fileSetOf(frame, "outputs", context) };
}

/** Whether a set that a rehearsal gave holds no value that only a real run can know. */
export function isKnown({ cwd, globs }: FileSet): boolean {
  return globs.every(({ patterns }) => !isUnknown(cwd + patterns.join()));
}

/** Equal for two sets that stand for the same files. */
export function keyOf({ cwd, globs }: FileSet): string {
  return JSON.stringify([cwd, globs.map(({ patterns, itself, excludes }) => [patterns, itself, excludes])]);
}

async function fileSetOf(frame: Frame, kind: "sources" | "outputs", context: Context): Promise<FileSet> {
  const plain = plainGlobs(frame.owner, kind);
  const globs = plain ?? [];
  for (const word of plain ? [] : modifierWords(frame.owner, kind)) {
    globs.push(await globOf(word, scopeOf(frame, context)));
  }
  return { cwd: frame.cwd, globs };
}

/** The globs of a modifier, if each of its words is its own pattern. */
function plainGlobs({ modifiers }: Def, kind: "sources" | "outputs"): Glob[] | undefined {
  const globs: Glob[] = [];
  for (const span of modifiers.get(kind)?.words ?? []) {
    const [, bang, bare, quoted] = PLAIN.exec(textOf(span)) ?? [];
    if (bang === undefined) return undefined;
    globs.push({ patterns: [bare ?? quoted], excludes: bang === "!", span });
  }
  return globs;
}

/**
 * A guess at the files that a run will check, from the text of its defs alone: for each def with plain globs that
 * the tasks need, in the run's order, its sources and outputs.
 */
export function expectedSets(tasks: readonly Def[]): FileSet[][] {
  const expected: FileSet[][] = [];
  const seen = new Set<Def>();
  const visit = (def: Def, depth: number): void => {
    if (seen.has(def) || depth > LIMITS.callDepth) return;
    seen.add(def);
    // The rehearsal tells of any fault.
    const needs = noting([], () => writtenNeeds(def).flatMap((need) => literalDefs(def, need) ?? []));
    for (const need of needs ?? []) visit(need, depth + 1);
    if (!isTracked(def) || def.modifiers.has("dir") || def.modifiers.has("here")) return;
    const all = [plainGlobs(def, "sources") ?? [], plainGlobs(def, "outputs") ?? []];
    const sets = all.filter((globs) => globs.length > 0).map((globs) => ({
      cwd: def.file.namespace.home,
      globs,
    }));
    if (sets.length > 0) expected.push(sets);
  };
  for (const def of tasks) visit(def, 0);
  return expected;
}

/** The author's text is a pattern whether quoted or not. Only a backslash makes a character plain. */
async function globOf(word: Word, outer: Scope): Promise<Glob> {
  const { span } = word;
  const written = textOf(span);
  const excludes = written[0] === "!" && written.length > 1;
  // The word may be expanded twice, but its commands run once.
  const captured = new Map<Substitution, Promise<string>>();
  const scope: Scope = {
    ...outer,
    substitute: (part) => captured.get(part) ?? captured.set(part, outer.substitute(part)).get(part)!,
  };
  const parts = withEscapes(word);
  const [first, ...rest] = parts;
  const body = excludes && first.kind === "text" ? [{ ...first, text: first.text.slice(1) }, ...rest] : parts;
  const patterns = await expandPatterns({ parts: findBraces(body, span), span }, scope);
  if (!/[{\\]/.test(written)) return { patterns, excludes, span };

  const plain = word.parts.flatMap((part, index): Part[] =>
    part.kind !== "text" ? [part] : runsOf(part.text.slice(excludes && index === 0 ? 1 : 0), /([*?[\]\\])/)
  );
  const itself = await expandPatterns({ parts: plain, span }, scope).catch((error) => {
    if (!(error instanceof Fault)) throw error;
    return [];
  });
  return { patterns, itself: itself.filter((each) => !patterns.includes(each)), excludes, span };
}

/** A text as parts, in which what the separator's one group captures is quoted. */
function runsOf(text: string, separator: RegExp): Part[] {
  return text.split(separator).map((run, index) => ({ kind: "text", text: run, quoted: index % 2 === 1 }));
}

/** A word's parts with all of its text bare, but for the characters that a backslash escapes. */
function withEscapes(word: Word): Part[] {
  const escapes = textOf(word.span).includes("\\") ? bareEscapes(word) : undefined;
  return word.parts.flatMap((part): Part[] => {
    if (part.kind !== "text") return [part];
    if (!escapes) return [{ ...part, quoted: false }];
    const parts: Part[] = [];
    let bare = "";
    // Between quotes the backslash is still there. Globs know it, but braces are read before them.
    for (const [token] of part.text.matchAll(/\\.|./gs)) {
      const char = token.at(-1)!;
      const isEscaped = SPECIAL.test(char) && (escapes.shift() || token.length > 1);
      if (isEscaped) {
        parts.push({ ...part, text: bare, quoted: false }, { ...part, text: char, quoted: true });
      }
      bare = isEscaped ? "" : bare + token;
    }
    return [...parts, { ...part, text: bare, quoted: false }];
  });
}

/**
 * For each special character in a word's own text, whether a backslash outside quotes stands before it.
 * The parser gives `\[` and `"["` as the same, so this reads the source.
 */
function bareEscapes({ parts, span }: Word): boolean[] {
  const expansions = new Map(
    parts.flatMap((part) => "span" in part ? [[part.span.start, part.span.end]] : []),
  );
  const { text } = span.source;
  const escapes: boolean[] = [];
  let quote: string | undefined;
  for (let at = span.start; at < span.end; at++) {
    const char = text[at];
    if (expansions.has(at)) at = expansions.get(at)! - 1;
    else if (char === "\\") {
      if (SPECIAL.test(text[++at])) escapes.push(quote === undefined);
    } else if (char === (quote ?? '"') || char === (quote ?? "'")) quote = quote ? undefined : char;
    else if (SPECIAL.test(char)) escapes.push(false);
  }
  return escapes;
}
