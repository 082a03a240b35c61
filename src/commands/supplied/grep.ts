/** `grep`. Its patterns become JavaScript's, and what would mean something else there is refused. */
import type { Options } from "../../getopt/gnu.ts";
import type { Input } from "../../system/disk/file_actions.ts";
import {
  bytesOf,
  type Command,
  encoded,
  forEach,
  forEachInput,
  linesOf,
  parse,
  type Streams,
  Unsupported,
  writeLines,
} from "./command.ts";

/** What a byte that is not UTF-8 is read as. Nothing matches it. */
const BAD = "\\u{dc00}";
const WORD = "[\\p{Alphabetic}\\p{Nd}_]";
const CLASSES = new Map([
  ["alpha", "\\p{Alphabetic}"],
  ["alnum", "\\p{Alphabetic}\\p{Nd}"],
  ["digit", "0-9"],
  ["xdigit", "0-9A-Fa-f"],
  ["upper", "\\p{Uppercase}"],
  ["lower", "\\p{Lowercase}"],
  ["space", "\\t-\\r \\u1680\\u2000-\\u2006\\u2008-\\u200a\\u2028\\u2029\\u205f\\u3000"],
  ["blank", "\\t \\u1680\\u2000-\\u2006\\u2008-\\u200a\\u205f\\u3000"],
  ["punct", "\\p{P}\\p{S}"],
  ["cntrl", "\\p{Cc}"],
]);
const SETS = new Map([
  ["w", WORD],
  ["W", `[^${WORD.slice(1, -1)}${BAD}]`],
  ["s", `[${CLASSES.get("space")}]`],
  ["S", `[^${CLASSES.get("space")}${BAD}]`],
]);
const [WORD_START, WORD_END] = [`(?<!${WORD})(?=${WORD})`, `(?<=${WORD})(?!${WORD})`];
const EDGES = new Map([["<", WORD_START], [">", WORD_END], ["b", `(?:${WORD_START}|${WORD_END})`]]);

const BRACKETS = String.raw`\[\^?\]?(?:\[:\w+:\]|[^\]])*\]`;
const BASIC_TOKEN = new RegExp(String.raw`${BRACKETS}|\\\{[\d,]*\\\}|\\?[^]`, "gu");
const EXTENDED_TOKEN = new RegExp(String.raw`${BRACKETS}|\{[\d,]*\}|\\?[^]`, "gu");

function setOf(token: string): string | undefined {
  const [, negated, inside] = /^\[(\^?)([^]+)\]$/.exec(token) ?? [];
  if (inside === undefined || /^:.*:$|\[[.=]/.test(inside)) return undefined;
  const items = [...inside.matchAll(/\[:(\w+):\]|([^])-([^])|[^]/gu)].map(
    ([item, name, from, to], index, all) => {
      if (name !== undefined) return CLASSES.get(name);
      if (from !== undefined) {
        return from <= to && to <= "~" ? `${RegExp.escape(from)}-${RegExp.escape(to)}` : undefined;
      }
      return item === "-" && index > 0 && index < all.length - 1 ? undefined : RegExp.escape(item);
    },
  );
  return items.includes(undefined) ? undefined : `[${negated && `^${BAD}`}${items.join("")}]`;
}

/** The source of a JavaScript pattern for one of POSIX's. */
function translated(pattern: string, isExtended: boolean): string {
  const refuse = (token: string): never => {
    throw new Unsupported(`\`${token}\` at its place in the pattern \`${pattern}\``);
  };
  // In a basic pattern these are operators with a backslash, and plain without.
  const swapped = (token: string): string => {
    if (/^[(){}|+?]$/.test(token)) return `\\${token}`;
    return /^\\[(){}|+?]/.test(token) ? token.replaceAll("\\", "") : token;
  };
  const tokens = isExtended
    ? pattern.match(EXTENDED_TOKEN) ?? []
    : (pattern.match(BASIC_TOKEN) ?? []).map(swapped);
  let before: "start" | "anchor" | "atom" | "repeat" = "start";
  const source = tokens.map((token, index) => {
    const last = before;
    before = "atom";
    if (/^([*+?]$|\{.)/.test(token)) {
      const isFirst = last === "start" || (last === "anchor" && tokens[index - 1] === "^");
      if (token === "*" && !isExtended && isFirst) return RegExp.escape(token);
      before = "repeat";
      return last === "atom" ? token.replace("{,", "{0,") : refuse(token);
    }
    const isAnchor = token === "^"
      ? isExtended || last === "start"
      : token === "$" && (isExtended || /^[)|]?$/.test(tokens[index + 1] ?? ""));
    if (isAnchor || (token[0] === "\\" && EDGES.has(token[1]))) {
      before = "anchor";
      return EDGES.get(token[1]) ?? token;
    }
    if (token === "(" || token === "|") before = "start";
    if (/^[()|]$/.test(token)) return token === "(" ? "(?:" : token;
    if (token === ".") return `[^${BAD}]`;
    if (token[0] === "[") return setOf(token) ?? refuse(token);
    if (token === "{" && !isExtended) return refuse("\\{");
    if (token[0] !== "\\") return RegExp.escape(token);
    return SETS.get(token[1]) ?? (/^\\[^\w`']/.test(token) ? RegExp.escape(token.slice(1)) : refuse(token));
  }).join("");
  try {
    new RegExp(source, "u");
  } catch {
    throw new Unsupported(`the pattern \`${pattern}\`, whose parentheses or braces are amiss`);
  }
  return source;
}

interface Matcher {
  test(line: string): boolean;
  /** The parts of a line that match. */
  parts(line: string): string[];
}

function matcherOf(patterns: readonly string[], options: Options): Matcher {
  if ([..."EFG"].filter(options.has).length > 1) throw new Unsupported("two kinds of pattern at once");
  const each = patterns.map((pattern) =>
    options.has("F") ? RegExp.escape(pattern) : translated(pattern, options.has("E"))
  );
  const any = `(?:${each.join("|")})`;
  const source = options.has("x") ? `^${any}$` : options.has("w") ? `(?<!${WORD})${any}(?!${WORD})` : any;
  const flags = options.has("i") ? "iu" : "u";
  const [once, all] = [new RegExp(source, flags), new RegExp(source, `${flags}g`)];
  const longerThan = new Map<number, RegExp>();
  // JavaScript takes the first way to match, and POSIX the longest. So ask for one that ends later.
  const longest = (line: string, start: number, part: string): string => {
    const end = [...line.slice(0, start + part.length)].length;
    if (!longerThan.has(end)) longerThan.set(end, new RegExp(`${source}(?<=[^]{${end + 1}})`, `${flags}y`));
    const longer = Object.assign(longerThan.get(end)!, { lastIndex: start }).exec(line);
    return longer ? longest(line, start, longer[0]) : part;
  };
  return {
    test: (line) => once.test(line),
    parts(line): string[] {
      const parts: string[] = [];
      all.lastIndex = 0;
      for (let match; (match = all.exec(line));) {
        const part = longest(line, match.index, match[0]);
        if (part !== "") parts.push(part);
        all.lastIndex = match.index + (part.length || (line.codePointAt(match.index)! > 0xffff ? 2 : 1));
      }
      return parts;
    },
  };
}

const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const lenient = new TextDecoder("utf-8", { ignoreBOM: true });

function decoded(line: string): string {
  if (!/[\x80-\xff]/.test(line)) return line;
  try {
    return strict.decode(bytesOf(line));
  } catch {
    return lenient.decode(bytesOf(line)).replaceAll("\ufffd", "\udc00");
  }
}

interface Search {
  readonly matcher: Matcher;
  readonly options: Options;
  readonly most: number;
  readonly showsNames: boolean;
}

/** Searches one input, and gives how many lines were selected. */
async function search(input: Input, name: string, how: Search, streams: Streams): Promise<number> {
  const { matcher, options } = how;
  const [inverts, numbers, onlyParts, isText] = [..."vnoa"].map(options.has);
  const printsLines = !options.has("qlLc");
  const most = options.has("qlL") ? Math.min(1, how.most) : how.most;
  const label = how.showsNames ? `${encoded(name)}:` : "";
  let [count, number, hasNul, isWithheld] = [0, 0, false, false];
  for await (let lines of linesOf(input)) {
    hasNul ||= !isText && lines.some((line) => line.includes("\0"));
    if (hasNul) lines = lines.flatMap((line) => line.split("\0"));
    const found: string[] = [];
    for (const line of lines) {
      number++;
      const text = decoded(line);
      if (matcher.test(text) === inverts) continue;
      const shown = !printsLines || (onlyParts && inverts)
        ? []
        : onlyParts
        ? matcher.parts(text).map(encoded)
        : [line];
      if (printsLines && (hasNul || (!isText && !onlyParts && !text.isWellFormed()))) isWithheld = true;
      else for (const each of shown) found.push(`${label}${numbers ? `${number}:` : ""}${each}`);
      if (++count === most) break;
    }
    await writeLines(streams, found);
    if (count === most || (hasNul && isWithheld)) break;
  }
  if (isWithheld) await streams.warn(`${name}: binary file matches`);
  if (options.has("q")) return count;
  const listing = options.last("lL");
  if (listing && (listing === "l") === (count > 0)) await writeLines(streams, [encoded(name)]);
  if (!listing && options.has("c")) await writeLines(streams, [label + count]);
  return count;
}

/** `--line-buffered` changes nothing: each chunk's lines are written at once in any case. */
const OPTIONS = "E|extended-regexp F|fixed-strings G|basic-regexp e|regexp= i|ignore-case v|invert-match " +
  "w|word-regexp x|line-regexp c|count m|max-count= l|files-with-matches L|files-without-match " +
  "q|quiet|silent s|no-messages n|line-number h|no-filename H|with-filename o|only-matching a|text " +
  "r|recursive line-buffered";

export const grep: Command = (args, { files }) => {
  const options = parse(args, OPTIONS);
  const operands = [...options.operands];
  const patterns = options.has("e") ? options.values("e") : operands.splice(0, 1);
  if (patterns.length === 0) throw new Unsupported("a call without a pattern");
  const limit = options.values("m").at(-1);
  if (limit !== undefined && !/^[1-9]\d*$/.test(limit)) throw new Unsupported(`the count \`${limit}\``);
  const matcher = matcherOf(patterns.flatMap((pattern) => pattern.split("\n")), options);
  const isDeep = options.has("r");

  return async (given) => {
    const streams = options.has("s") ? { ...given, warn: () => Promise.resolve() } : given;
    let hasMatch = false;
    const visit = async (name: string, isInner: boolean): Promise<boolean> => {
      if (hasMatch && options.has("q")) return true;
      const info = isDeep && name !== "-" ? files.stat(name || ".", !isInner) : undefined;
      if (info?.isDirectory && (name !== "" || operands.length === 0)) {
        const inner = files.list(name || ".").map((each) => name.replace(/(?<=.)\/*$/, "/") + each);
        return await forEach(inner, streams, (each) => visit(each, true));
      }
      if (isInner && !info?.isFile) return true;
      const showsNames = (options.last("hH") ?? (isInner || operands.length > 1 ? "H" : "h")) === "H";
      const how = { matcher, options, most: Number(limit ?? Infinity), showsNames };
      return await forEachInput([name], files, streams, async (input) => {
        if (await search(input, name === "-" ? "(standard input)" : name, how, given) > 0) hasMatch = true;
      });
    };
    const names = operands.length > 0 ? operands : [isDeep ? "" : "-"];
    const isWell = await forEach(names, streams, (name) => visit(name, false));
    return hasMatch && (isWell || options.has("q")) ? 0 : isWell ? 1 : 2;
  };
};
