/** The words of `: sources` and `: outputs` become patterns. No file is looked at. */
import type { FileSet, Glob } from "../files/file_set.ts";
import { modifierWords } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { type Def, isTracked } from "../plan/program.ts";
import { scopeOf } from "../plan/scope.ts";
import { findBraces } from "../shell/braces.ts";
import { expandPatterns } from "../shell/expand.ts";
import type { Scope } from "../shell/scope.ts";
import type { Part, Substitution, Word } from "../shell/tree.ts";
import { isUnknown, textOf } from "../syntax/source.ts";
import { ignoreFault } from "./ignore_fault.ts";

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

/** The same for those of some calls that declare any. */
export async function declaredByAll(frames: readonly Frame[], context: Context): Promise<Declared[]> {
  const all: Declared[] = [];
  for (const frame of frames) if (isTracked(frame.owner)) all.push(await declaredBy(frame, context));
  return all;
}

/** Whether a set that a rehearsal gave holds no value that only a real run can know. */
export function isKnown({ cwd, globs }: FileSet): boolean {
  return globs.every(({ patterns }) => !isUnknown(cwd + patterns.join()));
}

/** The words of one modifier of a call, such as `sources`. */
export async function fileSetOf(frame: Frame, kind: string, context: Context): Promise<FileSet> {
  const plain = plainGlobs(frame.owner, kind);
  const globs = plain ?? [];
  for (const word of plain ? [] : modifierWords(frame.owner, kind)) {
    globs.push(await globOf(word, scopeOf(frame, context)));
  }
  return { cwd: frame.cwd, globs };
}

/** The globs of a modifier, if each of its words is its own pattern. */
export function plainGlobs({ modifiers }: Def, kind: string): Glob[] | undefined {
  const globs: Glob[] = [];
  for (const span of modifiers.get(kind)?.words ?? []) {
    const [, bang, bare, quoted] = PLAIN.exec(textOf(span)) ?? [];
    if (bang === undefined) return undefined;
    globs.push({ patterns: [bare ?? quoted], excludes: bang === "!", span });
  }
  return globs;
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
    substitute: (part) => captured.getOrInsertComputed(part, () => outer.substitute(part)),
  };
  const parts = withEscapes(word);
  const [first, ...rest] = parts;
  const body = excludes && first.kind === "text" ? [{ ...first, text: first.text.slice(1) }, ...rest] : parts;
  const patterns = await expandPatterns({ parts: findBraces(body, span), span }, scope);
  if (!/[{\\]/.test(written)) return { patterns, excludes, span };

  const plain = word.parts.flatMap((part, index): Part[] =>
    part.kind !== "text" ? [part] : runsOf(part.text.slice(excludes && index === 0 ? 1 : 0), /([*?[\]\\])/)
  );
  const itself = await expandPatterns({ parts: plain, span }, scope).catch(ignoreFault) ?? [];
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
