/** `--choose`: a menu of the tasks. */
// Puts the child in the module graph, so that it is packed, without loading it here.
import type {} from "../child/choose.ts";
import { childModule } from "../languages/child_module.ts";
import { type Program, publicDefs } from "../plan/program.ts";
import { runHelper } from "../system/helper.ts";
import { columns, printable } from "../syntax/diagnostic.ts";
import { docOf } from "../syntax/file.ts";
import { Fault } from "../syntax/source.ts";

/** The name of the task that the user picks; `undefined` if they cancel. */
export async function choose(program: Program): Promise<string | undefined> {
  const defs = publicDefs(program);
  if (defs.length === 0) throw new Fault(`${program.root.source.name} has no tasks to choose from`);
  if (!Deno.stdin.isTerminal() || !Deno.stderr.isTerminal()) {
    throw new Fault("`--choose` needs a terminal", undefined, { hint: "`unliner --list` shows the tasks" });
  }
  const width = defs.reduce((most, { name }) => Math.max(most, columns(name)), 0);
  const rows = defs.map(({ name, node }) =>
    printable(`${name}${" ".repeat(width - columns(name))}  ${docOf(node).split("\n")[0]}`.trimEnd())
  );
  const index = await runHelper("the menu", ["--allow-env", childModule("choose"), ...rows]);
  return defs[parseInt(index)]?.name;
}
