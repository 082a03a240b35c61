/** `$(…)`: the output of some commands as a value. */
import { Failed, type Outcome } from "../plan/outcome.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { HOST } from "../system/platform.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Sink } from "../system/streams.ts";

/** It throws {@link Failed} if the commands fail. */
export async function capture(
  span: Span,
  processes: ProcessGroup,
  commands: (sink: Sink) => Promise<Outcome>,
): Promise<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
  let text = "";
  let problem: string | undefined;
  const sink = (bytes?: Uint8Array): boolean => {
    try {
      text += decoder.decode(bytes, { stream: bytes !== undefined });
      if (text.length > LIMITS.valueLength) {
        problem ??= `is longer than the limit of ${LIMITS.valueLength >> 20} MB`;
      }
    } catch {
      problem ??= "is not UTF-8 text, and Deno can pass on no other";
    }
    return problem === undefined;
  };
  const outcome = await commands(sink);
  if (!sink() && processes.status === undefined) {
    throw new Fault(`the output of this \`$(…)\` ${problem}`, span);
  }
  let end = text.length;
  // The programs of Windows end a line with both characters.
  while (text[end - 1] === "\n") end -= HOST.usesCrLf && text[end - 2] === "\r" ? 2 : 1;
  // As in bash: no argument can hold a NUL.
  const value = text.slice(0, end).replaceAll("\0", "");
  if (outcome.status !== 0) throw new Failed(outcome, value);
  return value;
}
