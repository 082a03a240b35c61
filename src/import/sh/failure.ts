/** Which commands can fail, and so need `|| true` where the other shell would go on. */
import { type Simple, spelling, textOf } from "./read.ts";

const SURE = /^(echo|printf|true|:|pwd|yes|date|uname|dirname|basename|export|unset|exit|break|continue)$/;
/** Programs that fail on their standard input only if they are misused. Shell lets grep find nothing. */
const FILTERS = /^(cat|sort|uniq|head|tail|cut|tr|wc|rev|tac|nl|fold|paste|column|awk|sed|[ef]?grep)$/;

/** Whether a command succeeds whenever it goes on to the next. */
export function isSure(command: Simple): boolean {
  if (command.block || command.redirections.some(({ kind }) => kind !== "copy")) return false;
  if (command.replaces) return false;
  if (command.words.length > 0) return SURE.test(textOf(command.words[0]) ?? "");
  return command.assignments.every(({ value }) => value!.parts.every(({ kind }) => kind !== "capture"));
}

/** Whether a stage before the last leaves the status of its pipeline alone. */
export function isHarmlessStage(command: Simple): boolean {
  if (command.block) return false;
  if (command.replaces) return command.replaces.every(isHarmlessStage);
  return isSure(command) || isFilter(command);
}

function isFilter({ words, redirections }: Simple): boolean {
  const [name = "", ...args] = words.map((word) => spelling(word) ?? "\0");
  if (!FILTERS.test(name) || redirections.some(({ kind }) => kind !== "copy")) return false;
  const text = args.join(" ");
  if (text.includes("\0") || /(^| )(-\w*f|--file|--check)/.test(text) && name !== "cut") return false;
  if (name === "awk" && /exit|getline/.test(text)) return false;
  if (name === "sed" && /[qQ]\s*\d/.test(text)) return false;
  if (name === "sort" && /(^| )-\w*[cC]/.test(text)) return false;
  // Any other operand may be a file, which may be missing.
  const operands = args.filter((arg, at) =>
    !arg.startsWith("-") && !(/^-[ABCFcdfkmntvw]$/.test(args[at - 1] ?? "") && takesValue(name, args[at - 1]))
  );
  return name === "tr" || operands.length <= (/awk|sed|grep/.test(name) ? 1 : 0);
}

function takesValue(name: string, flag: string): boolean {
  const letters = /grep/.test(name)
    ? "ABCm"
    : { awk: "Fv", cut: "cdf", sort: "kt", head: "cn", tail: "cn", fold: "w", paste: "d" }[name];
  return letters?.includes(flag[1]) ?? false;
}

export function isGrep(command: Simple): boolean {
  return /(^|\/)([ef]?grep|rg)$/.test(textOf(command.words[0]) ?? "");
}
