/** The input of `read` and `mapfile`, from real streams. */
import type { InputEnd, InputRequest } from "../../plan/walk/driver.ts";
import { readLine } from "../../process/input/read_line.ts";
import { checkSize } from "../../shell/value.ts";
import { LIMITS } from "../../syntax/limits.ts";
import { Fault } from "../../syntax/source.ts";
import { isFatal, reasonOf } from "../../system/errors.ts";
import { type Descriptor, type Endpoint, isDescriptor, standardInput } from "../../system/streams.ts";
import type { Executor } from "../executor.ts";

type Take = (piece: string) => boolean;
/** Writes on the standard error of the commands. */
type Tell = (text: string) => Promise<void>;

const STRICT = { fatal: true, ignoreBOM: true };
const decoder = new TextDecoder("utf-8", STRICT);
const [CTRL_C, CTRL_D, CTRL_U] = ["\x03", "\x04", "\x15"];

/** `readAhead` says that no program will read this input afterwards. */
export async function readInput(
  executor: Executor,
  request: InputRequest,
  readAhead: boolean,
  take: Take,
  tell: Tell,
): Promise<InputEnd> {
  const { prompt, isSilent, byCharacter, delimiter, milliseconds, readsAll } = request;
  const [from] = executor.streams;
  const wantsKeys = !readsAll && (isSilent || byCharacter || delimiter !== "\n");
  try {
    const { isTerminal, takeKeys } = wantsKeys || prompt !== undefined ? await userInput() : {};
    const isTyped = isTerminal && await isTerminal(from);
    // Before the prompt, so that no key of a quick answer shows.
    using keys = isTyped && wantsKeys ? takeKeys!(from) : undefined;
    if (isTyped && prompt !== undefined) await tell(prompt);
    if (keys) return await typed(executor, request, take, tell);
    if (byCharacter || milliseconds !== undefined) {
      return await characters(executor, request, readAhead, take);
    }
    return await lines(executor, request, readAhead || readsAll, take);
  } catch (error) {
    if (isFatal(error)) throw error;
    throw new Fault(`this input cannot be read: ${reasonOf(error)}`, request.span, { status: 1 });
  }
}

let loaded: typeof import("../../process/input/user_input.ts") | undefined;

async function userInput(): Promise<NonNullable<typeof loaded>> {
  return loaded ??= await import("../../process/input/user_input.ts");
}

async function lines(
  { streams: [from], processes }: Executor,
  request: InputRequest,
  readAhead: boolean,
  take: Take,
): Promise<InputEnd> {
  const options = { readAhead, limit: LIMITS.valueLength + 1, delimiter: request.delimiter.charCodeAt(0) };
  for (;;) {
    const bytes = lineAtHand(from, options.delimiter) ??
      await processes.unlessHalted(readLine(from, options));
    if (!bytes) return "end";
    const isWhole = bytes.at(-1) === options.delimiter;
    if (!isWhole) checkSize(bytes.length, request.span, "this line of input");
    if (!take(textOf(bytes, request))) return "enough";
    if (!isWhole) return "end";
  }
}

/** A whole line that has been read ahead already. */
function lineAtHand(from: Endpoint, delimiter: number): Uint8Array | undefined {
  const input = from === 0 ? standardInput.descriptor : from;
  const chunk = isDescriptor(input) ? input.take() : undefined;
  if (!chunk) return undefined;
  const end = chunk.indexOf(delimiter) + 1;
  (input as Descriptor).unread(chunk.subarray(end));
  return end > 0 ? chunk.subarray(0, end) : undefined;
}

/** One at a time, so that what came before the time was up is kept, and nothing past the last is taken. */
async function characters(
  { streams: [from], processes }: Executor,
  request: InputRequest,
  readAhead: boolean,
  take: (char: string) => boolean | Promise<boolean>,
): Promise<InputEnd> {
  const { comesWithin } = await userInput();
  const deadline = request.milliseconds && performance.now() + request.milliseconds;
  const partial = new TextDecoder("utf-8", STRICT);
  for (;;) {
    const isLate = deadline &&
      await processes.unlessHalted(comesWithin(from, deadline - performance.now())) === false;
    if (isLate) return "timeout";
    const byte = processes.status === undefined &&
      await processes.unlessHalted(readLine(from, { readAhead, limit: 1 }));
    if (!byte) return "end";
    const char = textOf(byte, request, partial);
    if (char !== "" && !await take(char)) return "enough";
  }
}

/** Keys from a terminal that neither shows nor edits them, so that both are done here. */
async function typed(executor: Executor, request: InputRequest, take: Take, tell: Tell): Promise<InputEnd> {
  const { byCharacter, delimiter, isSilent } = request;
  const line: string[] = [];
  let isClosed = false;
  const end = await characters(executor, request, false, async (key) => {
    const char = key === "\r" ? "\n" : key;
    // On Windows it comes as a key.
    if (char === CTRL_C) executor.processes.root.end(130, "SIGINT");
    if (char === CTRL_C || char === CTRL_D) return !(isClosed = true);
    if (!byCharacter && (char === "\x7f" || char === "\b" || char === CTRL_U)) {
      const erased = line.splice(char === CTRL_U ? 0 : -1);
      if (!isSilent) await tell("\b \b".repeat(erased.length));
      return true;
    }
    if (!isSilent) await tell(char);
    line.push(char);
    return byCharacter || char === delimiter ? take(line.splice(0).join("")) : true;
  });
  if (line.length > 0) take(line.join(""));
  return isClosed ? "end" : end;
}

/** As in bash, a NUL is dropped, unless it is the delimiter. `partial` keeps a character that is not whole yet. */
function textOf(bytes: Uint8Array, { delimiter, span }: InputRequest, partial?: TextDecoder): string {
  try {
    const text = partial ? partial.decode(bytes, { stream: true }) : decoder.decode(bytes);
    return delimiter !== "\0" && text.includes("\0") ? text.replaceAll("\0", "") : text;
  } catch {
    throw new Fault("this line of input is not UTF-8 text, and Deno can pass on no other", span, {
      hint: "a `: bash` or `: pmap` body can take it",
    });
  }
}
