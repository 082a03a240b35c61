/** The commands with which a script of package.json starts others. */
import type { Word } from "../../shell/tree.ts";
import { wildcard } from "../../workspace/wildcard.ts";
import type { Need } from "../draft.ts";
import type { Place } from "../sh/context.ts";
import { assignmentOf, holds, type Simple, spelling, textOf } from "../sh/read.ts";
import { managerCalls, type Package } from "./manager_call.ts";
import { isPlainArgument, type TaskWriter } from "./task_writer.ts";

/** Adds a command line to the body of a helper. */
type Fill = (helper: TaskWriter, line: string) => void;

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
  const assignments = rest.slice(0, count).map((word) => assignmentOf(word)!);
  return { ...command, assignments, words: rest.slice(count) };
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
  if (/^(npm|pnpm|yarn|bun|node)$/.test(name)) return managerCalls(name, words.slice(1), place, writer, own);
  const args = words.slice(1).map(spelling).filter((text) => text !== undefined);
  if (place.folder !== "." || args.length < words.length - 1) return undefined;
  // Arguments of these tools would name more scripts.
  const closed = { ...place, appended: false };
  if (/^(run-[sp]|npm-run-all2?)$/.test(name)) return runAll(name, args, closed, writer, own);
  if (name === "concurrently" || name === "conc") return concurrently(args, closed, writer, own, fill);
}

/** The needs for a pattern of scripts and their arguments, which these tools take in one word. */
function matchingNeeds(text: string, star: string, writer: TaskWriter, own: Package): Need[] | undefined {
  const [pattern, dashes = "--", ...args] = text.trim().split(/ +/);
  if (!args.every(isPlainArgument) || dashes !== "--" || /[?[\]{}()!]/.test(pattern)) return undefined;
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
    const arg = args[at].replace(
      /^(npm|yarn|pnpm|bun|node|deno):(?=\S)/,
      (_, tool) => `${tool} ${tool === "node" ? "--run" : tool === "deno" ? "task" : "run"} `,
    );
    // It finds such a command anywhere in the text, and then drops what stands before it.
    const wild = /(?:(?:npm|yarn|pnpm|bun) run|node --run|deno task) (\S*\*.*)/s.exec(arg);
    if (/^(-[cnp]|--prefix-colors|--names|--prefix)$/.test(arg)) at++;
    else if (/^(-[rg]|--raw|--group|--no-color|--(prefix-colors|names|prefix)=.*)$/.test(arg)) continue;
    else if (arg === "--kill-others-on-fail") endsOthers = true;
    else if (arg.startsWith("-") || /^"|npm_(package|lifecycle)/.test(arg)) return undefined;
    else if (!wild) {
      const program = arg.split(" ").find((each) => !each.includes("=")) ?? "";
      needs.push(writer.needOf(program, (helper) => fill(helper, arg)));
    } else {
      // Only its first star is a wildcard.
      const isPlain = arg.startsWith(wild[0]) && !/\*.*\*/s.test(arg) && /^(npm|yarn|pnpm|bun) /.test(arg);
      const matched = isPlain ? matchingNeeds(wild[1], ".*", writer, own) : undefined;
      if (!matched) return undefined;
      needs.push(...matched);
    }
  }
  const isEachOnce = new Set(needs.map(({ name, args }) => [name, ...args].join(" "))).size === needs.length;
  const line = isEachOnce && needs.length > 0 &&
    writer.together(needs, place, endsOthers ? undefined : CONCURRENTLY_DIFFERS);
  return line ? [line] : undefined;
}
