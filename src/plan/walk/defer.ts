/** What `defer` notes down. Its words are expanded at once, but for `$UNLINER_STATUS`, which is not known yet. */
import type { Command, Part, Word } from "../../shell/tree.ts";
import { textOf } from "../../syntax/source.ts";
import { type AnyFrame, type Context, type ExpandedCommand, fork, StructureFault } from "../frame.ts";
import { expandCommand } from "../stages.ts";

export const STATUS_VARIABLE = "UNLINER_STATUS";
/** Keeps the place of the status in the expanded words. No real text is half a character. */
const STATUS = "\ud801";

export async function deferredCommand(
  { deferred, words }: Command,
  frame: AnyFrame,
  context: Context,
): Promise<ExpandedCommand> {
  const command = deferred!;
  const pending: Command = {
    ...command,
    words: command.words.map(withoutStatus),
    assignments: command.assignments.map((each) => ({ ...each, value: withoutStatus(each.value!) })),
    redirections: command.redirections.map((each) =>
      each.kind === "copy" ? each : { ...each, target: withoutStatus(each.target) }
    ),
  };
  const expanded = await expandCommand(pending, frame, context);
  return { ...expanded, command, frame: fork(frame), isOnFailure: words.length > 0 };
}

function withoutStatus(word: Word): Word {
  const parts = word.parts.map((part): Part => {
    // The variable is always set, so a default changes nothing.
    if (part.kind === "variable" && part.name === STATUS_VARIABLE && (part.form?.operator ?? "-") === "-") {
      return { kind: "text", text: STATUS, quoted: true };
    }
    if (part.kind === "text" || !namesStatus(part)) return part;
    const message = `\`${textOf(word.span)}\` would use \`$${STATUS_VARIABLE}\` before the def has ended`;
    throw new StructureFault(message, word.span, { hint: "defer a def, and use the variable in its body" });
  });
  return { ...word, parts };
}

/** Whether the variable is named anywhere in a node of the tree, even inside a `$(…)`. */
function namesStatus(node: object): boolean {
  return Object.entries(node).some(([key, value]) =>
    key === "name"
      ? value === STATUS_VARIABLE
      : key !== "span" && typeof value === "object" && namesStatus(value)
  );
}

/** A deferred command, once its def has ended with a status. */
export function withStatus(deferred: ExpandedCommand, status: string): ExpandedCommand {
  const fill = (text: string): string => text.replace(/\ud801/gu, () => status);
  const { argv, env, redirects } = deferred;
  return {
    ...deferred,
    argv: argv.map(fill),
    env: new Map([...env].map(([name, value]) => [name, fill(value)] as const)).set(STATUS_VARIABLE, status),
    redirects: redirects.map((each) =>
      each.kind === "file"
        ? { ...each, name: fill(each.name), path: fill(each.path), text: each.text && fill(each.text) }
        : each
    ),
  };
}
