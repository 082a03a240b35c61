/** Assignments, `export`, `cd` and `exit`: the commands that change a frame and start nothing. */
import { bashOnly } from "../shell/cursor.ts";
import { expandValue, expandWords } from "../shell/expand.ts";
import type { Command } from "../shell/tree.ts";
import { Fault, isUnknown } from "../syntax/source.ts";
import { enteredFolder } from "./folders.ts";
import type { AnyFrame, Context } from "./frame.ts";
import { environmentValue, scopeOf } from "./scope.ts";

/** Sets a variable. As in bash, one that is in the environment already stays there with its new value. */
export function assign(
  frame: AnyFrame,
  name: string,
  text: string,
  exported: boolean,
  context: Context,
): void {
  frame.assigned.set(name, text);
  if (exported || environmentValue(frame, name, context.system) !== undefined) {
    frame.exports = new Map(frame.exports).set(name, text);
  }
}

/** Carries out a command of assignments, or an `export`. */
export async function applyAssignments(command: Command, frame: AnyFrame, context: Context): Promise<void> {
  const scope = scopeOf(frame, context);
  for (const { name, value, span } of command.assignments) {
    const held = value ? undefined : await scope.value(name, span);
    if (!value && !held) throw scope.unset({ kind: "variable", name, quoted: false, form: undefined, span });
    if (held?.lacking === "absent") continue;
    const text = held?.text ?? await expandValue(value!, scope);
    context.budget.spend(0, text.length + frame.exports.size * 8, span);
    assign(frame, name, text, command.role === "export", context);
  }
}

async function operand(command: Command, frame: AnyFrame, context: Context): Promise<string | undefined> {
  const words = await expandWords(command.words.slice(1), scopeOf(frame, context));
  if (words.length > 1 && words[0] === "--") words.shift();
  if (words.length > 1) {
    throw new Fault(`\`${command.role}\` takes one word, not ${words.length}`, command.span);
  }
  return words[0];
}

/** The folder that a `cd` names, as given and as an absolute path. */
export async function folderOf(
  command: Command,
  frame: AnyFrame,
  context: Context,
): Promise<[string, string]> {
  const name = await operand(command, frame, context) ?? environmentValue(frame, "HOME", context.system);
  if (name === "-") throw bashOnly("`cd -`", command.span);
  // Bash stays where it is, and the commands that follow then work in the wrong folder.
  if (!name) throw new Fault("`cd` was given no folder", command.span);
  return [name, enteredFolder(frame.cwd, name, context.system)];
}

/** The status that an `exit` gives, as text: a rehearsal may not know it. */
export async function exitStatusOf(command: Command, frame: AnyFrame, context: Context): Promise<string> {
  const text = await operand(command, frame, context) ?? context.special("?", frame);
  if (isUnknown(text)) return text;
  if (!/^[-+]?\d{1,18}$/.test(text)) {
    throw new Fault(`\`exit\` takes a number, not \`${text}\``, command.span);
  }
  return String(BigInt.asUintN(8, BigInt(text)));
}
