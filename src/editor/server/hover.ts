/** What is shown of the word under the pointer. */
import { taskHelp } from "../../report/help.ts";
import type { OptionSpec } from "../../getopt/spec.ts";
import type { Def } from "../../plan/program.ts";
import { letOf, specOf } from "../../plan/scope.ts";
import { textOf } from "../../syntax/source.ts";
import type { Range } from "../document.ts";
import { declarationsOf, type Mention } from "./mentions.ts";
import { type Cursor, lookAt } from "./navigation.ts";
import type { EditorFiles } from "../editor_files.ts";

/** Plain text, in columns. */
export async function hover(
  editor: EditorFiles,
  cursor: Cursor,
): Promise<{ text: string; range: Range } | undefined> {
  const mention = (await lookAt(editor, cursor))?.mention;
  const text = mention && textFor(mention);
  return text ? { text, range: editor.placeOf(mention.span).range } : undefined;
}

function textFor(mention: Mention): string | undefined {
  if ("defs" in mention) {
    const { name, defs } = mention;
    return name === undefined ? defs.map((def) => def.name).join("\n") : defs[0] && helpOf(defs[0]).trimEnd();
  }
  if (mention.kind === "argument") return mention.spec && optionText(mention.spec);
  if (mention.kind === "modifier") return undefined;
  const { owner, name } = mention;
  const spec = specOf(owner, name);
  if (spec) return optionText(spec);
  const [declaration] = declarationsOf(mention);
  const binding = [letOf(owner, name), owner].find((each) => each?.node.name.span === declaration);
  if (binding?.kind !== "let") return undefined;
  return `${binding.node.exported ? "export" : "let"} ${binding.name} = ${textOf(binding.node.word)}`;
}

function optionText({ text, default: fallback, help }: OptionSpec): string {
  return (typeof fallback === "string" ? `(${text} ${fallback})` : text) + (help && `  # ${help}`);
}

function helpOf(def: Def): string {
  return taskHelp(def, def.name, { paint: (_, text) => text, width: 100 });
}
