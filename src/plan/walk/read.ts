/** The meaning of `read` and `mapfile`: input becomes the values of some variables, or the items of an array. */
import { expandValue } from "../../shell/expand.ts";
import { type Command, readsText } from "../../shell/tree.ts";
import { checkSize } from "../../shell/value.ts";
import { Fault, isUnknown, type Span } from "../../syntax/source.ts";
import type { AnyFrame } from "../frame.ts";
import { type Outcome, SUCCESS } from "../outcome.ts";
import { scopeOf } from "../scope.ts";
import { redirectsOf } from "../stages.ts";
import { checkPlace, setArray } from "./assignments.ts";
import type { Driver, InputEnd, InputRequest, Spelling } from "./driver.ts";

/** Stands before a character that a backslash made plain. No line holds it. */
const ESCAPED = "\0";
/** As in bash: 128 and the number of SIGALRM. */
const TIMED_OUT = 142;

type Source = (take: (piece: string) => boolean) => InputEnd | Promise<InputEnd>;

export async function read(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const { words, assignments, names = [], flags = {}, readsAll = false, span } = command;
  const scope = scopeOf(frame, driver);
  const values: Record<string, string | undefined> = {};
  for (const [letter, index] of Object.entries(flags)) {
    if (index !== true) values[letter] = await expandValue(words[index], scope);
  }
  const own = assignments.length > 0 ? await expandValue(assignments.at(-1)!.value!, scope) : undefined;
  const text = readsText(command)
    ? (await redirectsOf(command, frame, driver) as { text: string }[])[0].text
    : undefined;
  driver.note?.({ kind: "command", spelling: spellingOf(command, values, own, text) }, frame);

  const count = checked(values.n, /^\d{1,9}$/, "`-n` takes a number of characters", span);
  const seconds = checked(
    values.t,
    /^(?=.*[1-9])\d{0,6}(\.\d*)?$/,
    "`-t` takes a number of seconds above 0",
    span,
  );
  const request: InputRequest = {
    delimiter: (checked(values.d, /^([ -~\s]|$)/, "`-d` takes a character of ASCII", span) ?? "\n")[0] ??
      "\0",
    byCharacter: count !== undefined,
    readsAll,
    prompt: values.p,
    isSilent: "s" in flags,
    milliseconds: seconds === undefined ? seconds : Number(seconds) * 1000,
    span,
  };
  const source: Source = (take) =>
    text === undefined || driver.note ? driver.readInput(request, take) : fromText(text, request, take);
  if (readsAll) {
    setArray(frame, names[0], await allLines(source, request, "t" in flags), span, driver.system);
    return SUCCESS;
  }

  const { line, end } = await oneLine(source, request, "r" in flags, Number(count ?? Infinity));
  const separators = own ?? scope.assigned("IFS") ?? " \t\n";
  const fields = (names.length === 0 ? [line] : fieldsOf(line, separators, flags.a ? Infinity : names.length))
    .map((field) => flags.r ? field : field.replaceAll(ESCAPED, ""));
  if (flags.a) setArray(frame, names[0], fields, span, driver.system);
  else for (const [index, field] of fields.entries()) scope.assign(names[index] ?? "REPLY", field);
  if (end === "enough") return SUCCESS;
  const culprit = { span, def: frame.owner.name };
  return end === "end"
    ? { status: 1, culprit, reason: "`read` found the end of its input" }
    : { status: TIMED_OUT, culprit, reason: `\`read\` got no line within ${seconds}s` };
}

/** The value of an option, unless a rehearsal does not know it. */
function checked(value: string | undefined, pattern: RegExp, rule: string, span: Span): string | undefined {
  if (value === undefined || isUnknown(value)) return undefined;
  if (!pattern.test(value)) throw new Fault(`${rule}, not \`${value}\``, span);
  return value;
}

function spellingOf(
  { names = [], flags = {}, readsAll }: Command,
  values: Record<string, string | undefined>,
  separators: string | undefined,
  text: string | undefined,
): Spelling[] {
  return [
    ...(separators === undefined ? [] : ["IFS=", { word: separators }]),
    readsAll ? "mapfile" : "read",
    ...[..."rstnpda"].filter((letter) => letter in flags).flatMap((letter) =>
      values[letter] === undefined ? `-${letter}` : [`-${letter}`, { word: values[letter] }]
    ),
    ...names,
    ...(text === undefined ? [] : ["<<<", { word: text.replace(/\n$/, "") }]),
  ];
}

/** A here-document needs no stream. */
function fromText(
  text: string,
  { delimiter, byCharacter }: InputRequest,
  take: (piece: string) => boolean,
): InputEnd {
  for (let at = 0; at < text.length;) {
    const end = byCharacter
      ? at + String.fromCodePoint(text.codePointAt(at)!).length
      : text.indexOf(delimiter, at) + 1 || text.length;
    if (!take(text.slice(at, at = end))) return "enough";
  }
  return "end";
}

async function allLines(
  source: Source,
  { delimiter, span }: InputRequest,
  trims: boolean,
): Promise<string[]> {
  const lines: string[] = [];
  let size = 0;
  await source((piece) => {
    checkPlace(lines.length, span);
    checkSize(size += piece.length, span, "this input");
    const dropsEnd = (trims || delimiter === "\0") && piece.endsWith(delimiter);
    lines.push(dropsEnd ? piece.slice(0, -1) : piece);
    return true;
  });
  return lines;
}

/** The input up to a delimiter, or so many characters. Unless it `isRaw`, a backslash makes the next one plain. */
async function oneLine(
  source: Source,
  { delimiter, byCharacter, span }: InputRequest,
  isRaw: boolean,
  count: number,
): Promise<{ line: string; end: InputEnd }> {
  let line = "";
  let isEscaped = false;
  const takeCharacter = (char: string): boolean => {
    if (!isEscaped && char === "\\" && !isRaw) return isEscaped = true;
    if (!isEscaped && char === delimiter) return false;
    const added = !isEscaped ? char : char === "\n" || char === "\0" ? "" : ESCAPED + char;
    isEscaped = false;
    line += added;
    return added === "" || --count > 0;
  };
  const end = count === 0 ? "enough" : await source((piece) => {
    checkSize(line.length, span, "this line of input");
    if (byCharacter || isEscaped || (!isRaw && piece.includes("\\"))) return [...piece].every(takeCharacter);
    const isWhole = piece.endsWith(delimiter);
    line += isWhole ? piece.slice(0, -1) : piece;
    return !isWhole;
  });
  return { line, end };
}

/**
 * Splits as bash does. White space among the separators counts once however much there is, and is dropped at
 * both ends. The last of a `count` of fields takes the rest of the line.
 */
function fieldsOf(line: string, separators: string, count: number): string[] {
  const chars = /[\ud800-\udbff]/.test(separators) ? [...line] : line;
  const separates = (at: number): boolean =>
    at < chars.length && separators.includes(chars[at]) && chars[at - 1] !== ESCAPED;
  const isSpace = (at: number): boolean => separates(at) && " \t\n\r\f\v".includes(chars[at]);
  const slice = (start: number, end: number): string =>
    typeof chars === "string" ? chars.slice(start, end) : chars.slice(start, end).join("");
  const fields: string[] = [];
  let at = 0;
  while (isSpace(at)) at++;
  while (count === Infinity ? at < chars.length : fields.length < count) {
    const start = at;
    while (at < chars.length && !separates(at)) at++;
    let end = at;
    while (isSpace(at)) at++;
    if (separates(at)) at++;
    while (isSpace(at)) at++;
    if (fields.length === count - 1 && at < chars.length) {
      for (end = chars.length; isSpace(end - 1);) end--;
    }
    fields.push(slice(start, end));
  }
  return fields;
}
