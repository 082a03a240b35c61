/** A body as a module that runs from the temporary folder, yet behaves as if it were the def's file. */
import { dirname, fileUrl, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { type DenoProject, findProject } from "./project.ts";
import { closing, isName, type Token } from "./tokens.ts";
import { type ImportMap, resolveSpecifier } from "./import_map.ts";
import type { BodyCall } from "../language.ts";

/** A replacement in a body. None adds or removes a line before the body's end. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export interface BodyModule {
  readonly call: BodyCall;
  /** Each line of the body is on the line that it has in the def's file. */
  readonly text: string;
  readonly usesDax: boolean;
  /** Looked for only if the body imports something. */
  readonly project: DenoProject | undefined;
  /** It may import a file, which may have imports of its own. */
  readonly importsFiles: boolean;
  /** The project's bare names, if the body may resolve one while it runs. */
  readonly maps: readonly ImportMap[];
}

/** The module for the body that is number `index` in its process, with `wrapping` applied as well. */
export function bodyModule(
  call: BodyCall,
  index: number,
  tokens: readonly Token[],
  wrapping: readonly Edit[],
  system: System,
): BodyModule {
  const specifiers = tokens.filter((_, at) => isSpecifier(tokens, at) && !/^.node:/.test(tokens[at].text));
  const redirected = tokens.flatMap((_, at) => redirect(tokens, at, `__unliner[${index}]`));
  const project = specifiers.length + redirected.length > 0 ? findProject(call.file, system) : undefined;
  const computes = redirected.some(({ text }) => text.endsWith(".import")) ||
    (redirected.length > 0 && tokens.some(({ text }) => text === "resolve"));
  const maps = project?.maps((name) => computes || specifiers.some(({ text }) => text.startsWith(name, 1))) ??
    [];
  const resolved = specifiers.map(({ start, end, text }) => {
    const specifier = text.slice(1, -1);
    const target = resolveSpecifier(specifier, fileUrl(importer(specifier, call.file, system)), maps);
    return { start, end, text: JSON.stringify(target) };
  });

  let text = "\n".repeat(call.line - 1);
  let at = 0;
  for (const edit of [...wrapping, ...redirected, ...resolved].sort((a, b) => a.start - b.start)) {
    text += call.body.slice(at, edit.start) + edit.text;
    at = edit.end;
  }
  return {
    call,
    text: text + call.body.slice(at),
    usesDax: usesDax(tokens),
    project,
    importsFiles: computes || resolved.some(({ text }) => /^"(?:file:|\/)/.test(text)),
    maps: computes ? maps : [],
  };
}

/** The file that an import counts from. As for an include, a link's target serves if the link's folder does not. */
function importer(specifier: string, file: string, system: System): string {
  if (!/^\.\.?\//.test(specifier) || system.readLink(file) === undefined) return file;
  const isBeside = (each: string): boolean | undefined => {
    const path = resolve(dirname(each), specifier);
    return system.mayRead(path) ? system.kind(path) === "file" : undefined;
  };
  const target = system.realPath(file);
  return target && isBeside(file) === false && isBeside(target) !== false ? target : file;
}

function isSpecifier(tokens: readonly Token[], at: number): boolean {
  const { kind, text } = tokens[at];
  if (kind !== "string" || text.includes("\\") || text.length < 2 || text[0] !== text.at(-1)) return false;
  if (isName(tokens[at - 1], "from", "import")) return text[0] !== "`";
  return isName(tokens[at - 2], "import") && tokens[at - 1].text === "(" &&
    /^[,)]$/.test(tokens[at + 1]?.text);
}

/** Sends `import.meta`, and an `import(…)` of a computed name, to their stand-ins in src/child/body.ts. */
function redirect(tokens: readonly Token[], at: number, standIn: string): Edit[] {
  if (!isName(tokens[at], "import") || at + 2 >= tokens.length) return [];
  const { start, end } = tokens[at];
  if (tokens[at + 2].kind === "property" && tokens[at + 2].text === "meta") {
    return [{ start, end, text: standIn }];
  }
  if (tokens[at + 1].text !== "(" || isSpecifier(tokens, at + 2)) return [];
  const isMethod = tokens[closing(tokens, at + 1) + 1]?.text === "{" || tokens[at + 3]?.text === ":";
  return isMethod ? [] : [{ start, end, text: `${standIn}.import` }];
}

/** Whether `$` is read as a variable that the body does not declare at its top level. */
function usesDax(tokens: readonly Token[]): boolean {
  let used = false;
  for (const [at, token] of tokens.entries()) {
    if (!isName(token, "$")) continue;
    const before = tokens[at - 1];
    if (token.depth === 0 && isName(before, "const", "let", "var", "function", "import", "as")) return false;
    const isKey = /^[{,]$/.test(before?.text) && tokens[at + 1]?.text === ":";
    used ||= !isKey;
  }
  return used;
}
