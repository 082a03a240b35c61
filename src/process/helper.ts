/** Running a program for the runner's own purposes, apart from any task. */
import { Fault } from "../syntax/source.ts";
import { denoProgram } from "../system/access.ts";
import { isFatal, orNothing, reasonOf } from "../system/errors.ts";

/** A helper gets a Deno of its own: under a project's package.json, this one could import nothing from npm. */
const ALONE = ["run", "--quiet", "--no-prompt", "--no-config", "--no-lock", "--node-modules-dir=none"];

/** Runs a program to its end. */
export async function outputOf(
  program: string,
  args: readonly string[],
  cwd?: string,
  input = "",
): Promise<{ success: boolean; stdout: string; stderr: string }> {
  try {
    const streams = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    const child = new Deno.Command(program, { args: [...args], cwd, env: { NO_COLOR: "1" }, ...streams })
      .spawn();
    // One that fails early does not read its input; its status tells.
    const fed = new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
    const [{ success, stdout, stderr }] = await Promise.all([child.output(), fed]);
    return { success, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
  } catch (error) {
    throw isFatal(error) ? error : new Fault(`cannot start ${program}: ${reasonOf(error)}`);
  }
}

/** What a helper prints for some input. `what` names it in messages. */
export async function runHelper(what: string, args: readonly string[], input: string): Promise<string> {
  const { success, stdout, stderr } = await outputOf(denoProgram(), [...ALONE, ...args], undefined, input);
  if (success) return stdout;
  const [why, hint] = [/error: (.*)/, /^hint: (.*)/m].map((line) => line.exec(stderr)?.[1]);
  throw new Fault(`cannot start ${what}${why ? `: ${why}` : ""}`, undefined, { hint });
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
