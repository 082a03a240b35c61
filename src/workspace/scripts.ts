/** How a member's script or task is run as its package manager or Deno would, mostly without starting that. */
import { quote } from "../syntax/quote.ts";
import { Fault } from "../syntax/source.ts";
import { dirname, isWithin, join, LIST_SEPARATOR } from "../system/paths.ts";
import { HOST } from "../system/platform.ts";
import type { System } from "../system/system.ts";
import { type Json, object, strings } from "./json.ts";
import { givesField } from "./manager.ts";
import type { Member } from "./member.ts";
import { wildcard } from "./wildcard.ts";
import type { Workspace } from "./workspace.ts";

export interface Script {
  readonly name: string;
  readonly text: string;
  /** The manifest that holds it, and the keys that lead to it there. */
  readonly path: string;
  readonly keys: readonly string[];
  /** Its process, for these arguments and this value of `PATH`. */
  command(args: readonly string[], path: string | undefined, system: System): Command;
}

interface Command {
  readonly argv: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

/** A command that does no more than start unliner, with flags and one task. */
const CALLS_RUNNER =
  /^\s*(?:(?:npx|bunx|pnpm|pnpm exec|yarn) )?unliner(?: -\S+)* (\S+)\s*$|^deno (?:run|x) [^;&|]*(?:unliner\S*|--deno-task)(?: -\S*)* (\S+)\s*$/;
/** What Yarn's own shell has and `sh` lacks: its `run` command, `**`, braces and the script's arguments. */
const YARNS_SYNTAX = /(^|[;&|(])\s*run\s|\*\*|(?<!\$)\{[^{}]*,|\$\{?[\d@#]|\$RANDOM/;

/**
 * What runs for a name, in order: the script, with its hooks or the tasks that it depends on. It is empty if the
 * member has nothing of that name. `isNeeded` tells the tasks that have run already.
 */
export function scriptsOf(
  member: Member,
  name: string,
  workspace: Workspace,
  isNeeded: (task: string) => boolean,
): Script[] {
  const isTask = Object.hasOwn(object(member.deno.tasks), name);
  const scripts = isTask ? denoTasks(member, name, isNeeded) : npmScripts(member, name, workspace);
  const [, npx, deno] = CALLS_RUNNER.exec(scripts.find((each) => each.name === name)?.text ?? "") ?? [];
  return (npx ?? deno) === name ? [] : scripts;
}

/**
 * Only Deno has the shell of its tasks. Given a task's name, it runs the dependencies first, side by side. So where
 * one of those has run already as a need, it is given the texts of the others, one after another.
 */
function denoTasks({ config, deno }: Member, name: string, isNeeded: (task: string) => boolean): Script[] {
  const tasks = object(deno.tasks);
  const order: string[] = [];
  const seen = new Set<string>();
  const add = (task: string): void => {
    if (seen.has(task)) return;
    seen.add(task);
    if (task !== name && isNeeded(task)) return;
    for (const pattern of strings(object(tasks[task]).dependencies)) {
      const fits = wildcard(pattern);
      (pattern.includes("*") ? Object.keys(tasks).filter((each) => fits.test(each)) : [pattern]).forEach(add);
    }
    order.push(task);
  };
  add(name);
  const isWhole = order.length > 1 && order.length === seen.size;
  return (isWhole ? [name] : order).flatMap((task): Script[] => {
    const { command = tasks[task] } = object(tasks[task]);
    const text = typeof command === "string" ? command.trim() : "";
    // A dependency that the member lacks may be the root's, or a script of package.json.
    const words = isWhole || !Object.hasOwn(tasks, task) ? [task] : text ? ["--eval", text] : undefined;
    if (!words) return [];
    return [{
      name: task,
      text,
      path: config,
      keys: ["tasks", task],
      command: (args, _, system) => ({ argv: [system.deno, "task", "-q", ...words, ...args], env: {} }),
    }];
  });
}

function npmScripts(member: Member, name: string, workspace: Workspace): Script[] {
  const { tool, runsHooks } = workspace.manager;
  const scripts = object(member.npm.scripts);
  // Deno is started by the script's name, and runs the hooks itself.
  const names = runsHooks && tool !== "deno" ? [`pre${name}`, name, `post${name}`] : [name];
  const all = names.flatMap((each) => {
    // Wireit's scripts keep their command elsewhere. What it depends on is for `: needs` to say.
    const isWireit = (scripts[each] ?? "wireit") === "wireit";
    const wireit = isWireit ? object(object(member.npm.wireit)[each]) : undefined;
    const text = wireit ? wireit.command : scripts[each];
    if (typeof text !== "string" || text.trim() === "") return [];
    const script: Script = {
      name: each,
      text,
      path: join(member.dir, "package.json"),
      keys: wireit ? ["wireit", each] : ["scripts", each],
      command(args, path, system): Command {
        const { argv, env } = npmCommand(script, args, path, member, workspace, system);
        return { argv, env: { ...env, ...wireitVariables(object(wireit?.env), system) } };
      },
    };
    return script;
  });
  return all.some((script) => script.name === name) ? all : [];
}

function wireitVariables(table: Json, system: System): Record<string, string> {
  const values = Object.entries(table).map(([name, value]) => [
    name,
    typeof value === "string" ? value : system.env(name, true) ?? object(value).default,
  ]);
  return Object.fromEntries(values.filter(([, value]) => typeof value === "string"));
}

function npmCommand(
  script: Script,
  args: readonly string[],
  path: string | undefined,
  member: Member,
  workspace: Workspace,
  system: System,
): Command {
  const { name, text } = script;
  const { root, manager } = workspace;
  // By its name, a script of Wireit would start Wireit.
  const byName = script.keys[0] === "wireit" ? ["exec", text] : ["run", name];
  if (manager.tool === "deno") return { argv: [system.deno, "task", "-q", name, ...args], env: {} };
  // Under Plug'n'Play there is no node_modules, and only Yarn can find a package or a program.
  if (manager.tool === "yarn" && (YARNS_SYNTAX.test(text) || system.kind(join(root.dir, ".pnp.cjs")))) {
    return { argv: ["yarn", ...byName, ...args], env: {} };
  }
  const folders = [member.dir];
  while (folders.at(-1) !== root.dir && isWithin(root.dir, member.dir)) {
    folders.push(dirname(folders.at(-1)!));
  }
  const env: Record<string, string> = {
    ...Object.fromEntries([...manager.variables].filter(([key]) => system.env(key, true) === undefined)),
    ...fieldVariables("npm_package", Object.entries(member.npm).filter(([key]) => givesField(manager, key))),
    npm_package_json: script.path,
    npm_lifecycle_event: name,
    npm_lifecycle_script: text,
    npm_config_user_agent: `${manager.name}/${manager.version ?? "?"}`,
    INIT_CWD: member.dir,
    PATH: [...folders.map((each) => join(each, "node_modules/.bin")), path ?? system.env("PATH") ?? ""]
      .join(LIST_SEPARATOR),
  };
  if (manager.tool === "yarn") env.PROJECT_CWD = root.dir;
  // These take a search of PATH, which is spared where nothing is seen to use them.
  if (/\b(run-[sp]|npm-run-all2?|npm_(node_)?execpath|NODE)\b/.test(text)) {
    const programs = { npm_execpath: manager.name, npm_node_execpath: "node", NODE: "node" };
    for (const [variable, program] of Object.entries(programs)) {
      const found = system.findProgram(program, env.PATH, member.dir);
      if (found) env[variable] = system.realPath(found) ?? found;
    }
  }
  const isBuiltIn = manager.tool === "bun" || manager.tool === "yarn";
  if (!manager.shell && HOST.lacksUnixCommands) {
    // Yarn and Bun bring a shell of their own to Windows.
    if (isBuiltIn) return { argv: [manager.name, ...byName, ...args], env: {} };
    return { argv: ["cmd.exe", "/d", "/s", "/c", [text, ...args.map(quoteForCmd)].join(" ")], env };
  }
  const shell = manager.shell ?? (manager.tool === "bun" && system.hasProgram("bash", path) ? "bash" : "sh");
  return { argv: [shell, "-c", [text, ...args.map(quote)].join(" ")], env };
}

/** A variable for each plain value, named by the keys that lead to it. */
function fieldVariables(prefix: string, entries: [string, unknown][]): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const [key, value] of entries) {
    const name = `${prefix}_${key.replace(/\W/g, "_")}`;
    if (typeof value === "object" && value) {
      Object.assign(variables, fieldVariables(name, Object.entries(value)));
    } else variables[name] = value === false || value === null ? "" : String(value);
  }
  return variables;
}

function quoteForCmd(arg: string): string {
  if (/^[\w@+:./-]+$/.test(arg)) return arg;
  if (!/["%\r\n]/.test(arg)) return `"${arg.replace(/\\+$/, "$&$&")}"`;
  throw new Fault(`cmd.exe, which runs the script, would change the argument ${JSON.stringify(arg)}`);
}
