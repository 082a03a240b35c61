/** Perl's `m//`, `s///` and `split`. */
import type { Meter } from "../values/meter.ts";
import { edited, skipSpace } from "../values/strings.ts";
import { compile, type Program } from "./compile.ts";
import { Matcher } from "./match.ts";

/** The whole match, then each group; undefined for one that took no part. */
export type Groups = (string | undefined)[];

export interface Match {
  readonly start: number;
  readonly end: number;
  readonly groups: Groups;
}

/** For each rendering by itself, so that what one costs does not depend on those before it. */
const compiled = new WeakMap<Meter, Map<string, Program>>();

/** The first match from `from` on that ends at `minEnd` or later. */
type Find = (from: number, minEnd: number) => Match | undefined;

function finder(text: string, pattern: string, meter: Meter): Find {
  const programs = compiled.getOrInsert(meter, new Map());
  if (programs.size > 100) programs.clear();
  const program = programs.getOrInsertComputed(pattern, () => compile(pattern, meter));
  meter.step(2 + (text.length + pattern.length) / 64);
  const matcher = new Matcher(program, text, meter);
  const { registers } = matcher;
  return (from, minEnd) => {
    if (!matcher.find(from, minEnd)) return undefined;
    const groups: Groups = [];
    for (let at = 0; at <= 2 * program.groups; at += 2) {
      groups.push(registers[at] < 0 ? undefined : text.slice(registers[at], registers[at + 1]));
    }
    meter.step(groups.length);
    return { start: registers[0], end: registers[1], groups };
  };
}

/** The first match, or with `global` all of them. */
export function* matches(text: string, pattern: string, global: boolean, meter: Meter): Generator<Match> {
  const find = finder(text, pattern, meter);
  // After an empty match, the next may start at the same place but must get further.
  for (let match = find(0, 0); match;) {
    yield match;
    match = global ? find(match.end, match.end + Number(match.start === match.end)) : undefined;
  }
}

export function replace(
  text: string,
  pattern: string,
  global: boolean,
  meter: Meter,
  replacement: (groups: Groups) => string,
): string {
  const found = matches(text, pattern, global, meter);
  return edited(text, found, meter, ({ start, end, groups }) => [start, end, replacement(groups)]);
}

/** With no pattern, at white space. With a `limit` of 0, empty fields at the end are dropped. */
export function split(text: string, pattern: string | undefined, limit: number, meter: Meter): Groups {
  const find = finder(text, pattern === "^" ? "(?m)^" : pattern ?? "\\s+", meter);
  const fields: Groups = [];
  let done = pattern === undefined ? skipSpace(text, 0, text.length) : 0;
  for (let left = limit > 0 ? limit - 1 : Infinity; left > 0 && done < text.length; left--) {
    const match = find(done, done + 1);
    if (!match) break;
    fields.push(text.slice(done, match.start));
    for (const group of match.groups.slice(1)) fields.push(group);
    done = match.end;
  }
  if (done < text.length || (fields.length > 0 && limit !== 0)) fields.push(text.slice(done));
  else if (limit === 0) fields.length = fields.findLastIndex(Boolean) + 1;
  return fields;
}
