/** What the dump leaves out, looked up in a justfile's text: order, comments, and the original of a recipe. */
import { dirname, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

export interface Found {
  /** Where it stands, to sort by. */
  readonly at: number;
  /** Its lines, with its attributes. */
  readonly text: string;
  /** The comment lines directly above it. */
  readonly comments: string[];
}

const IMPORT = /^import\??[ \t]+(?:'([^'\n]*)'|"([^"\n]*)").*$/gm;
const NOWHERE: Found = { at: Infinity, text: "", comments: [] };

/** A justfile with the text of its imports after each `import` line. */
export function wholeText(path: string, system: System, seen = new Set<string>()): string {
  if (seen.has(path)) return "";
  seen.add(path);
  return (system.readText(path) ?? "").replaceAll("\r\n", "\n").replace(
    IMPORT,
    (line, single, double) =>
      `${line}\n\n${wholeText(resolve(dirname(path), single ?? double), system, seen)}\n`,
  );
}

export function hasImports(text: string): boolean {
  return /^import\b/m.test(text);
}

function find(text: string, start: string): Found {
  const pattern = new RegExp(`^((?:#.*\\n)*)((?:\\[.*\\n)*${start}.*(?:\\n+[ \\t})].*)*)`, "gm");
  const match = [...text.matchAll(pattern)].at(-1);
  if (!match) return NOWHERE;
  const lines = match[1].split("\n").filter((line) => /[^\s#=*~_─-]/.test(line) && !line.startsWith("#!"));
  return {
    at: match.index,
    text: match[2].trimEnd(),
    comments: lines.map((line) => line.replace(/^#+ ?/, "")),
  };
}

export function findRecipe(text: string, name: string): Found {
  return find(text, `@?${name}(?![\\w-])(?![ \\t]*(?:[\\w-]+[ \\t]*)?:=)(?=.*(?::|\\\\$))`);
}

export function findVariable(text: string, name: string): Found {
  return find(text, `(?:(?:export|eager)[ \\t]+)*${name}[ \\t]*:=`);
}

/** The dump has such a string as this machine expands it, which is not what the file says. */
export function hasExpandedString(text: string): boolean {
  const tokens = text.match(/\bx['"]|'[^']*'|"(?:[^"\\]|\\.)*"|`[^`]*`|#.*/g) ?? [];
  return tokens.some((token) => token.startsWith("x"));
}

/** The recipes that an attribute keeps to some systems. just describes only those for this one. */
export function systemRecipes(text: string): string[] {
  const pattern =
    /^\[[^\n]*\b(?:windows|macos|linux|unix|\w+bsd|android|dragonfly)\b(?!['"]).*\n(?:[[#].*\n)*@?([\w-]+)/gm;
  return [...text.matchAll(pattern)].map(([, name]) => name);
}

/** The words of `set script-interpreter`; none if they are not plain strings. */
export function scriptInterpreter(text: string): string[] {
  const list = /^set script-interpreter\s*:=\s*\[([^\]]*)\]/m.exec(text)?.[1];
  if (list === undefined) return ["sh", "-eu"];
  const string = /'([^']*)'|"([^"\\]*)"/g;
  return /^[\s,]*$/.test(list.replace(string, ""))
    ? [...list.matchAll(string)].map(([, a, b]) => a ?? b)
    : [];
}

/** The path of an alias into a module, of which the dump has only the last name. */
export function aliasPath(text: string, name: string): string | undefined {
  return new RegExp(`^alias[ \\t]+${name}[ \\t]*:=[ \\t]*([\\w-]+(?:::[\\w-]+)+)`, "m").exec(text)?.[1];
}
