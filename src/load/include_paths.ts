/** Which files the path of an `include` stands for. */
import { glob, plainStart } from "../files/glob.ts";
import { pathOf } from "../plan/program/path_lines.ts";
import type { File, Program } from "../plan/program.ts";
import { braceWords } from "../shell/braces.ts";
import { Fault, textOf } from "../syntax/source.ts";
import type { Item, Literal } from "../syntax/tree.ts";
import { dirname, join } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** Whether a path has a `~` or a variable to expand. In a glob, or in the name of a file that exists, they are text. */
export function hasVariables(include: Literal, file: File, program: Program, system: System): boolean {
  if (!/^"(~\/|.*\$)/s.test(textOf(include.span))) return false;
  const plain = include.text.replace(/\$\{[^}]*\}/g, "");
  if (!plainStart(plain).whole || /\{.*(,|\.\.).*\}/.test(plain)) return false;
  return !pathsOf(include, file, program, system).some((path) => system.mayRead(path) && system.kind(path));
}

/** The file that such a path names. `items` are those of the including file, of which only the earlier are loaded. */
export async function expandedPath(
  { text, span }: Literal,
  file: File,
  items: readonly Item[],
  program: Program,
  system: System,
): Promise<string> {
  if (text.startsWith("~/")) program.includeVariables.add("HOME");
  const path = await pathOf({ path: text, span, file }, system.own, system, (variable) => {
    program.includeVariables.add(variable);
    const later = items.find((item) =>
      item.kind === "let" && item.name.text === variable && item.name.span.start > span.start
    );
    if (later) {
      throw new Fault(`\`$${variable}\` is set below this include`, span, { hint: "move its line up" });
    }
  });
  return system.locate(path);
}

/**
 * The files that an include names. A glob may match none; a plain path is read, and so must exist. A file
 * that is a link looks beside itself first, and then beside what it leads to.
 */
export function pathsOf({ text, span }: Literal, file: File, program: Program, system: System): string[] {
  if (text === "") throw new Fault("this include names no file", span);
  const near = dirname(file.path);
  const beyondLink = (): string | undefined => {
    const real = system.realPath(file.path);
    return real && dirname(real) !== (system.realPath(near) ?? near) ? dirname(real) : undefined;
  };
  // A folder before a `..` has to be read, unless the file itself shows where it is.
  const note = (folder: string): void => {
    if (folder !== near || system.readLink(file.path) !== undefined) program.searches.push(folder);
  };
  const at = (folder: string, path: string): string => system.locate(join(folder, path), note);
  const exists = (path: string): boolean => system.mayRead(path) && system.kind(path) === "file";
  return braceWords(text, span).flatMap((pattern) => {
    const start = plainStart(pattern);
    if (start.whole) {
      const path = at(near, start.path);
      const far = exists(path) ? undefined : beyondLink();
      return [far && exists(at(far, start.path)) ? at(far, start.path) : path];
    }
    const matches = (folder: string): string[] => {
      program.searches.push(at(folder, start.path));
      return glob(pattern, folder, system).map((path) => at(folder, path))
        .filter((path) => system.kind(path) === "file");
    };
    const found = matches(near);
    // For a file that is linked into many packages, no match means that this package has no such files.
    const far = found.length === 0 && file === program.root ? beyondLink() : undefined;
    return far && system.mayRead(join(far, start.path)) ? matches(far) : found;
  });
}
