/** The meaning of `read`: one line becomes the values of some variables. */
import { expandValue } from "../../shell/expand.ts";
import { type Command, readsText } from "../../shell/tree.ts";
import type { Driver } from "./driver.ts";
import type { AnyFrame } from "../frame.ts";
import { type Outcome, SUCCESS } from "../outcome.ts";
import { scopeOf } from "../scope.ts";
import { redirectsOf } from "../stages.ts";

/** Stands before a character that a backslash made plain. No line holds it. */
const ESCAPED = "\0";

export async function read(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const { words, assignments, names = [], raw, span } = command;
  const scope = scopeOf(frame, driver);
  const prompt = words[0] && await expandValue(words[0], scope);
  const own = assignments.length > 0 ? await expandValue(assignments.at(-1)!.value!, scope) : undefined;
  const separators = own ?? scope.assigned("IFS") ?? " \t\n";
  const text = readsText(command)
    ? (await redirectsOf(command, frame, driver) as { text: string }[])[0].text
    : undefined;
  driver.note?.({
    kind: "command",
    spelling: [
      ...(own === undefined ? [] : ["IFS=", { word: own }]),
      raw ? "read -r" : "read",
      ...(prompt === undefined ? [] : ["-p", { word: prompt }]),
      ...names,
      ...(text === undefined ? [] : ["<<<", { word: text.replace(/\n$/, "") }]),
    ],
  }, frame);

  const given = text?.match(/[^\n]*\n|[^\n]+/g) ?? [];
  let line = "";
  let isWhole: boolean;
  for (let first = true;; first = false) {
    const next = text === undefined
      ? await driver.readLine(first ? prompt : undefined, span)
      : given.shift() ?? "";
    isWhole = next.endsWith("\n");
    const part = isWhole ? next.slice(0, -1) : next;
    if (raw || !part.includes("\\")) {
      line += part;
      break;
    }
    let goesOn = false;
    line += part.replace(/\\([^]?)/gu, (_, char) => char ? ESCAPED + char : (goesOn = isWhole, ""));
    if (!goesOn) break;
  }
  const values = names.length === 0 ? [line] : fieldsOf(line, separators, names.length);
  for (const [index, value] of values.entries()) {
    scope.assign(names[index] ?? "REPLY", raw ? value : value.replaceAll(ESCAPED, ""));
  }
  return isWhole
    ? SUCCESS
    : { status: 1, culprit: { span, def: frame.owner.name }, reason: "`read` found the end of its input" };
}

/**
 * Splits as bash does. White space among the separators counts once however much there is, and is dropped at
 * both ends. The last field takes the rest of the line.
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
  while (fields.length < count) {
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
