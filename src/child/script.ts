/** Inside the child Deno: runs the body of a `: ts` def. */
import { prepare } from "./body.ts";
import { supervise } from "./errors.ts";
import type { Program } from "./program.ts";

export function run(program: Program): void {
  const [{ options, args, load }] = program.bodies;
  supervise(program, async () => {
    await prepare(program);
    // Globals, so that a body may declare these names for itself.
    Object.assign(globalThis, { options, args });
    await load();
  });
}
