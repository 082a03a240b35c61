/** Asking a question on the terminal. */
import { printable } from "../syntax/diagnostic.ts";
import { openTerminal } from "../system/files.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import { mask } from "../system/secrets.ts";
import { print, writeAll } from "../system/streams.ts";
import { screen } from "./screen.ts";

/** Whether the answer is yes; `undefined` if there is no terminal. */
export async function ask(question: string, processes: ProcessGroup): Promise<boolean | undefined> {
  // Standard input may be a pipe full of the task's data.
  using tty = openTerminal();
  if (!tty && !Deno.stdin.isTerminal()) return undefined;
  using _ = screen.forQuestion();
  await writeAll(tty ?? Deno.stderr, new TextEncoder().encode(`${printable(mask(question))} [y/N] `));
  const line = new Uint8Array(4096);
  const length = await processes.unlessHalted((tty ?? Deno.stdin).read(line));
  if (!length) print(2, "\n");
  return /^\s*y(es)?\s*$/i.test(new TextDecoder().decode(line.subarray(0, length ?? 0)));
}
