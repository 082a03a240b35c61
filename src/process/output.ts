/** Asking a program a question. */
import { Fault } from "../syntax/source.ts";
import { isFatal, reasonOf } from "../system/errors.ts";

export interface Output {
  readonly success: boolean;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs a program to its end, with no input. */
export async function outputOf(program: string, args: readonly string[], cwd: string): Promise<Output> {
  try {
    const { success, stdout, stderr } = await new Deno.Command(program, {
      args: [...args],
      cwd,
      stdin: "null",
    }).output();
    const decoder = new TextDecoder();
    return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
  } catch (error) {
    throw isFatal(error) ? error : new Fault(`cannot start ${program}: ${reasonOf(error)}`);
  }
}
