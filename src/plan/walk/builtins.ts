/** The meaning of the built-ins: `cd`, `exit`, `defer` and the rest. Assignments and `read` have files of their own. */
import { bashOnly } from "../../shell/parse/cursor.ts";
import { expandWords } from "../../shell/expand.ts";
import { enteredFolder, physicalFolder } from "../../shell/folders.ts";
import { type Command, literalText } from "../../shell/tree.ts";
import { textValue } from "../../shell/value.ts";
import { Fault, isUnknown } from "../../syntax/source.ts";
import { deferredCommand } from "./defer.ts";
import { applyAssignments, applyUnset } from "./assignments.ts";
import type { Driver, Spelling } from "./driver.ts";
import type { AnyFrame, Context } from "../frame.ts";
import { type Outcome, SUCCESS } from "../outcome.ts";
import { read } from "./read.ts";
import { environmentValue, scopeOf } from "../scope.ts";
import { redirectsOf } from "../stages.ts";

export function walkBuiltin(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  if (command.role === "read") return read(command, frame, driver);
  if (command.role === "umask") return umask(command, frame, driver);
  if (command.role === "assign" && command.redirections.length === 0) {
    return applyAssignments(command, frame, driver);
  }
  return walkOther(command, frame, driver);
}

async function walkOther(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const { role, span } = command;
  const culprit = { span, def: frame.owner.name };
  const spell = (...spelling: Spelling[]): void => driver.note?.({ kind: "command", spelling }, frame);
  if (role === "which") {
    const names = await expandWords(command.words, scopeOf(frame, driver));
    spell("command -v --", ...names.map((word) => ({ word })));
    return await driver.which(names, frame, span);
  }

  // The others write nothing, so their files are only opened.
  const redirects = command.redirections.length === 0 ? [] : await redirectsOf(command, frame, driver);
  const [name, folder, isPhysical] = role === "cd" ? await folderOf(command, frame, driver) : [];
  const complaint = folder && !driver.isFolder(folder) ? `cd: ${name}: No such folder` : undefined;
  if (complaint || redirects.length > 0) {
    const outcome = await driver.start([{ kind: "empty", ...culprit, redirects, complaint }], frame);
    if (!driver.mayBe(outcome.status === 0, true)) return outcome;
  }
  switch (role) {
    case "cd":
      frame.assigned.set("OLDPWD", textValue(frame.cwd));
      frame.attributes = { ...frame.attributes, oldFolder: frame.cwd };
      frame.cwd = folder!;
      driver.note?.({ kind: "cd", name: name!, isPhysical: isPhysical! }, frame);
      break;
    case "exit": {
      const status = await exitStatusOf(command, frame, driver);
      driver.note?.({ kind: "exit", status }, frame);
      frame.jump = { kind: role, loops: 0 };
      return { status: Number(status), culprit };
    }
    case "break":
    case "continue": {
      const loops = command.words[1] ? Number(literalText(command.words[1])) : 1;
      spell(loops > 1 ? `${role} ${loops}` : role);
      frame.jump = { kind: role, loops };
      break;
    }
    case "shift":
      return await shift(command, frame, driver);
    case "unset":
      await applyUnset(command, frame, driver);
      break;
    case "set": {
      const flags = command.words.map(literalText).join(" ");
      for (const [flag] of flags.matchAll(/[-+]\w*(x|o xtrace)/g)) frame.traces = flag[0] === "-";
      break;
    }
    case ":": {
      const words = await expandWords(command.words.slice(1), scopeOf(frame, driver));
      spell(":", ...words.map((word) => ({ word })));
      break;
    }
    case "defer":
      await driver.defer(await deferredCommand(command, frame, driver));
      break;
    default:
      return await applyAssignments(command, frame, driver);
  }
  return SUCCESS;
}

/** With no mask it prints the present one. */
async function umask(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const mask = await operand(command, frame, driver);
  // Also where it is not printed, so that a missing permission is told at this line.
  const present = driver.special("umask", frame);
  driver.note?.(
    { kind: "command", spelling: mask === undefined ? ["umask"] : ["umask", { word: mask }] },
    frame,
  );
  if (mask === undefined) return await driver.print(`${present}\n`, frame, command.span);
  if (isUnknown(mask)) return SUCCESS;
  if (!/^(0*[0-7]{1,3}|(?!-)[ugoa]*[-+=][rwx]*(,[ugoa]*[-+=][rwx]*)*)$/.test(mask)) {
    throw new Fault(`\`umask\` takes a mask such as \`077\` or \`go-rwx\`, not \`${mask}\``, command.span);
  }
  const umask = /^\d/.test(mask)
    ? parseInt(mask, 8)
    : mask.split(",").reduce(withClause, parseInt(present, 8));
  frame.attributes = { ...frame.attributes, umask };
  return SUCCESS;
}

const MODE_BITS: Readonly<Record<string, number>> = {
  u: 0o700,
  g: 0o070,
  o: 0o007,
  a: 0o777,
  r: 0o444,
  w: 0o222,
  x: 0o111,
};

/** A clause such as `go-w` says what is allowed, and a mask what is not. */
function withClause(mask: number, clause: string): number {
  const [users, operator, rights] = clause.split(/([-+=])/);
  const bitsOf = (letters: string): number =>
    [...letters].reduce((bits, letter) => bits | MODE_BITS[letter], 0);
  const whose = bitsOf(users || "a");
  const named = whose & bitsOf(rights);
  return operator === "-" ? mask | named : (operator === "=" ? mask | whose : mask) & ~named;
}

async function shift(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const count = await operand(command, frame, driver) ?? "1";
  if (frame.assigned.has("@")) {
    // The rehearsal has left the arguments to bash.
    driver.note?.({ kind: "command", spelling: ["shift", { word: count }] }, frame);
    return SUCCESS;
  }
  if (!/^\d+$/.test(count)) throw new Fault(`\`shift\` takes a number, not \`${count}\``, command.span);
  if (Number(count) <= frame.args.length) {
    frame.args = frame.args.slice(Number(count));
    return SUCCESS;
  }
  driver.note?.({ kind: "command", spelling: ["false"] }, frame);
  const reason = `\`shift\` found ${frame.args.length === 0 ? "no" : "too few"} arguments`;
  return { status: 1, culprit: { span: command.span, def: frame.owner.name }, reason };
}

async function operand(command: Command, frame: AnyFrame, context: Context): Promise<string | undefined> {
  const words = await expandWords(command.words.slice(1), scopeOf(frame, context));
  if (words.length > 1 && words[0] === "--") words.shift();
  if (words.length > 1) {
    throw new Fault(`\`${literalText(command.words[0])}\` takes one word, not ${words.length}`, command.span);
  }
  return words[0];
}

/** The folder that a `cd` names, as given and as an absolute path, and whether `-P` holds. */
async function folderOf(
  command: Command,
  frame: AnyFrame,
  context: Context,
): Promise<[string, string, boolean]> {
  // Only what is written out is a flag: a value is always the folder's name.
  const written = command.words.slice(1).map((word) => literalText(word) ?? "");
  const count = [...written, ""].findIndex((word) => !/^-[LP]+$/.test(word));
  const next = written[count] ?? "";
  if (/^-(?!-?$)/.test(next) && written.length > count + 1) {
    throw bashOnly(`\`cd ${next}\``, command.span, "`cd` takes `-L` and `-P`");
  }
  const words = command.words.toSpliced(1, next === "--" && written.length === count + 1 ? count + 1 : count);
  const name = await operand({ ...command, words }, frame, context) ??
    environmentValue(frame, "HOME", context.system);
  if (name === "-") throw bashOnly("`cd -`", command.span);
  // Bash stays where it is, and the commands that follow then work in the wrong folder.
  if (!name) throw new Fault("`cd` was given no folder", command.span);
  const isPhysical = count > 0 && written[count - 1].endsWith("P");
  return [name, (isPhysical ? physicalFolder : enteredFolder)(frame.cwd, name, context.system), isPhysical];
}

/** The status that an `exit` gives, as text: a rehearsal may not know it. */
async function exitStatusOf(command: Command, frame: AnyFrame, context: Context): Promise<string> {
  const text = await operand(command, frame, context) ?? context.special("?", frame);
  if (isUnknown(text)) return text;
  if (!/^[-+]?\d{1,18}$/.test(text)) {
    throw new Fault(`\`${literalText(command.words[0])}\` takes a number, not \`${text}\``, command.span);
  }
  return String(BigInt.asUintN(8, BigInt(text)));
}
