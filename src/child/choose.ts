/** A program of its own: shows its arguments as a menu on the terminal, and prints the index of the choice. */
import type * as Dax from "npm:dax@0.50.2";

// Not a literal in `import()`, which `deno pack` would turn into a name that needs node_modules.
const DAX = "npm:dax@0.50.2";

if (import.meta.main) {
  const { $ }: typeof Dax = await import(DAX);
  const choice = await $.maybeSelect({ message: "Which task?", options: Deno.args });
  console.log(choice?.index ?? "");
}
