/** `--import` and `--save`: other runners' tasks and one-liners become defs. Nothing here runs any of them. */
import { printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { rewrite } from "../system/disk/user_file.ts";
import { print } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import type { Change } from "./existing.ts";
import { saveOneLiner } from "./save.ts";
import { importTasks } from "./tasks.ts";

/** `given` are the words after the runner's flags, and `chosen` is the Unlinerfile that `-f` names. */
export async function bringIn(
  mode: "import" | "save",
  given: readonly string[],
  { chosen, isDryRun }: { chosen: string | undefined; isDryRun: boolean },
  system: System,
): Promise<number> {
  const words = given.filter((word) => word !== "-n" && word !== "--dry-run");
  const onlyPrints = isDryRun || words.length < given.length;
  if (mode === "import" && words.length > 1) {
    throw new Fault(`\`--import\` takes one file, and not \`${words[1]}\` too`);
  }
  if (mode === "save" && words.length !== 2) {
    throw new Fault("`--save` takes a name and a one-liner", undefined, {
      hint: "write `unliner --save NAME 'ONE-LINER'`, or `-` to read the one-liner from standard input",
    });
  }
  if (chosen === "-") throw new Fault(`\`--${mode}\` needs a file to add to, not standard input`);
  const { changes, head, remarks } = mode === "import"
    ? await importTasks(words[0], chosen, onlyPrints, system)
    : await saveOneLiner(words[0], words[1], chosen, onlyPrints, system);
  if (onlyPrints) print(1, preview(changes));
  // Included files come first, so that a failure half-way leaves no include without its file.
  else rewrite(...changes.toReversed());
  print(2, `unliner: ${[head, ...remarks].map(printable).join("\n  ")}\n`);
  return 0;
}

/** What `-n` prints: the text, and where there are several files their names. */
function preview(changes: readonly Change[]): string {
  if (changes.length === 1) return changes[0].text;
  return changes.map(({ name, text }) => `# ==> ${name.replaceAll("\n", " ")} <==\n${text}`).join("\n");
}
