/** Runs a helper in a Deno of its own, for work that needs an npm package. */
import { Fault } from "../syntax/source.ts";

/** Runs this Deno with `args` and `input`, and waits for all its output. */
export async function runDeno(
  args: string[],
  input: string,
): Promise<{ status: number; stdout: string; stderr: string }> {
  let child: Deno.ChildProcess;
  try {
    child = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped", stderr: "piped" })
      .spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotCapable)) throw error;
    throw new Fault("no permission to start a second Deno", undefined, { hint: "add --allow-run=deno" });
  }
  // A helper that fails early does not read its input; its status tells.
  const fed = new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const [{ code, stdout, stderr }] = await Promise.all([child.output(), fed]);
  const decoder = new TextDecoder();
  return { status: code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}
