/** Deno's names for this system and its processor. */
export const PLATFORM: { readonly os: string; readonly arch: string } = Deno.build;

export const IS_WINDOWS: boolean = PLATFORM.os === "windows";

/** What to say of a Unix program, or an option of one, that Windows lacks. */
export const GIT_FOR_WINDOWS = "install Git for Windows, and put its usr\\bin on PATH";

/** The spelling under which some variables hold a name. On Windows, names that differ in case are one. */
export function spellingIn(variables: ReadonlyMap<string, string>, name: string): string {
  if (!IS_WINDOWS || variables.has(name)) return name;
  const upper = name.toUpperCase();
  return upper === "PATH" ? upper : variables.keys().find((each) => each.toUpperCase() === upper) ?? name;
}

/** The status of a process that a signal has ended, for where there are no signals. */
export const SIGNAL_STATUSES: Partial<Record<Deno.Signal, number>> = {
  SIGHUP: 129,
  SIGINT: 130,
  SIGQUIT: 131,
  SIGKILL: 137,
  SIGPIPE: 141,
  SIGTERM: 143,
};
