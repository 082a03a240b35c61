/** For `--check`: commands whose name leads to something else than their author is likely to mean. */
import { parseArguments } from "../../getopt/parse.ts";
import { parametersOf } from "../../getopt/spec.ts";
import { frameAmbient, toolFolders } from "../../plan/ambient.ts";
import { mayReadArguments, writtenBody } from "../../plan/bind.ts";
import { type Def, noting, type Program } from "../../plan/program.ts";
import { type Command, literalText } from "../../shell/tree.ts";
import { commandsIn } from "../../shell/walk.ts";
import { Fault, textOf } from "../../syntax/source.ts";
import { dirname, relative, splitList } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { shellWarnings } from "./shell_warnings.ts";

/** The warnings about the commands of all Shell defs that are no templates. */
export async function programWarnings(program: Program, system: System): Promise<Fault[]> {
  const found = new Map<string, boolean>();
  const isIn = (name: string, path: string | undefined): boolean =>
    found.getOrInsertComputed(`${name}/${path}`, () => system.hasProgram(name, path));
  const path = system.env("PATH", true);
  const tools = new Map<string, string[]>();
  const toolsOf = async ({ file: { namespace } }: Def): Promise<string[]> => {
    const { home, paths } = namespace;
    if (paths.length > 0) return [];
    if (!tools.has(home)) {
      const ambient = await frameAmbient(new Map(), { namespace, folder: home, cwd: home }, system);
      tools.set(home, toolFolders(ambient).filter((folder) => system.mayRead(folder)));
    }
    return tools.get(home)!;
  };

  const warnings: Fault[] = [];
  for (const def of program.root.namespace.defs.values()) {
    if (def.language || def.modifiers.has("template")) continue;
    for (const warning of shellWarnings(def)) warnings.push(warning);
    // A body's fault is reported by the check of that body.
    for (const command of commandsIn(noting([], () => writtenBody(def).chains) ?? [])) {
      const [word] = command.words;
      const name = word && literalText(word);
      if (!name || name.includes("/")) continue;
      if (command.role === "def" && looksMeantForProgram(def.file.namespace.defs.get(name)!, name, command)) {
        if (!isIn(name, path) && !(await toolsOf(def)).some((folder) => isIn(name, folder))) continue;
        warnings.push(
          new Fault(`this calls the def \`${name}\`, but looks meant for the program`, command.span, {
            hint: `write \`command ${name}\` for the program`,
          }),
        );
      }
      if (command.role !== "program") continue;
      if (name[0] === "@" && !isIn(name, path)) {
        warnings.push(
          new Fault(`there is no program \`${name}\``, word.span, {
            hint: "leave out the `@`: commands are not echoed, unless `--verbose` is given",
          }),
        );
      }
      const own = (await toolsOf(def)).find((folder) => isIn(name, folder));
      // Under `deno task` and npm, PATH has the project's folder at its front already.
      const first = own && splitList(path ?? "").find((folder) => isIn(name, folder));
      if (!own || !first || system.realPath(first) === system.realPath(own)) continue;
      const shown = relative(dirname(def.file.path), own);
      warnings.push(
        new Fault(`\`${name}\` is both on PATH and in ${shown}, and the one on PATH runs`, word.span, {
          hint: `add the line \`path "${shown}"\` for the project's own`,
        }),
      );
    }
  }
  return warnings;
}

/** Whether a call gives a def what it has no use for, while the def is no wrapper of the program. */
function looksMeantForProgram(def: Def, name: string, { words, span }: Command): boolean {
  const args = words.slice(1).map((word) => literalText(word) ?? "\0");
  const context = { def: def.name, passThrough: def.modifiers.has("pass-through"), span };
  const left = noting([], () => parseArguments(def.specs, args, context).args);
  const wraps = textOf(def.node.body).split(/[\n;|&(]/).some((line) =>
    line.trim().replace(/^command\s+/, "").split(/\s/)[0] === name
  );
  const unread = (left ?? args).length > 0 && noting([], () => mayReadArguments(def)) === false;
  const isOdd = (left ?? args).some((arg) => /^(-[A-Za-z]{1,2}|!?=)$/.test(arg));
  const takesThem = left !== undefined && (wraps || parametersOf(def.specs).length > 0);
  return unread || (isOdd && !takesThem);
}
