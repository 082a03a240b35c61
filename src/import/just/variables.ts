/** The lines above a module's defs: its dotenv files and its variables. */
import { dirname, join, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { attempt, orReason, type Setting } from "../draft.ts";
import { dotenvText } from "../layout.ts";
import { comment, indented, word } from "../quoting.ts";
import { type Assignment, own } from "./dump.ts";
import { isGuard, namesIn } from "./facts.ts";
import { orFailure } from "./functions.ts";
import type { Justfile, Placed } from "./justfile.ts";

interface DotenvFile {
  readonly path: string;
  /** From the module's folder. */
  readonly written: string;
  readonly isRequired: boolean;
}

/** Those of a module and of the modules round it, the outermost first. just looks for a name in the folders above too. */
export function dotenvFiles(placed: Placed, system: System): DotenvFile[] {
  const files: DotenvFile[] = [];
  for (let each: Placed | undefined = placed; each; each = each.parent) {
    const { dotenv_load, dotenv_required, dotenv_filename, dotenv_path, working_directory } =
      each.module.settings;
    if (!dotenv_load && !dotenv_required && !dotenv_filename && !dotenv_path) continue;
    const home = resolve(dirname(each.path), String(working_directory ?? "."));
    const name = String(dotenv_filename ?? ".env");
    const candidates = [resolve(home, String(dotenv_path ?? name))];
    for (let folder = home, last; folder !== last; last = folder, folder = dirname(folder)) {
      candidates.push(join(folder, name));
    }
    const path = candidates.find((candidate) => system.kind(candidate) === "file") ?? candidates[0];
    const written = path === dotenv_path ? path : relative(dirname(placed.path), path);
    files.unshift({ path, written, isRequired: dotenv_required === true });
  }
  return files;
}

/** The variables that just works out before any recipe, where that can be noticed. Each follows those it reads. */
function earlyVariables(file: Justfile): Assignment[] {
  const { assignments } = file.module;
  const order = new Set<Assignment>();
  const visit = (name: string): void => {
    const assignment = own(assignments, name);
    if (!assignment || order.has(assignment)) return;
    namesIn(assignment.value).forEach(visit);
    order.add(assignment);
  };
  const isEager = (name: string): boolean =>
    !file.placed.isLazy || assignments[name].eager || file.isExported(name);
  Object.keys(assignments).filter(isEager).sort().forEach(visit);
  return [...order].filter(({ name }) => file.isNoticed(name));
}

/** Refuses a module if a variable that all its recipes depend on cannot be carried over. */
export function checkVariables(file: Justfile): void {
  for (const name of Object.keys(file.module.assignments)) if (file.isExported(name)) file.letOf(name);
  for (const { name, value } of earlyVariables(file)) if (isGuard(value)) file.letOf(name);
}

export function settingsOf(file: Justfile, dotenvs: readonly DotenvFile[]): Setting[] {
  const [inherited, declared] = [true, false].map((wanted) =>
    Object.values(file.module.assignments).filter((each) => !!each.inherited === wanted)
  );
  const early = earlyVariables(file);
  return [
    ...dotenvs.map(({ written }) => ({ text: dotenvText(written) })),
    ...lets(inherited, early, file),
    ...evaluation(early, dotenvs, file),
    ...lets(declared, early, file),
  ];
}

/**
 * A let waits until it is read, and its commands see the exports. Exports are worked out before any task, each
 * seeing only those above it. So a first export that reads the lets gives them just's moment and environment.
 */
function evaluation(early: readonly Assignment[], dotenvs: readonly DotenvFile[], file: Justfile): Setting[] {
  const scope = file.scope();
  const names = early.flatMap(({ name }) => attempt(() => `$${file.letOf(name)}`) ?? []);
  const commands = [
    ...dotenvs.filter(({ isRequired }) => isRequired).map(({ written }) =>
      orFailure(`[[ -f ${word(written)} ]]`, [{ text: `there is no ${written}` }], scope)
    ),
    ...names.length > 0 ? [`${scope.program("true")} -- ${names.join(" ")}`] : [],
  ];
  if (commands.length === 0) return [];
  const line = (name: string): string => `export ${name} = $(${commands.join("; ")})`;
  const doc = ["As in just, these are checked before any task starts, and before the exports below."];
  return [{ doc, text: line(file.target.letName("JUST_VARIABLES", line)) }];
}

/** The lets, in the order of the file. One that cannot be carried over is a comment. */
function lets(assignments: readonly Assignment[], early: readonly Assignment[], file: Justfile): Setting[] {
  const found = assignments.map((assignment) => ({
    assignment,
    ...file.placed.text.find("variable", assignment.name),
  }));
  return found.sort((a, b) => a.at - b.at).map(({ assignment, comments, text }) => {
    const { name } = assignment;
    const line = orReason(() => file.letLine(name));
    if (typeof line === "string") return { text: line, doc: comments };
    const todo = `\`${name}\` is no longer worked out before each task: ${line.message}`;
    return {
      text: comment(`Not imported, since ${line.message}:\n${indented(text || name)}`).join("\n"),
      doc: comments,
      todo: early.includes(assignment) ? todo : undefined,
    };
  });
}
