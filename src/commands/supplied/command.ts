/** What the commands that stand in for missing programs have in common. They follow GNU's, in the C.UTF-8 locale. */
import { type Options, readOptions } from "../../getopt/gnu.ts";
import { isFatal } from "../../system/errors.ts";
import { FileError, type Files, type Input } from "../../system/disk/file_actions.ts";

/** What a command may use while it runs. Once it has been ended, each of these throws. */
export interface Streams {
  readonly input: Input;
  write(bytes: Uint8Array): Promise<void>;
  /** Writes a line on standard error, after the command's name. */
  warn(message: string): Promise<void>;
  /** Waits. With no time, it only lets the runner's other work go on. */
  pause(milliseconds?: number): Promise<void>;
}

export interface Setting {
  readonly files: Files;
  env(name: string): string | undefined;
}

/** The work of one call, which gives its status. */
export type Work = (streams: Streams) => Promise<number>;

/** It throws {@link Unsupported} before anything is done. */
export type Command = (args: readonly string[], setting: Setting) => Work;

/** A call that the real program may take, and ours does not. Its message names what is lacking. */
export class Unsupported extends Error {}

/** A command's options. See {@link readOptions} for the form of `known`. */
export function parse(args: readonly string[], known: string): Options {
  const refusal = (option: string, lacksValue: boolean): Error =>
    new Unsupported(`\`${option}\`${lacksValue ? " without a value" : ""}`);
  return readOptions(args, known, refusal);
}

/** Does some work on each name. A file's failure is told, the rest go on, and the answer is whether all went well. */
export async function forEach(
  names: readonly string[],
  { warn, pause }: Pick<Streams, "warn" | "pause">,
  work: (name: string) => unknown,
  describe: (name: string) => string = (name) => name,
): Promise<boolean> {
  let isWell = true;
  for (const name of names) {
    await pause();
    try {
      if (await work(name) === false) isWell = false;
    } catch (error) {
      if (isFatal(error) || !(error instanceof FileError)) throw error;
      await warn(`${describe(name)}: ${error.message}`);
      isWell = false;
    }
  }
  return isWell;
}

/** {@link forEach} over some inputs, where `-`, or no name at all, is standard input. */
export function forEachInput(
  names: readonly string[],
  files: Files,
  streams: Streams,
  work: (input: Input, name: string) => unknown,
): Promise<boolean> {
  return forEach(names.length > 0 ? names : ["-"], streams, async (name) => {
    const input = name === "-" ? streams.input : files.open(name);
    try {
      return await work(input, name);
    } finally {
      if (name !== "-") input.close();
    }
  });
}

/** Bytes as a string with one character for each, which keeps any encoding and compares as the bytes do. */
export function byteText(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + 8192));
  }
  return text;
}

export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** The {@link byteText} of some text in UTF-8. */
export function encoded(text: string): string {
  return byteText(new TextEncoder().encode(text));
}

/** The lines of an input as {@link byteText}, without their newlines, as many at a time as have come. */
export async function* linesOf(input: Input): AsyncGenerator<string[]> {
  let rest = "";
  for (let chunk; (chunk = await input.read());) {
    const lines = byteText(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    if (lines.length > 0) yield lines;
  }
  if (rest !== "") yield [rest];
}

export async function writeLines(to: Pick<Streams, "write">, lines: readonly string[]): Promise<void> {
  for (let at = 0; at < lines.length; at += 4096) {
    await to.write(bytesOf(`${lines.slice(at, at + 4096).join("\n")}\n`));
  }
}
