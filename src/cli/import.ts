/** `--import` and `--save`. */
import type * as Entry from "../import/mod.ts";
import { importFeature } from "../system/lazy.ts";
import { printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { print } from "../system/streams.ts";

export interface ImportRequest {
  readonly mode: "import" | "save";
  /** The words after the runner's flags. */
  readonly words: readonly string[];
  /** The Unlinerfile that `-f` names. */
  readonly file: string | undefined;
  /** `-n`: print the text, and write nothing. */
  readonly print: boolean;
  readonly caller: string;
}

export async function bringIn(request: ImportRequest): Promise<number> {
  const { mode, file, caller } = request;
  const words = request.words.filter((word) => word !== "-n" && word !== "--dry-run");
  const onlyPrints = request.print || words.length < request.words.length;
  if (mode === "import" && words.length > 1) {
    throw new Fault(`\`--import\` takes one file, and not \`${words[1]}\` too`);
  }
  if (mode === "save" && words.length !== 2) {
    throw new Fault("`--save` takes a name and a one-liner", undefined, {
      hint: "write `unliner --save NAME 'ONE-LINER'`, or `-` to read the one-liner from standard input",
    });
  }
  if (file === "-") throw new Fault(`\`--${mode}\` needs a file to add to, not standard input`);
  const entry = await importFeature<typeof Entry>("import/mod", `\`--${mode}\``);
  const { changes, summary } = mode === "import"
    ? await entry.importTasks(words[0], file, caller)
    : await entry.saveOneLiner(words[0], words[1], file, caller);
  if (onlyPrints) print(1, entry.preview(changes));
  else entry.write(changes);
  for (const line of summary(onlyPrints)) print(2, `${printable(line)}\n`);
  return 0;
}
