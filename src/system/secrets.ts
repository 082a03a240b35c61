/**
 * The values of what `secret` declares, and their removal from all that the runner prints or stores. They are
 * kept for the whole process, since a value is as secret in a later run of `--watch` as in the first.
 */
import { isUnknown } from "../syntax/source.ts";

export const STARS = "***";
/** Less of a secret than this, as one of its lines or as its start, gives nothing away and would match anywhere. */
const SHORTEST_PART = 4;

export type Range = readonly [start: number, end: number];

/** Each value, with a pattern that finds it in the runner's own text however that was quoted. */
export const secrets = new Map<string, RegExp>();

/** From now on a value is masked. So is each of its lines, since a program may print only some. */
export function addSecret(value: string): void {
  if (isUnknown(value)) return;
  const lines = value.split("\n").map((line) => line.trim()).filter(({ length }) => length >= SHORTEST_PART);
  for (const text of [value.trim(), ...lines]) {
    if (text === "" || secrets.has(text)) continue;
    secrets.set(text, new RegExp(text.replace(/([\\']+)|[^A-Za-z0-9]/g, escapedForms), "g"));
  }
}

/** A pattern for all that quoting for a shell, for JSON or for a terminal makes of a character, even twice over. */
function escapedForms(char: string, quoting: string | undefined): string {
  if (quoting) return "[\\\\']+";
  const code = `u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  if (!/\p{Cc}/u.test(char)) return `\\\\*\\${code}`;
  return `(?:[\\${code}\\ufffd]|\\\\+(?:[bfnrt]|${code})|\\$'\\\\+n')`;
}

export function hasSecrets(): boolean {
  return secrets.size > 0;
}

/** Some text of the runner's own, without any secret. */
export function mask(text: string): string {
  if (secrets.size === 0) return text;
  const ranges: Range[] = [];
  for (const [secret, pattern] of secrets) {
    for (const { 0: found, index } of text.matchAll(pattern)) ranges.push([index, index + found.length]);
    // A message cuts a long value short.
    for (const { index } of text.matchAll(/\u2026/g)) {
      const start = startOfUnfinished(text.slice(0, index), secret);
      if (index - start >= SHORTEST_PART) ranges.push([start, index]);
    }
  }
  let result = "";
  let at = 0;
  for (const [start, end] of merged(ranges)) {
    result += text.slice(at, start) + STARS;
    at = end;
  }
  return result + text.slice(at);
}

/** JSON whose strings are masked. To mask the finished text could spoil a number. */
export function maskedJson(data: unknown, indent?: number): string {
  return JSON.stringify(data, (_, value) => typeof value === "string" ? mask(value) : value, indent);
}

/** Where the end of `text` begins to be the start of `secret`; its length if nowhere. */
export function startOfUnfinished(text: string, secret: string): number {
  let at = text.indexOf(secret[0], text.length - secret.length + 1);
  while (at >= 0 && !secret.startsWith(text.slice(at))) at = text.indexOf(secret[0], at + 1);
  return at < 0 ? text.length : at;
}

/** In order, with those that overlap made one. */
export function merged(ranges: Range[]): Range[] {
  const result: Range[] = [];
  for (const [start, end] of ranges.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start < last[1]) result[result.length - 1] = [last[0], Math.max(last[1], end)];
    else result.push([start, end]);
  }
  return result;
}
