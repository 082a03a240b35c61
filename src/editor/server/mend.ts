/** Reading text that is half typed: the parser is asked again, with what is open closed or a bad line left out. */
import { parseSource } from "../../plan/program/build.ts";
import { noting } from "../../plan/program.ts";
import { parseBody } from "../../shell/parse/parse.ts";
import type { Chain } from "../../shell/tree.ts";
import { lineEnd, lineStart } from "../../syntax/scanner.ts";
import { type Fault, type Source, type Span, textOf } from "../../syntax/source.ts";
import type { Item } from "../../syntax/tree.ts";

const WORD_ENDINGS = ["", '"', "'", ")", "}", ')"', '}"', "))", "`"];
const ITEM_ENDINGS = [...WORD_ENDINGS.flatMap((end) => [`${end}\n}`, `${end} {}`]), "x {}"];
const LINE_ENDINGS = [...WORD_ENDINGS, " :", " ]]", " x ]]"].flatMap((end) =>
  ["", "; fi", "; done", "\nthen :; fi", "\ndo :; done", " in esac", "\nesac"].map((block) => end + block)
);
/** Faults of one file, or of one body, after which it is not worth trying on. */
const MOST_MENDS = 50;

function blank(text: string): string {
  return text.replace(/[^\n]/g, " ");
}

/** From an item's name or path to its end. */
export function extentOf(item: Item): Span {
  if (item.kind === "def") return { ...item.span, start: item.name.span.start };
  if (item.kind === "workspace") return item.span;
  if (item.kind === "secret") return { ...item.names[0].span, end: item.names.at(-1)!.span.end };
  return item.kind === "let" ? { ...item.word, start: item.name.span.start } : item.path.span;
}

/**
 * Whether the parser's reading of an item is not what the author means. `def a : needs` with no body yet takes
 * the next def for its words, and so may an open quote. And the def after a fault has lost its doc comment.
 */
function isMisread(item: Item, amidFaults: boolean): boolean {
  const extent = extentOf(item);
  const { source: { text }, start } = extent;
  const next = textOf(extent).search(/\ndef\s[^\n]*[{(]/);
  if (item.kind === "def" && amidFaults) {
    const line = item.span.start;
    if (line > 0 && text.startsWith("\ndef", line - 1) && text[lineStart(text, line - 1)] === "#") {
      return true;
    }
  }
  if (next < 0) return item.kind === "let" && text.slice(item.word.start - 1, item.word.end) === "\ndef";
  const inBody = item.kind === "def" && start + next >= item.body.start;
  // In a file with no fault, a string or a body may hold such a line on purpose.
  return amidFaults ||
    (!inBody && text.slice(start, start + next).replace(/\s#.*/g, "").split(/["']/).length % 2 === 1);
}

/**
 * The items of a file, with the defs and lets that the parser has given up on. Those have a source of their own,
 * with the same name and offsets. What is still not understood is added to `unread`.
 */
export function mendedItems(source: Source, unread: Span[]): Item[] {
  const parsed = parseSource(source);
  const sound = parsed.items.filter((item) => !isMisread(item, parsed.faults.length > 0));
  if (parsed.faults.length === 0 && sound.length === parsed.items.length) return sound;
  const items: Item[] = [];
  let at = 0;
  let tries = 0;
  for (const next of [...sound, undefined]) {
    const end = next ? Math.max(at, lineStart(source.text, extentOf(next).start)) : source.text.length;
    const starts = source.text.slice(at, end).matchAll(/^[ \t]*\/\*.*?\*\/|^(def|let|export)\b/gms)
      .filter((match) => match[1]).map(({ index }) => at + index).toArray();
    unread.push({ source, start: at, end: starts[0] ?? end });
    for (const [index, start] of starts.entries()) {
      const region = { source, start, end: starts[index + 1] ?? end };
      const item = ++tries <= MOST_MENDS ? mendedItem(region) : undefined;
      if (item) items.push(item);
      unread.push({ ...region, start: Math.min(item ? extentOf(item).end : start, region.end) });
    }
    if (next) items.push(next);
    at = next ? extentOf(next).end : end;
  }
  return items;
}

function mendedItem(region: Span): Item | undefined {
  const { source: { name, text }, start } = region;
  let from = start;
  while (from > 0 && text[lineStart(text, from - 1)] === "#") from = lineStart(text, from - 1);
  const above = blank(text.slice(0, from)) + text.slice(from, start);
  // The comments at the end are the next def's.
  const written = textOf(region).replace(/\n#.*/g, blank).trimEnd();
  const bare = /^def\s+(?:"[^"\s]+"|[^\s({]*[^\s({:])/.exec(written)?.[0];
  const tries = [
    ...ITEM_ENDINGS.map((ending) => written + ending),
    written.replace(/:(?=\s*[:{])/, " "),
    `${bare} {}`,
  ];
  for (const attempt of tries) {
    const [item] =
      parseSource({ name, text: above + attempt.replace(/^((?:let|export)\b.*)\n\}$/s, "$1") }).items;
    if (item) return item;
  }
}

const DIRECTIVE = /\[%.*?%\]/gs;
const PRINTS_NOTHING = /^\[%(#|[-+=~]?\s*(?!GET\b|INCLUDE\b|PROCESS\b)([A-Z]+\b|[\w.]+\s*=(?!=)))/;

/** The commands of a Shell body, as far as they can be read. A template is read with all its branches at once. */
export function mendedChains(
  body: Span,
  isTemplate: boolean,
  isDef: (name: string) => boolean,
  unread: Span[],
): Chain[] {
  let text = textOf(body);
  if (isTemplate) {
    // A directive may print a name, or choose between it and another in one line.
    for (const { 0: found, index } of text.matchAll(/\[%.*?(?:[-=~]%\]\s*|%\][ \t]*)(?:(?!\[%)\S)*/gs)) {
      unread.push({ ...body, start: body.start + index, end: body.start + index + found.length });
    }
    text = text.replace(
      DIRECTIVE,
      (found) => PRINTS_NOTHING.test(found) ? blank(found) : "%".repeat(found.length),
    );
  }
  const read = (part: string, at: number, faults: Fault[]): readonly Chain[] | undefined =>
    noting(
      faults,
      () => parseBody(body, isDef, [{ kind: "code", text: part, at: body.start + at, verbatim: true }]),
    )?.chains;
  const chains: Chain[] = [];
  for (let tries = 0; tries < MOST_MENDS; tries++) {
    const faults: Fault[] = [];
    const rest = read(text, 0, faults);
    if (rest) return [...chains, ...rest].sort((a, b) => a[0].span.start - b[0].span.start);
    const at = Math.min((faults[0].span?.start ?? 0) - body.start, text.trimEnd().length - 1);
    const [start, end] = [lineStart(text, Math.max(at, 0)), lineEnd(text, at)];
    const line = text.slice(start, end).replace(
      /^\s*((then|else|do|done|fi|esac)\b|el(?=if\b)|[|&]+|[^()'"]+\))|;;/g,
      blank,
    );
    const alone = LINE_ENDINGS.values().map((ending) => read(line + ending, start, [])).find(Boolean);
    if (alone) chains.push(...alone);
    else unread.push({ ...body, start: body.start + start, end: body.start + end });
    text = text.slice(0, start) + blank(text.slice(start, end)) + text.slice(end);
  }
  unread.push(body);
  return chains;
}
