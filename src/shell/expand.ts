/** Words become arguments. A value is data: it is never split, globbed or parsed again. */
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { spellings } from "./braces.ts";
import type { Chain, Part, Variable, Word } from "./tree.ts";

/** What a variable holds. */
export interface Value {
  readonly text: string;
  /** Its words when it stands alone, if it is a list. */
  readonly words?: readonly string[];
  /** A switch that is off, or an option that was not given. `${name:+…}` takes either as unset. */
  readonly lacking?: "off" | "absent";
}

/** Where a word is expanded. */
export interface Scope {
  value(name: string, span: Span): Promise<Value | undefined>;
  /** The fault for reading a variable that is not set. */
  unset(variable: Variable): Fault;
  capture(chains: readonly Chain[], span: Span): Promise<string>;
  /** The paths that a pattern matches. */
  glob(pattern: string): Promise<readonly string[]>;
  /** For a value that a rehearsal does not know: what stands for `${name:-word}` of it. */
  undecided?(variable: Variable, value: string, word: () => Promise<string>): Promise<string | undefined>;
}

/** A run of a word. Only `bare` text, which the author wrote, can glob. `null` separates words. */
type Segment = { readonly text: string; readonly bare: boolean } | null;

/** The fault of `${name:?message}`, which is the author's own check and so is left to the real run. */
export class RequiredFault extends Fault {}

/** The arguments that some words give. */
export async function expandWords(words: readonly Word[], scope: Scope, globs = true): Promise<string[]> {
  const result: string[] = [];
  let size = 0;
  const add = (texts: readonly string[], span: Span): void => {
    for (const text of texts) {
      result.push(text);
      size += text.length + 8;
    }
    checkSize(size, span);
  };
  for (const word of words) {
    const [first] = word.parts;
    // The arguments may be many thousands, and need none of the work below.
    if (word.parts.length === 1 && first.kind === "variable" && first.name === "@") {
      add((await scope.value("@", first.span))!.words!, word.span);
      continue;
    }
    for (const parts of spellings(word.parts)) {
      for (const field of fields(await segments(parts, word.span, scope, "word"))) {
        const text = textOf(field);
        const magic = globs && field.some((run) => run.bare && /[*?[]/.test(run.text)) && text !== "[";
        const matches = magic ? await scope.glob(patternOf(field)) : [];
        add(matches.length > 0 ? matches : [text], word.span);
      }
    }
  }
  return result;
}

/** The one value that a word gives in an assignment: nothing is split or globbed. */
export async function expandValue(word: Word, scope: Scope): Promise<string> {
  return joined(await segments(word.parts, word.span, scope, "value"));
}

/** The glob patterns of a word in which all of the author's text is a pattern, quoted or not. */
export async function expandPatterns(word: Word, scope: Scope): Promise<string[]> {
  const patterns: string[] = [];
  for (const parts of spellings(word.parts)) {
    for (const field of fields(await segments(parts, word.span, scope, "word"))) {
      patterns.push(patternOf(field));
    }
    checkSize(patterns.length * (patterns.at(-1)?.length ?? 0), word.span);
  }
  return patterns;
}

function checkSize(size: number, span: Span): void {
  if (size > LIMITS.valueLength) {
    throw new Fault(`this expands to more than the limit of ${LIMITS.valueLength >> 20} MB`, span);
  }
}

type Field = NonNullable<Segment>[];

function fields(all: readonly Segment[]): Field[] {
  const result: Field[] = [[]];
  for (const segment of all) {
    if (segment) result.at(-1)!.push(segment);
    else result.push([]);
  }
  return result.filter((field) => field.length > 0);
}

function textOf(field: Field): string {
  return field.length === 1 ? field[0].text : field.map((run) => run.text).join("");
}

function joined(all: readonly Segment[]): string {
  return all.map((segment) => segment?.text ?? " ").join("");
}

function patternOf(field: Field): string {
  return field.map((run) => run.bare ? run.text : run.text.replace(/[\\*?[\]!^-]/g, "\\$&")).join("");
}

type Use = "word" | "value";

async function segments(
  parts: readonly Part[],
  span: Span,
  scope: Scope,
  use: Use,
  inner = false,
): Promise<Segment[]> {
  const result: Segment[] = [];
  let size = 0;
  const add = (more: readonly Segment[]): void => {
    for (const segment of more) {
      result.push(segment);
      size += (segment?.text.length ?? 0) + 1;
    }
    checkSize(size, span);
  };
  const [first] = parts;
  const assigns = use === "value" ||
    (first?.kind === "text" && !first.quoted && /^[A-Za-z_]\w*=/.test(first.text));
  for (const [index, part] of parts.entries()) {
    if (part.kind === "variable") add(await variable(part, parts, index, scope, use));
    else if (part.kind === "capture") add([data(await scope.capture(part.chains, part.span))]);
    else if (part.kind === "braces") throw new Error("braces are spelled out before a word is expanded");
    else if (part.quoted || (part.kind === "outside" && use === "value")) add([data(part.text)]);
    else if (part.kind === "outside") add(split(part.text, false));
    else {
      const runs = part.text.includes("~")
        ? await withHome(
          part.text,
          { first: index === 0, last: index === parts.length - 1, assigns, use },
          scope,
          span,
        )
        : [{ text: part.text, bare: true }];
      // White space is bare only in the word of `${name:+word}`, where it separates words as in bash.
      for (const run of runs) add(run.bare && inner && use === "word" ? split(run.text, true) : [run]);
    }
  }
  return result;
}

function data(text: string): Field[number] {
  return { text, bare: false };
}

function split(text: string, bare: boolean): Segment[] {
  return text.split(/([ \t\n\r\f\v]+)/).flatMap((run, index) =>
    index % 2 ? [null] : run ? [{ text: run, bare }] : []
  );
}

function list(words: readonly string[]): Segment[] {
  return words.flatMap((word, index) => index === 0 ? [data(word)] : [null, data(word)]);
}

/** Expands `~` at the start of a word, and after the `=` or a `:` of what looks like an assignment. */
async function withHome(
  text: string,
  place: { first: boolean; last: boolean; assigns: boolean; use: Use },
  scope: Scope,
  span: Span,
): Promise<Field> {
  const runs: Field = [];
  const start = place.assigns && place.use === "word" ? text.indexOf("=") + 1 : 0;
  let from = 0;
  for (let at = text.indexOf("~"); at >= 0; at = text.indexOf("~", at + 1)) {
    const opens = (place.first && at === start) || (place.assigns && text[at - 1] === ":");
    const next = text[at + 1];
    const closes = next === undefined ? place.last : next === "/" || (place.assigns && next === ":");
    const home = opens && closes ? await scope.value("HOME", span) : undefined;
    if (!home) continue;
    runs.push({ text: text.slice(from, at), bare: true }, data(home.text));
    from = at + 1;
  }
  return [...runs, { text: text.slice(from), bare: true }];
}

async function variable(
  part: Variable,
  parts: readonly Part[],
  index: number,
  scope: Scope,
  use: Use,
): Promise<Segment[]> {
  const { name, form, span } = part;
  const value = await scope.value(name, span);
  const held = (found: Value): Segment[] =>
    found.words && (name === "@" || parts.length === 1) ? list(found.words) : [data(found.text)];
  if (!form) {
    if (!value) throw scope.unset(part);
    const next = parts[index + 1];
    if (value.lacking === "absent" && next && "text" in next && next.text.startsWith("/")) {
      throw new Fault(`option \`${name}\` was not given, so this path would start at the root folder`, span, {
        hint: `give the option a default, or write \`\${${name}:-.}\``,
      });
    }
    return held(value);
  }
  const word = (as: Use): Promise<Segment[]> => segments(form.parts, span, scope, as, true);
  const undecided = value &&
    await scope.undecided?.(part, value.text, async () => joined(await word("value")));
  if (undecided !== undefined) return [data(undecided)];
  const isSet = value !== undefined && !value.lacking && value.text !== "";
  if (isSet && form.operator !== "+") return held(value);
  if (form.operator === "?") {
    throw new RequiredFault(`${name}: ${joined(await word("value")) || "is not set"}`, span);
  }
  const given = isSet === (form.operator === "+") ? await word(use) : [];
  return part.quoted && given.length === 0 ? [data("")] : given;
}
