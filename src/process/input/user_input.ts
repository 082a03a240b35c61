/** What `read` needs of an input that a person may be typing: to wait only so long, and to take keys unseen. */
import { type Endpoint, isDescriptor, kindOf } from "../../system/streams.ts";
import { IS_WINDOWS } from "../../system/platform.ts";
import { libc } from "../../system/libc.ts";
import { POLLIN, stateOf, stopWaiting, until } from "../linux/poll.ts";
import { settlesWithin } from "../waiting.ts";
import { ownInput } from "./read_line.ts";

/** Whether an input is the terminal, as the runner's own or through `< /dev/tty`. */
export async function isTerminal(from: Endpoint): Promise<boolean> {
  if (!isDescriptor(from)) return kindOf(from) === "terminal";
  return from.fd >= 0 && !from.port.isFile && (await import("node:tty")).isatty(from.fd);
}

/** Until it is disposed of, the terminal shows no key and passes each on at once. Ctrl-C still interrupts. */
export function takeKeys(from: Endpoint): Disposable {
  const file = from === 0 ? undefined : Deno.openSync("/dev/tty");
  const terminal = file ?? Deno.stdin;
  terminal.setRaw(true, { cbreak: !IS_WINDOWS });
  return {
    [Symbol.dispose](): void {
      terminal.setRaw(false);
      file?.close();
    },
  };
}

/** Whether a byte, or the end of the input, comes within so long. Nothing is lost if it does not. */
export async function comesWithin(from: Endpoint, milliseconds: number): Promise<boolean> {
  const input = from === 0 ? await ownInput() : from;
  if (milliseconds <= 0) return false;
  if (!isDescriptor(input) || input.port.isFile) return true;
  const chunk = input.take();
  if (chunk) return (input.unread(chunk), true);
  // A read that is left waiting would take what is typed for the next program. The kernel can tell without one.
  const polls = libc() !== undefined && input.fd >= 0 && !input.isReading();
  if (polls && stateOf(input.fd, POLLIN) !== 0) return true;
  const coming = polls ? until(input.fd, POLLIN) : input.ready();
  const hasCome = await settlesWithin(coming, milliseconds);
  if (polls) stopWaiting(input.fd);
  // A read that has failed throws here.
  if (hasCome) await coming;
  return hasCome;
}
