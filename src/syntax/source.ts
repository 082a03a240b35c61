/** Source text, places in it, and the error that points at one. */

/** A decoded file. Its line ends are always `\n`. */
export interface Source {
  /** The name shown in messages. */
  readonly name: string;
  readonly text: string;
}

/** The characters `start` up to `end` of a source. */
export interface Span {
  readonly source: Source;
  readonly start: number;
  readonly end: number;
}

/**
 * A run of a def's body, with where it came from. `at` is an offset in the def's source: of the text
 * itself when `verbatim`, else of the directive that produced it.
 */
export type Piece =
  /** Written by the file's author, and read as the def's language. */
  | { readonly kind: "code"; readonly text: string; readonly at: number; readonly verbatim: boolean }
  /** Came from outside the file. Shell splits it at white space when bare, and never reads it as syntax. */
  | { readonly kind: "outside"; readonly text: string; readonly at: number }
  /** Went through `quote`. Bare in Shell it is the one word `word`; anywhere else, `text`, its quoted form. */
  | { readonly kind: "word"; readonly text: string; readonly word: string; readonly at: number };

/**
 * What a rehearsal puts in a word for a part that only a real run can know. It is a number between two NULs, which
 * no real word holds, so that the word can go through paths, options and templates like any other.
 */
export function placeholder(index: number): string {
  return `\0${index}\0`;
}

/** Whether a text is one placeholder and nothing else. */
export function isPlaceholder(text: string): boolean {
  return /^\0\d+\0$/.test(text);
}

/** A text as its known runs, with the number of each placeholder between them. */
export function splitAtPlaceholders(text: string): (string | number)[] {
  return text.split("\0").map((run, index) => index % 2 ? Number(run) : run);
}

export function isUnknown(text: string): boolean {
  return text.includes("\0");
}

/** What a {@link Fault} may carry beside its message and place. */
interface FaultDetails {
  /** A second line that says what to do. */
  readonly hint?: string;
  /** The exit status; 2 if not given. */
  readonly status?: number;
  /** The run itself lacks something, such as a permission. That says nothing of a command, so no `if` may test it. */
  readonly isFatal?: boolean;
  /** A value is missing. As in bash, that ends the def even in a condition, so that a guard is not passed over. */
  readonly isUnset?: boolean;
}

/** A mistake of the user's, shown without a stack trace. */
export class Fault extends Error {
  readonly span: Span | undefined;
  readonly hint: string | undefined;
  readonly status: number;
  readonly isFatal: boolean;
  readonly isUnset: boolean;

  constructor(message: string, span?: Span, details: FaultDetails = {}) {
    // The source line follows directly, so a newline in quoted text must not split the message.
    super(span ? message.replaceAll("\n", "\\n") : message);
    this.name = "Fault";
    this.span = span;
    this.hint = details.hint;
    this.status = details.status ?? 2;
    this.isFatal = details.isFatal ?? false;
    this.isUnset = details.isUnset ?? false;
  }
}

const lineStarts = new WeakMap<Source, number[]>();

/** The line and column at which a span starts, both from 1. Columns count code points. */
export function locate({ source, start }: Span): { line: number; column: number } {
  const starts = lineStarts.getOrInsertComputed(source, () => {
    const found = [0];
    for (let at = 0; (at = source.text.indexOf("\n", at) + 1) > 0;) found.push(at);
    return found;
  });
  const index = lastAtOrBelow(starts, start);
  return { line: index + 1, column: [...source.text.slice(starts[index], start)].length + 1 };
}

/** The index of the last of some rising offsets that is not above `at`. */
export function lastAtOrBelow(offsets: readonly number[], at: number): number {
  let low = 0;
  for (let high = offsets.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (offsets[middle] <= at) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** `file:line` of a span. */
export function fileAndLine(span: Span): string {
  return `${span.source.name}:${locate(span).line}`;
}

/** The whole of a text that is no file's. */
export function spanOf(text: string, name = ""): Span {
  return { source: { name, text }, start: 0, end: text.length };
}

export function encloses(outer: Span, inner: Span): boolean {
  return outer.source === inner.source && outer.start <= inner.start && inner.end <= outer.end;
}

/** The text that a span covers. */
export function textOf(span: Span): string {
  return span.source.text.slice(span.start, span.end);
}

/** A "did you mean" hint with the candidate nearest to `name`, if any is near. */
export function didYouMean(name: string, candidates: Iterable<string>, prefix = ""): string | undefined {
  const near = nearest(name, candidates).map((candidate) => `\`${prefix}${candidate}\``);
  return near.length > 0 ? `did you mean ${near.join(" or ")}?` : undefined;
}

/** Up to three candidates that `name` may be a slip for, all equally near. */
export function nearest(name: string, candidates: Iterable<string>): string[] {
  if (name.length > 100) return [];
  const typed = name.toLowerCase();
  let best = Math.max(name.length > 1 ? 1 : 0, Math.floor((name.length + 1) / 3));
  const allowed = best;
  let found: string[] = [];
  for (const candidate of new Set(candidates)) {
    const known = candidate.toLowerCase();
    const apart = Math.abs(known.length - typed.length) > allowed ? Infinity : editDistance(typed, known);
    const distance = typed.length > 2 && known.includes(typed) ? Math.min(apart, allowed) : apart;
    if (distance > best || candidate === name) continue;
    if (distance < best) found = [];
    best = distance;
    found.push(candidate);
  }
  return found.slice(0, 3);
}

/** Insertions, deletions, changes and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  let before: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(above[j] + 1, row[j - 1] + 1, above[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], before[j - 2] + 1);
      }
    }
    [before, above] = [above, row];
  }
  return above[b.length];
}
