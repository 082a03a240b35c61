/** What the dump leaves out, looked up in a justfile's text: order, comments, and the original of a recipe. */
import { dirname, resolve } from "../../system/paths.ts";
import { HOST, PLATFORM } from "../../system/platform.ts";
import type { System } from "../../system/system.ts";
import type { Expression } from "./dump.ts";

export interface Found {
  /** Where it stands, to sort by. */
  readonly at: number;
  /** Its lines, with its attributes. */
  readonly text: string;
  /** The comment lines directly above it. */
  readonly comments: string[];
}

const IMPORT = /^import\??[ \t]+(?:'([^'\n]*)'|"([^"\n]*)").*$/gm;
/** Comments, attributes, a line that starts in the first column, and the lines that go on with it. */
const ITEM = /^((?:#.*\n)*)((?:\[.*\n)*(?:(@?[\w-].*)(?:\n+[ \t})\]].*)*)?)/gm;
const ASSIGNED = /^(?:(alias|set)[ \t]+|(?:(?:export|eager)[ \t]+)*)([\w-]+)[ \t]*:=/;
const TOKEN = /\b[xf](?=['"])|'''[^]*?'''|"""[^]*?"""|'[^']*'|"(?:[^"\\]|\\.)*"|`[^`]*`|#.*|[\w-]+|\S/g;
const SYSTEM = /\b(windows|macos|linux|unix|\w+bsd|android|dragonfly)\b/g;
const THIS_SYSTEM = [PLATFORM.os.replace("darwin", "macos"), ...HOST.lacksUnixCommands ? [] : ["unix"]];
const NOWHERE: Found = { at: Infinity, text: "", comments: [] };

export class JustText {
  /** The justfile, with the text of its imports after each `import` line. */
  readonly whole: string;
  readonly hasImports: boolean;
  /** The recipes that an attribute keeps to some systems. just describes only those for this one. */
  readonly systemRecipes: string[] = [];
  /** By kind and name, as in `recipe build`. Of two with one name, the last counts. */
  readonly #items = new Map<string, Found>();

  constructor(path: string, system: System) {
    this.whole = withImports(path, system, new Set());
    this.hasImports = /^import\b/m.test(this.whole);
    for (const { 1: above, 2: text, 3: head = "", index: at } of this.whole.matchAll(ITEM)) {
      const [, kind = "variable", name] = ASSIGNED.exec(head) ?? [];
      const systems: string[] =
        text.slice(0, text.indexOf(head)).replace(/'[^']*'|"[^"]*"/g, "").match(SYSTEM) ?? [];
      const isHere = systems.length === 0 || systems.some((each) => THIS_SYSTEM.includes(each));
      if (name ? !isHere : !/:|\\$/.test(head) || /^(mod|import|unexport)\b[^:]*$/.test(head)) continue;
      const comments = above.split("\n").filter((line) => /[^\s#=*~_─-]/.test(line) && !line.startsWith("#!"))
        .map((line) => line.replace(/^#+ ?/, ""));
      const key = name ? `${kind} ${name}` : `recipe ${/[\w-]+/.exec(head)![0]}`;
      if (!name && systems.length > 0) this.systemRecipes.push(key.slice("recipe ".length));
      if (isHere || !this.#items.has(key)) this.#items.set(key, { at, text: text.trimEnd(), comments });
    }
  }

  find(kind: "recipe" | "variable", name: string): Found {
    return this.#items.get(`${kind} ${name}`) ?? NOWHERE;
  }

  /** The tokens after the `:=` of each alias or setting, by its name. */
  values(kind: "alias" | "set"): Map<string, string[]> {
    return new Map(
      [...this.#items].filter(([key]) => key.startsWith(`${kind} `))
        .map(([key, { text }]) => [key.slice(kind.length + 1), tokensOf(text.slice(text.indexOf(":=") + 2))]),
    );
  }
}

function withImports(path: string, system: System, seen: Set<string>): string {
  if (seen.has(path)) return "";
  seen.add(path);
  return (system.readText(path) ?? "").replaceAll("\r\n", "\n").replace(
    IMPORT,
    (line, single, double) =>
      `${line}\n\n${withImports(resolve(dirname(path), single ?? double), system, seen)}\n`,
  );
}

/** The strings, names and signs of just's own syntax, without comments. The `x` or `f` of a string is one too. */
export function tokensOf(text: string): string[] {
  return text.match(TOKEN)?.filter((token) => !token.startsWith("#")) ?? [];
}

/**
 * Why the dump does not give a string as the text means it: an `x'…'` is there as this machine expands it,
 * and an `f'''…'''` with its indent.
 */
export function misdescribed(text: string): string | undefined {
  const has = (prefix: RegExp): boolean =>
    [...text.matchAll(TOKEN)].some(({ index }) => prefix.test(text.slice(index, index + 4)));
  if (has(/^x['"]/)) return "only as this machine expands it";
  return has(/^f('''|""")/) ? "with an indent that it would drop" : undefined;
}

/** The text of a string that has no escapes. */
export function plainString(token: string): string | undefined {
  return /^('[^']*'|"[^"\\]*")$/.test(token) ? token.slice(1, -1) : undefined;
}

/** Strings and variables that are joined by `+` and `/`, as the dump would give them. */
export function joinedExpression(tokens: readonly string[]): Expression | undefined {
  const [first = "", operator, ...rest] = tokens;
  const left = plainString(first) ?? (/^[A-Za-z_]/.test(first) ? ["variable", first] : undefined);
  if (left === undefined || operator === undefined) return left;
  const right = joinedExpression(rest);
  if (right === undefined || !/^[+/]$/.test(operator)) return undefined;
  return [operator === "+" ? "concatenate" : "join", left, right];
}
