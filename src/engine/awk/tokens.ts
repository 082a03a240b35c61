/** The tokens of an awk program. */
import { TextCursor } from "../../syntax/scanner.ts";
import { NotCertain } from "../program.ts";

export interface Token {
  /** A `symbol` is an operator, a keyword or a newline. A `call` is a function's name. */
  readonly kind: "number" | "string" | "regex" | "name" | "call" | "symbol" | "end";
  /** For a string, its value. */
  readonly text: string;
  readonly start: number;
}

const KEYWORDS = new Set(
  "BEGIN END if else for while in print printf next exit break continue delete".split(" "),
);
/** The functions that depend only on their arguments, and touch nothing outside the program. */
const FUNCTIONS = new Set(
  "length substr index split sub gsub gensub match sprintf tolower toupper int sqrt exp log".split(" "),
);
/** Every other word that gawk or mawk reserves. */
const RESERVED = new Set(
  ("function func getline return do nextfile switch case default BEGINFILE ENDFILE system close fflush rand srand " +
    "sin cos atan2 and or xor compl lshift rshift asort asorti patsplit strftime systime mktime strtonum isarray " +
    "typeof mkbool bindtextdomain dcgettext dcngettext").split(" "),
);
const ESCAPES: Readonly<Record<string, string>> = { '"': '"', "\\": "\\", "n": "\n", "t": "\t", "r": "\r" };

const BLANKS = /(?:[ \t]|\\\n|#[^\n]*)*/y;
const TOKEN = new RegExp(
  [
    /((?:0|[1-9]\d{0,14})(?:\.\d{1,15})?(?![\w.]))/,
    /"((?:[^"\\\n]|\\.)*)"/,
    /([A-Za-z_]\w*)/,
    /(?!\*\*)(\+\+|--|&&|\|\||!~|[-+*/%^<>=!]=?|[{}()[\];,?:~$\n])/,
  ].map(({ source }) => source).join("|"),
  "y",
);
/** The awks differ on a bare `/` in brackets. */
const REGEX = /\/(?!=)((?:[^/\\\n[]|\\.|\[\^?\]?(?:\[:\w+:\]|[^\]/\\\n]|\\.){0,200}?\])+)\//y;

/** The value of a string, or of `-v`. */
export function unescaped(text: string): string {
  return text.replace(/\\([^]?)/g, (escape, letter) => {
    if (letter in ESCAPES) return ESCAPES[letter];
    throw new NotCertain(`it has the escape ${escape}`);
  });
}

export function isVariableName(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text) && ![KEYWORDS, FUNCTIONS, RESERVED].some((words) => words.has(text));
}

export function tokensOf(source: string): Token[] {
  const tokens: Token[] = [];
  const cursor = new TextCursor(source);
  const take = (pattern: RegExp): RegExpExecArray => {
    const match = cursor.take(pattern);
    if (match) return match;
    throw new NotCertain(`its program has \`${source.slice(cursor.at, cursor.at + 8).trim()}\``);
  };
  for (take(BLANKS); cursor.char !== undefined; take(BLANKS)) {
    const start = cursor.at;
    const last = tokens.at(-1);
    const followsValue = last && (last.kind !== "symbol" || [")", "]", "++", "--", "$"].includes(last.text));
    if (cursor.char === "/" && !followsValue) {
      tokens.push({ kind: "regex", text: take(REGEX)[1], start });
      continue;
    }
    const [text, number, string, word] = take(TOKEN);
    const isName = word !== undefined && isVariableName(word);
    if (RESERVED.has(text) || (isName && cursor.char === "(")) {
      throw new NotCertain(`its program has \`${text}\``);
    }
    const kind = number ? "number" : isName ? "name" : FUNCTIONS.has(text) ? "call" : "symbol";
    tokens.push(
      string === undefined ? { kind, text, start } : { kind: "string", text: unescaped(string), start },
    );
  }
  return [...tokens, { kind: "end", text: "", start: cursor.at }];
}
