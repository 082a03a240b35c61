/** Words become arguments. A value is data: it is never globbed or parsed again, and split only on request. */
import { LIMITS } from "../syntax/limits.ts";
import { Fault, isUnknown, type Span, textOf as sourceOf } from "../syntax/source.ts";
import { spellings } from "./braces.ts";
import type { Expand, Scope } from "./scope.ts";
import type { Expression, Part, Variable, Word } from "./tree.ts";
import { asItems, asText, checkSize, isFilled, lackingOf, textValue, type Value } from "./value.ts";

/**
 * A run of a word. Only `bare` text, which the author wrote, can glob. What is `whole` stood in quotes or is an
 * item of a list, and is not split. `null` separates words.
 */
type Segment = { readonly text: string; readonly bare: boolean; readonly whole?: boolean } | null;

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
    checkSize(size, span, "this list of words");
  };
  for (const word of words) {
    const [first, second] = word.parts;
    // The arguments may be many thousands, and need none of the work below.
    if (!second && first?.kind === "variable" && first.name === "@" && !first.form && !first.subscript) {
      add(asItems((await scope.value("@", first.span))!), word.span);
      continue;
    }
    const plain = plainText(word.parts, scope, globs);
    if (plain !== undefined) {
      result.push(plain);
      checkSize(size += plain.length + 8, word.span);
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

/** The arguments that some words give, if they are only plain text and assigned variables. */
export function plainWords(words: readonly Word[], scope: Pick<Scope, "assigned">): string[] | undefined {
  const result: string[] = [];
  for (const { parts } of words) {
    const text = plainText(parts, scope, true);
    if (text === undefined || text.length * words.length > LIMITS.valueLength / 2) return undefined;
    result.push(text);
  }
  return result;
}

/** The one value that a word gives in an assignment: nothing is split or globbed. */
export async function expandValue(word: Word, scope: Scope): Promise<string> {
  const [first, second] = word.parts;
  if (first?.kind === "arithmetic" && !second) return await expandArithmetic(first.expression, scope);
  return await expander(scope)(word.parts, word.span, "value");
}

/** The one pattern that a word gives, as in a `case`. Only the bare text of the author has wildcards. */
export async function expandPattern(word: Word, scope: Scope): Promise<string> {
  return await expander(scope)(word.parts, word.span, "pattern");
}

/** The value of some arithmetic, as text: a rehearsal may not know it. */
export async function expandArithmetic(expression: Expression, scope: Scope): Promise<string> {
  calculator ??= await import("./calculate.ts");
  return await calculator.arithmeticText(expression, scope, expander(scope));
}

/** These are loaded on first use. `import()` is too slow to repeat in a loop. */
let calculator: typeof import("./calculate.ts") | undefined;
let arrays: typeof import("./arrays.ts") | undefined;
let operations: typeof import("./operations.ts") | undefined;

function expander(scope: Scope): Expand {
  return (parts, span, as) => {
    const plain = as === "value" ? plainText(parts, scope, false) : undefined;
    if (plain !== undefined) return (checkSize(plain.length, span), plain);
    return segments(parts, span, scope, "value").then((all) =>
      as === "value" ? joined(all) : patternOf(all.map((segment) => segment ?? data(" ")))
    );
  };
}

/** The text of parts that are only plain text and assigned variables. A loop spends most of its time on such. */
function plainText(
  parts: readonly Part[],
  scope: Pick<Scope, "assigned">,
  globs: boolean,
): string | undefined {
  let text = "";
  for (const part of parts) {
    if (part.kind === "text") {
      if (!part.quoted && part.text !== "[" && (globs ? /[~*?[]/ : /~/).test(part.text)) return undefined;
      if (!part.quoted && part.text === "[" && parts.length > 1) return undefined;
      text += part.text;
      continue;
    }
    const value = part.kind === "variable" && !part.form && !part.subscript && part.name !== "@"
      ? scope.assigned(part.name)
      : undefined;
    if (value === undefined || text.length > LIMITS.valueLength) return undefined;
    text += value;
  }
  return text;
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
    if (part.kind === "variable") {
      const given = await variable(part, parts, index, scope, use);
      add(inner && part.quoted ? given.map((segment) => segment && whole(segment.text)) : given);
    } else if ("chains" in part) add([(part.quoted ? whole : data)(await scope.substitute(part))]);
    else if (part.kind === "arithmetic") add([data(await expandArithmetic(part.expression, scope))]);
    else if (part.kind === "split") add(await splitValue(part, parts, index, scope, use));
    else if (part.kind === "braces") throw new Error("braces are spelled out before a word is expanded");
    else if (part.quoted || (part.kind === "outside" && use === "value")) add([whole(part.text)]);
    else if (part.kind === "outside") add(split(part.text, false));
    else {
      const place = { first: index === 0, last: index === parts.length - 1, assigns, use };
      const runs = part.text.includes("~")
        ? await withHome(part.text, place, scope, span)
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

function whole(text: string): Field[number] {
  return { text, bare: false, whole: true };
}

function split(text: string, bare: boolean): Segment[] {
  return text.split(/([ \t\n\r\f\v]+)/).flatMap((run, index) =>
    index % 2 ? [null] : run ? [{ text: run, bare }] : []
  );
}

async function splitValue(
  { part, keepsItems }: Extract<Part, { kind: "split" }>,
  parts: readonly Part[],
  index: number,
  scope: Scope,
  use: Use,
): Promise<Segment[]> {
  const given = part.kind === "variable"
    ? await variable(part, parts, index, scope, use)
    : [data(await scope.substitute(part))];
  if (use === "value") return given;
  if (scope.assigned("IFS") !== undefined) {
    throw new Fault("`IFS` is set, but this is always split at white space", part.span, {
      hint: "only `read` follows `IFS`: write `while IFS= read -r line; do \u2026; done`",
    });
  }
  return given.flatMap((segment): Segment[] => {
    if (!segment || segment.bare || (segment.whole && keepsItems)) return [segment];
    if (isUnknown(segment.text) && scope.placeholder) {
      return [data(scope.placeholder({ kind: "split", value: segment.text }))];
    }
    return segment.text.split(/([ \t\n]+)/).flatMap((run, at) => at % 2 ? [null] : run ? [data(run)] : []);
  });
}

function list(words: readonly string[]): Segment[] {
  return words.flatMap((word, index) => index === 0 ? [whole(word)] : [null, whole(word)]);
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
    runs.push({ text: text.slice(from, at), bare: true }, data(asText(home)));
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
  const { name, subscript, form, span } = part;
  const calculate = (expression: Expression): Promise<string> => expandArithmetic(expression, scope);
  const starred = (found: Value): Value =>
    subscript === "*" && found.kind === "list" && (part.quoted || use === "value")
      ? textValue(arrays!.joinItems(found.items, scope))
      : found;
  const segmentsOf = (given: Value): Segment[] => {
    const found = starred(given);
    const spreads = found.kind === "list" && (name === "@" || subscript || parts.length === 1);
    return spreads ? list(found.items) : [data(asText(found))];
  };
  const isTest = form && "parts" in form && !("pattern" in form);
  const stored = await scope.value(name, span) ??
    (isTest && form.operator !== "?" ? undefined : scope.provided?.(name));
  let value = stored;
  if (stored && (subscript || stored.kind === "array")) {
    arrays ??= await import("./arrays.ts");
    const result = typeof subscript === "string" && name !== "@" &&
      await arrays.ofWhole(part, stored, scope, calculate);
    if (result) return segmentsOf(result);
    value = await arrays.select(part, stored, scope, calculate);
  }
  if (!isTest) {
    if (!stored) throw scope.unset(part);
    if (!value) {
      throw new Fault(`\`${sourceOf(span)}\` names an item that is not set`, span, {
        hint: `write \`\${${name}[\u2026]:-}\` if it may be missing`,
        isUnset: true,
      });
    }
    const next = parts[index + 1];
    const startsPath = form?.operator !== "length" && next && "text" in next && next.text.startsWith("/");
    if (startsPath && lackingOf(value) === "absent") {
      throw new Fault(`option \`${name}\` was not given, so this path would start at the root folder`, span, {
        hint: `give the option a default, or write \`\${${name}:-.}\``,
      });
    }
    if (!form) return segmentsOf(value);
    operations ??= await import("./operations.ts");
    return segmentsOf(await operations.operate(part, value, scope, expander(scope), calculate));
  }
  value &&= starred(value);
  const word = (as: Use): Promise<Segment[]> => segments(form.parts, span, scope, as, true);
  const undecided = value &&
    await scope.undecided?.(form.operator, asText(value), async () => joined(await word("value")));
  if (undecided !== undefined) return [data(undecided)];
  const isSet = isFilled(value);
  if (isSet && form.operator !== "+") return segmentsOf(value!);
  if (form.operator === "?") {
    const message = joined(await word("value")) || "is not set";
    throw new RequiredFault(`${name}: ${message}`, span, { isUnset: true });
  }
  if (form.operator === "=") {
    const text = joined(await word("value"));
    scope.assign(name, text);
    return [data(text)];
  }
  // As in bash, an array with no item stays no word.
  if (subscript === "@" && form.operator === "+" && !(value && asItems(value).length > 0)) return [];
  const given = isSet === (form.operator === "+") ? await word(use) : [];
  return part.quoted && given.length === 0 ? [data("")] : given;
}
