/** The commands with which a script of package.json starts others. */
import type { Word } from "../../shell/tree.ts";
import { resolve } from "../../system/paths.ts";
import type { Need } from "../draft.ts";
import { wildcard } from "../settle.ts";
import type { Place } from "../sh/context.ts";
import { assignmentOf, holds, type Simple, spelling, textOf } from "../sh/read.ts";
import type { Manifest } from "./manifest.ts";
import type { Surroundings, TaskWriter } from "./task_writer.ts";

export interface Package extends Surroundings {
  readonly manifest: Manifest;
  readonly scripts: ReadonlyMap<string, string>;
  /** `yarn` stands for the shell that Yarn has built in. */
  readonly shell: string;
  /** Those of npm's variables that the programs of a script may read. */
  variablesBehind(script: string): string[];
}

/** Adds a command line to the body of a helper. */
type Fill = (helper: TaskWriter, line: string) => void;

/** Commands of Yarn, pnpm or Bun, which win over a script of the same name. */
const MANAGERS_OWN = new RegExp(
  "^(access|add|audit|autoclean|bin|cache|check|config|constraints|create|dedupe|deploy|dlx|doctor|env|exec|" +
    "explain|fetch|global|help|i|import|info|init|install|licenses|link|list|login|logout|ls|node|npm|outdated|" +
    "owner|pack|patch|plugin|policies|prune|publish|rb|rebuild|remove|restart|rm|root|search|server|set|setup|" +
    "stage|store|tag|team|uninstall|unlink|unplug|up|update|upgrade|version|versions|why|workspaces?)$",
);
const CONCURRENTLY_DIFFERS =
  "`concurrently` let the others finish after a failure, which these do under `-k`";

/** `cross-env A=b command` as `A=b command`, unless it would rewrite some of the words. */
export function withoutCrossEnv(command: Simple): Simple {
  const [first, ...rest] = command.words;
  if (textOf(first) !== "cross-env" || command.assignments.length > 0) return command;
  const count = rest.findIndex((word) => !assignmentOf(word));
  const isRewritten = (word: Word, at: number): boolean => holds(word, at < count ? /['\\$;~]/ : /['\\]/);
  if (count < 0 || rest.some(isRewritten) || /=|^(cd|export|exit)$/.test(spelling(rest[count]) ?? "=")) {
    return command;
  }
  return {
    ...command,
    assignments: rest.slice(0, count).map((word) => assignmentOf(word)!),
    words: rest.slice(count),
  };
}

/** The calls that stand for a command, if it starts scripts and they can do the same. */
export function runnerCommands(
  { words }: Simple,
  place: Place,
  writer: TaskWriter,
  own: Package,
  fill: Fill,
): string[] | undefined {
  const name = textOf(words[0]) ?? "";
  if (place.folder === undefined) return undefined;
  if (/^(npm|pnpm|yarn|bun|node)$/.test(name)) {
    const line = managerCall(name, words.slice(1), place, writer, own);
    return line === undefined ? undefined : [line];
  }
  const args = words.slice(1).map(spelling).filter((text) => text !== undefined);
  if (place.folder !== "." || args.length < words.length - 1) return undefined;
  // Arguments of these tools would name more scripts.
  const closed = { ...place, appended: false };
  if (/^(run-[sp]|npm-run-all2?)$/.test(name)) return runAll(name, args, closed, writer, own);
  if (name === "concurrently" || name === "conc") return concurrently(args, closed, writer, own, fill);
}

function managerCall(
  manager: string,
  words: readonly Word[],
  place: Place,
  writer: TaskWriter,
  own: Package,
): string | undefined {
  const home = own.manifest.folder;
  const texts = words.map(textOf);
  let folder: string | undefined = resolve(home, place.folder!);
  let script: string | undefined;
  let hasRun = false;
  let at = 0;
  const args: Word[] = [];
  // npm reads its flags up to `--`. The others stop at the script's name.
  for (
    ;
    at < words.length && folder && (manager === "npm" ? texts[at] !== "--" : script === undefined);
    at++
  ) {
    const text = texts[at];
    if (text === undefined) return undefined;
    const [, flag, attached] =
      /^(--prefix|--dir|--cwd|-C|--workspace|-w|--filter|-F)(?:=(.*))?$/.exec(text) ?? [];
    const isMember = /^(--workspace|-w|--filter|-F)$/.test(flag) ||
      (manager === "yarn" && text === "workspace" && !hasRun);
    if (flag || isMember) {
      const value = attached ?? texts[++at];
      if (value === undefined || (manager !== "npm" && flag === "-w")) return undefined;
      folder = isMember
        ? own.folders.get(value) ??
          (manager === "npm" || value.startsWith("./") ? resolve(home, value) : undefined)
        : resolve(folder, value);
    } else if (/^(-s|--silent|-q|--quiet|--if-present)$/.test(text)) continue;
    else if (
      !hasRun && script === undefined &&
      (manager === "node" ? text === "--run" : /^run(-script)?$/.test(text))
    ) hasRun = true;
    else if (text.startsWith("-")) return undefined;
    else if (script !== undefined) args.push(words[at]);
    else if (hasRun) script = text;
    else if (manager === "npm") {
      script = { t: "test", test: "test", start: "start", stop: "stop" }[text] ??
        "\0";
    } else script = manager === "node" || manager === "bun" || MANAGERS_OWN.test(text) ? "\0" : text;
  }
  if (script === undefined || !folder) return undefined;
  const hasHooks = own.scripts.has(`pre${script}`) || own.scripts.has(`post${script}`);
  if (manager === "node" && (hasHooks || folder !== home || (at < words.length && texts[at] !== "--"))) {
    return undefined;
  }
  // Whether `--` is passed on depends on the version of the others.
  if (texts[at] === "--" && manager !== "npm" && manager !== "node") return undefined;
  args.push(...words.slice(texts[at] === "--" ? at + 1 : at));
  const { target } = writer;
  const isOwn = place.folder === "." && own.scripts.has(script);
  const name = folder !== home
    ? target.includedName(folder, script)
    : isOwn
    ? target.nameOf(script)
    : undefined;
  return writer.call(name, place.written(args), place);
}

/** A script's name and its arguments, as these tools take them in one word. */
function splitCall(text: string): [pattern: string, args: string[]] | undefined {
  const [pattern, dashes, ...args] = text.trim().split(/ +/);
  const isPlain = args.every((arg) => /^[\w@%+=,./-][\w@%+=:,./-]*$/.test(arg)) &&
    !/[?[\]{}()!]/.test(pattern);
  return isPlain && (dashes === undefined || dashes === "--") ? [pattern, args] : undefined;
}

function matchingNeeds(text: string, star: string, writer: TaskWriter, own: Package): Need[] | undefined {
  const [pattern, args] = splitCall(text) ?? [];
  if (pattern === undefined) return undefined;
  const fits = wildcard(pattern, star);
  const names = [...own.scripts.keys()].filter((name) => fits.test(name)).map(writer.target.nameOf);
  return names.length > 0 ? writer.needsOf(names, pattern, args) : undefined;
}

function runAll(
  tool: string,
  args: readonly string[],
  place: Place,
  writer: TaskWriter,
  own: Package,
): string[] | undefined {
  const groups = [{ parallel: tool === "run-p", needs: [] as Need[] }];
  const hasGroups = tool.startsWith("npm-run-all");
  for (const arg of args) {
    if (hasGroups && /^(-[ps]|--parallel|--serial|--sequential)$/.test(arg)) {
      groups.push({ parallel: /^--?p/.test(arg), needs: [] });
    } else if (!/^(-[lns]|--silent|--print-label|--print-name|--aggregate-output)$/.test(arg)) {
      const needs = arg.startsWith("-") || /[^:]\*\*|\*\*[^:]/.test(arg)
        ? undefined
        : matchingNeeds(arg, "[^:]*", writer, own);
      const group = groups.at(-1)!.needs;
      if (!needs || needs.some(({ name }) => group.some((other) => other.name === name))) return undefined;
      group.push(...needs);
    }
  }
  const lines = groups.flatMap(({ parallel, needs }) =>
    parallel && needs.length > 1
      ? [writer.together(needs, place)]
      : needs.map(({ name, args }) => writer.call(name, args, place))
  );
  return lines.length > 0 && lines.every((line) => line !== undefined) ? lines : undefined;
}

function concurrently(
  args: readonly string[],
  place: Place,
  writer: TaskWriter,
  own: Package,
  fill: Fill,
): string[] | undefined {
  const needs: Need[] = [];
  let endsOthers = false;
  for (let at = 0; at < args.length; at++) {
    const arg = args[at];
    const short = /^(?:npm|yarn|pnpm|bun):(.*)$/s.exec(arg)?.[1];
    if (/^(-[cnp]|--prefix-colors|--names|--prefix)$/.test(arg)) at++;
    else if (/^(-[rg]|--raw|--group|--no-color|--(prefix-colors|names|prefix)=.*)$/.test(arg)) continue;
    else if (arg === "--kill-others-on-fail") endsOthers = true;
    else if (arg.startsWith("-") || /^"|npm_(package|lifecycle)/.test(arg)) return undefined;
    else if (short === undefined) {
      needs.push(writer.needOf(
        arg.split(" ").find((each) => !each.includes("=")) ?? "",
        (helper) => fill(helper, arg),
      ));
    } else {
      const matched = matchingNeeds(short, ".*", writer, own);
      if (!matched) return undefined;
      needs.push(...matched);
    }
  }
  const isEachOnce = new Set(needs.map(({ name, args }) => [name, ...args].join(" "))).size === needs.length;
  const line = isEachOnce && needs.length > 0 &&
    writer.together(needs, place, endsOthers ? undefined : CONCURRENTLY_DIFFERS);
  return line ? [line] : undefined;
}
