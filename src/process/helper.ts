/** Runs a helper in a Deno of its own: under a project's package.json, this one could import nothing from npm. */
import { Fault } from "../syntax/source.ts";
import { denoProgram } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";

const ALONE = ["run", "--quiet", "--no-prompt", "--no-config", "--no-lock", "--node-modules-dir=none"];

/** The output of a helper. Without `input` it gets the terminal. `what` names it in messages. */
export async function runHelper(what: string, args: readonly string[], input?: string): Promise<string> {
  const own = input === undefined ? "inherit" : "piped";
  const child = new Deno.Command(denoProgram(), {
    args: [...ALONE, ...args],
    stdin: own,
    stdout: "piped",
    stderr: own,
  }).spawn();
  // A helper that fails early does not read its input; its status tells.
  const fed = input === undefined || new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const [output] = await Promise.all([child.output(), fed]);
  const decoder = new TextDecoder();
  if (output.success) return decoder.decode(output.stdout);
  const why = input === undefined ? "" : `: ${decoder.decode(output.stderr).trim().split("\n")[0]}`;
  throw new Fault(`cannot start ${what}${why}`, undefined, {
    hint: "its first run downloads a package from npm",
  });
}

/** Runs a helper on the runner's own three streams, and gives its status. It does not outlive a SIGTERM of the runner. */
export async function runAttached(args: readonly string[]): Promise<number> {
  const child = new Deno.Command(denoProgram(), { args: [...ALONE, ...args], stdin: "inherit" }).spawn();
  const end = (): void => void orNothing(() => child.kill());
  const signals = Deno.build.os === "windows" ? [] : ["SIGTERM", "SIGHUP", "SIGINT"] as const;
  for (const signal of signals) Deno.addSignalListener(signal, end);
  const { code } = await child.status;
  for (const signal of signals) Deno.removeSignalListener(signal, end);
  return code;
}
