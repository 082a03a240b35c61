/** Deno's names for this system and its processor. */
export const PLATFORM: { readonly os: string; readonly arch: string } = Deno.build;

export const IS_WINDOWS: boolean = PLATFORM.os === "windows";

/** What the rest of the runner may know of the system: each way in which systems differ, by its name. */
export const HOST = {
  /** Of files and of variables. */
  namesIgnoreCase: IS_WINDOWS,
  /** Programs end a line with `\r\n`. */
  usesCrLf: IS_WINDOWS,
  /** Files have Unix's permission bits and owners. */
  hasModes: !IS_WINDOWS,
  hasNamedPipes: !IS_WINDOWS,
  hasSignals: !IS_WINDOWS,
  /** `rm`, `cat` and their like may be missing, and the runner then does their work. */
  lacksUnixCommands: IS_WINDOWS,
  /** The runner looks a program up and reads its `#!` line itself, and copies the data between stages. */
  emulatesExec: IS_WINDOWS,
  /** Its `echo` takes `-e`. */
  hasGnuEcho: PLATFORM.os !== "darwin",
  /** Its own grep, sed, sort and their like are GNU's, unless they are links to another program. */
  hasGnuTools: PLATFORM.os === "linux",
  /** The ending of a program's file. */
  programSuffix: IS_WINDOWS ? ".exe" : "",
} as const;

/** Whether a path is that of a usual command as the system, or Git for Windows, installs it. */
export function isSystemProgram(path: string): boolean {
  return (IS_WINDOWS ? /\/usr\/bin\/[^/]+\.exe$/i : /^(\/usr)?\/bin\/[^/]+$/).test(path);
}

/** Whether a path means `/dev/null` though it is spelled otherwise: Windows has `NUL` in every folder. */
export function isNullAlias(path: string): boolean {
  return IS_WINDOWS && /\/nul$/i.test(path);
}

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

/** The variables that every def has. `folder` is that of its file. */
export function ownVariables(folder: string): Map<string, string> {
  return new Map([["UNLINER_OS", PLATFORM.os], ["UNLINER_ARCH", PLATFORM.arch], ["UNLINER_DIR", folder]]);
}
