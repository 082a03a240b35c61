/** The sets of characters that a Perl pattern can name, with Unicode's meaning. */
import { isSpace } from "../values/strings.ts";

export type CharacterSet = (code: number) => boolean;

/** Made on first use, since Unicode properties are slow to compile; ASCII answers are remembered. */
function matching(source: string): CharacterSet {
  let pattern: RegExp | undefined;
  const ascii: boolean[] = [];
  const test = (code: number): boolean =>
    (pattern ??= new RegExp(source, "u")).test(String.fromCodePoint(code));
  return (code) => code < 0x80 ? ascii[code] ??= test(code) : test(code);
}

export const isWord: CharacterSet = matching("[\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}]");
export const isVertical: CharacterSet = matching("[\\n-\\r\\x85\\u2028\\u2029]");
const isDigit = matching("\\p{Nd}");
const isBlank = matching("[\\t\\p{Zs}]");

/** `\d` and the like. The capital letter is the opposite. */
export const ESCAPED_SETS: ReadonlyMap<string, CharacterSet> = new Map(
  Object.entries({ d: isDigit, w: isWord, s: isSpace, h: isBlank, v: isVertical }),
);

/** `[:alpha:]` and the like. */
export const POSIX_SETS: ReadonlyMap<string, CharacterSet> = new Map(Object.entries({
  alpha: matching("\\p{Alphabetic}"),
  alnum: matching("[\\p{Alphabetic}\\p{Nd}]"),
  ascii: matching("\\p{ASCII}"),
  blank: isBlank,
  cntrl: matching("\\p{Cc}"),
  digit: isDigit,
  graph: matching("[^\\p{White_Space}\\p{Cc}\\p{Cs}\\p{Cn}]"),
  lower: matching("\\p{Lowercase}"),
  print: matching("[^\\p{Cc}\\p{Cs}\\p{Cn}\\u2028\\u2029]"),
  punct: matching("[\\p{P}$+<=>^`|~]"),
  space: isSpace,
  upper: matching("\\p{Uppercase}"),
  word: isWord,
  xdigit: matching("\\p{Hex_Digit}"),
}));

const properties = new Map<string, CharacterSet>();

/** `\p{name}`: a general category, a binary property or a script, if JavaScript knows it. */
export function property(name: string): CharacterSet | undefined {
  if (properties.has(name) || !/^[\w=]{1,60}$/.test(name)) return properties.get(name);
  const bare = name.replace(/^Is(?=[A-Z])/, "");
  for (const source of [`\\p{${bare}}`, `\\p{Script_Extensions=${bare}}`]) {
    try {
      new RegExp(source, "u");
    } catch {
      continue;
    }
    properties.set(name, matching(source));
    break;
  }
  return properties.get(name);
}

export function opposite(set: CharacterSet): CharacterSet {
  return (code) => !set(code);
}

function recased(code: number, upper: boolean): number {
  if (code < 0x80) return (code | 32) >= 97 && (code | 32) <= 122 ? (upper ? code & ~32 : code | 32) : code;
  const character = String.fromCodePoint(code);
  const other = upper ? character.toUpperCase() : character.toLowerCase();
  // The dotless i has a capital, but does not fold to it.
  return other.length === character.length && code !== 0x131 ? other.codePointAt(0)! : code;
}

/** One code for all the cases of a letter. */
export function fold(code: number): number {
  return recased(recased(code, true), false);
}

export function inAnyCase(set: CharacterSet): CharacterSet {
  return (code) => set(code) || set(fold(code)) || set(recased(code, true));
}
