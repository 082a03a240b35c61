/** The `scripts` of a package.json. */
import { reachable } from "../../syntax/reachable.ts";
import { basename } from "../../system/paths.ts";
import { faultAt, object, strings } from "../../workspace/json.ts";
import { givesField } from "../../workspace/manager.ts";
import {
  type Draft,
  type Setting,
  type Target,
  type Task,
  type TaskSource,
  Untranslatable,
} from "../draft.ts";
import { quoted, survivesAsBody, word } from "../quoting.ts";
import { program } from "../sh/command.ts";
import type { Context } from "../sh/context.ts";
import { enclosed } from "../sh/lines.ts";
import { parseScript, readsArguments } from "../sh/read.ts";
import { MANAGERS_OWN, type Package } from "./manager_call.ts";
import { type Manifest, tasksIn } from "./manifest.ts";
import { runnerCommands, withoutCrossEnv } from "./npm_runners.ts";
import { VARIABLE, variableFinder } from "./npm_variables.ts";
import { AT_START, type Surroundings, TaskWriter, toolPaths } from "./task_writer.ts";

/** The scripts that a package manager runs by itself. */
const LIFECYCLE =
  /^((pre|post)?(install|uninstall|publish|version|prepare)|(pre|post)pack|prepublishOnly|dependencies)$/;

export function npmSource(manifest: Manifest, around: Surroundings): TaskSource {
  const tasks = tasksOf(manifest);
  const scripts = new Map(tasks.map(({ name, original }) => [name, original]));
  const { tool, shell = tool === "yarn" ? "yarn" : tool === "bun" ? "bash" : "sh" } =
    around.workspace.manager;
  const variablesBehind = variableFinder(manifest.folder, around.system);
  const own: Package = { ...around, manifest, scripts, shell, variablesBehind };
  return {
    runner: "npm",
    path: manifest.path,
    place: manifest.folder,
    tasks,
    oldRunner: oldRunnerOf([...scripts.keys()]),
    notes: lifecycleNotes(scripts),
    translator(target) {
      const lets = new Map<string, Setting>();
      return {
        drafts: (task) => draftsOf(task, own, target, lets),
        settings: () => [...toolPaths(manifest.folder, around), ...lets.values()],
      };
    },
  };
}

/** Matches a line that has a package manager, or a tool of that kind, start scripts. */
function oldRunnerOf(scripts: readonly string[]): RegExp {
  const words = "( [^|&;]*)?";
  const elsewhere = "(-[rFC]|--recursive|--filter|--dir|--cwd|--workspace-root|-w|recursive|workspaces?)\\b";
  const own = `(?!workspace)(${MANAGERS_OWN})( |$)`;
  return new RegExp([
    `\\b(npm|pnpm|yarn|bun|turbo|lerna)${words} (run|run-script|test|start)\\b`,
    `\\b(pnpm|yarn|bun)( -\\S+)* (${scripts.map(RegExp.escape).join("|")})(?![\\w:-])`,
    `\\b(pnpm|yarn|bun)(?!${words} ${own})( -\\S+)* ${elsewhere}`,
    `\\bnpm${words} (t|tst|stop|restart)( |$)`,
    "\\b(run-[sp]|npm-run-all2?)\\b|\\b(npm|pnpm|yarn|bun):\\w|\\bnode --run|^(turbo|nx) ",
  ].join("|"));
}

function tasksOf(manifest: Manifest): Task[] {
  const { fields } = manifest;
  const described = ["scripts-info", "scriptsComments", "scripts-descriptions", "scriptsDescriptions"]
    .map((key) => object(fields[key])).concat(object(object(fields.ntl).descriptions));
  return tasksIn(manifest, "scripts").map(({ name, value, above }) => {
    if (typeof value !== "string") {
      throw faultAt(manifest.source, ["scripts", name], "a script must be a string");
    }
    const doc = [...described.flatMap((table) => strings([table[name]].flat())), ...above];
    return { name, doc, original: value };
  });
}

function lifecycleNotes(scripts: Package["scripts"]): string[] {
  const started = [...scripts.keys()].filter((name) => LIFECYCLE.test(name));
  if (started.length === 0) return [];
  const named = (name: string): string[] => {
    const text = scripts.get(name)!;
    const words = /\b(npm|pnpm|yarn|bun|run-[sp]|concurrently)\b/.test(text) ? text.split(/[\s"';&|]+/) : [];
    const isNamed = (other: string): boolean =>
      words.map((each) => each.replace(/^npm:/, "")).some((each) =>
        each === other || (/.\*$/.test(each) && other.startsWith(each.replace(/\*+$/, "")))
      );
    return [...scripts.keys()].filter((other) =>
      isNamed(other) || other === `pre${name}` || other === `post${name}`
    );
  };
  const used = [...reachable(started, named)].slice(started.length);
  const too = used.length > 0 ? `, and what they run: ${used.join(", ")}` : "";
  return [`the package manager runs these itself, so they must stay: ${started.join(", ")}${too}`];
}

function draftsOf(
  { name, original: text }: Task,
  own: Package,
  target: Target,
  lets: Map<string, Setting>,
): Draft[] {
  const writer = new TaskWriter(target, target.nameOf(name), "forward");
  const { draft } = writer;
  if (text.includes("\0")) throw new Untranslatable("it holds a NUL character");
  if (/^wireit\b/.test(text)) throw new Untranslatable("it starts Wireit, which has no settings for it");
  const hook = (when: string): string[] => {
    const other = when + name;
    if (!own.workspace.manager.runsHooks || !own.scripts.has(other)) return [];
    if (own.scripts.has(`pre${other}`) || own.scripts.has(`post${other}`)) {
      throw new Untranslatable(`the def for \`${other}\` has hooks of its own, which npm leaves out here`);
    }
    return [
      writer.call(target.nameOf(other), [], AT_START) ??
        `${program(own.workspace.manager.name, writer)} run ${word(other)}`,
    ];
  };
  const [before, after] = [hook("pre"), hook("post")];
  // A hook runs before all that its script does, so then no needs can stand for the script.
  if (own.hooks?.begin(draft, name, before.length + after.length > 0 ? "" : text)) return writer.drafts;
  const provided = provideVariables(writer, name, own, lets);
  const hasCompany = before.length + after.length + draft.body.length > 0;
  addCommand(writer, text, own, provided, hasCompany, after.length > 0);
  draft.body = [...before, ...draft.body, ...after];
  writer.simplify();
  return writer.drafts;
}

/** Adds a command line to the body: in Shell if that can be done, or else for npm's own shell. */
function addCommand(
  writer: TaskWriter,
  text: string,
  own: Package,
  provided: ReadonlySet<string>,
  hasCompany: boolean,
  isFollowed: boolean,
): void {
  const { draft } = writer;
  const dialect = own.shell === "yarn"
    ? "sh"
    : (["bash", "sh"] as const).find((each) => each === basename(own.shell));
  const fill = (helper: TaskWriter, line: string): unknown =>
    helper.add(parseScript(line), contextOf(helper, false));
  const contextOf = (inner: TaskWriter, appends: boolean): Context => ({
    dialect: dialect!,
    appends,
    isDef: inner.isDef,
    isSet: (name) => provided.has(name),
    isHidden: (name) => inner.target.hasLet(name) && !provided.has(name),
    unwrap: (command) => own.hooks?.rewrite(withoutCrossEnv(command)) ?? withoutCrossEnv(command),
    replace: (command, place) => inner.tentatively(() => runnerCommands(command, place, inner, own, fill)),
  });
  const start = draft.body.length;
  const translation = dialect &&
    writer.tentatively(() => writer.add(parseScript(text), contextOf(writer, true)));
  if (translation) {
    // What follows is another script, with a shell of its own.
    if (isFollowed && (translation.changesState || start > 0)) draft.body = [enclosed("(", draft.body, ")")];
    return;
  }
  if (own.shell === "yarn") {
    draft.body.push(`${program("yarn", writer)} exec ${quoted(text)} $@`);
    return writer.takeArguments();
  }
  if (!dialect) throw new Untranslatable(`its shell is \`${own.shell}\``);
  const trimmed = text.trim();
  if (readsArguments(text) && !/\(\s*\)/.test(text)) {
    throw new Untranslatable("it reads arguments, which npm does not give to the shell but adds to the text");
  }
  const isOpen = !/(^|[\s;])(fi|done|esac|\})$|[;&]$|(^|[^$])\([^()]*\)$|(^|\s)#[^'"\n]*$|<</.test(trimmed);
  const script = isOpen ? `${trimmed} "$@"` : trimmed;
  if (isOpen) writer.takeArguments();
  draft.foreign = !hasCompany && survivesAsBody(script);
  if (draft.foreign) {
    draft.modifiers.push(`exec ${word(own.shell)}`, ...isOpen ? [] : ["no-args"]);
    draft.body.push(script);
  } else draft.body.push(`${program(word(own.shell), writer)} -c ${quoted(script)}${isOpen ? " sh $@" : ""}`);
}

/** Gives the def those of npm's variables that its script reads, or a file that it names, or the package's code. */
function provideVariables(
  writer: TaskWriter,
  name: string,
  own: Package,
  lets: Map<string, Setting>,
): Set<string> {
  const { draft, target } = writer;
  const text = own.scripts.get(name)!;
  const written = new Set(text.match(VARIABLE)?.filter((each) => !text.includes(`${each}=`)));
  const provided = new Set<string>();
  for (const variable of new Set([...written, ...own.variablesBehind(text)])) {
    if (variable === "npm_lifecycle_event") {
      if (writer.isDef("export")) throw new Untranslatable("a def has the name `export`");
      draft.body.push(`export ${variable}=${word(name)}`);
      provided.add(variable);
      continue;
    }
    const value = packageValue(variable, own, target) ?? settingValue(variable, own);
    const line = (as: string): string => `let ${as} = ${value}`;
    if (value !== undefined && target.letName(variable, line) === variable) {
      lets.set(variable, { text: line(variable) });
      provided.add(variable);
    } else if (written.has(variable)) {
      throw new Untranslatable(`only a package manager sets \`$${variable}\``);
    } else if (!variable.startsWith("npm_package_")) {
      draft.caveat = `their code may read \`$${variable}\`, which only a package manager sets`;
    }
  }
  const named = [...provided].filter((each) => lets.has(each));
  if (named.length > 0) draft.modifiers.push(`env ${named.join(" ")}`);
  return provided;
}

/** A word for a setting of the project's .npmrc. As in npm, the environment's own value wins. */
function settingValue(variable: string, { workspace }: Package): string | undefined {
  const value = workspace.manager.variables.get(variable);
  return value !== undefined && /^[\w@%+=:,./-]*$/.test(value) ? `\${${variable}:-${value}}` : undefined;
}

/** A word that reads `npm_package_…` from package.json, so that it follows the file. */
function packageValue(
  variable: string,
  { manifest, workspace }: Package,
  target: Target,
): string | undefined {
  if (variable === "npm_package_json") return "$UNLINER_DIR/package.json";
  const field = fieldNamed(manifest.fields, variable.replace(/^npm_package_/, ""));
  if (!field || !givesField(workspace.manager, field.keys[0])) return undefined;
  const steps = field.keys.map((key) => /^[A-Za-z_]\w*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);
  const value = `require(${JSON.stringify(`./${basename(manifest.path)}`)})${steps.join("")}`;
  return `$(${program("node", target)} -p ${quoted(field.isText ? value : `String(${value} || "")`)})`;
}

/** The plain value whose keys spell `name` when they are joined by `_`. */
function fieldNamed(value: unknown, name: string): { keys: string[]; isText: boolean } | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  for (const [key, inner] of Object.entries(value)) {
    if (key === name && typeof inner !== "object") return { keys: [key], isText: typeof inner === "string" };
    const field = name.startsWith(`${key}_`) ? fieldNamed(inner, name.slice(key.length + 1)) : undefined;
    if (field) return { ...field, keys: [key, ...field.keys] };
  }
}
