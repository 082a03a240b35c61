/** What the runner may use of the machine, found out without ever making Deno prompt. */
import { Fault } from "../syntax/source.ts";
import { isAbsolute, portable, resolve } from "./paths.ts";
import { IS_WINDOWS } from "./platform.ts";

/** Whether a permission is held already. It never prompts. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  try {
    return Deno.permissions.querySync(permission).state === "granted";
  } catch {
    // Deno cannot even parse some names, such as an empty one.
    return false;
  }
}

let procIsOpen: boolean | undefined;

/** Whether `/proc` can be read, which takes Linux and every permission. */
export function hasProc(): boolean {
  if (procIsOpen !== undefined) return procIsOpen;
  // Asking first avoids a prompt.
  procIsOpen = Deno.build.os === "linux" && isGranted({ name: "ffi" }) && isGranted({ name: "run" });
  try {
    if (procIsOpen) Deno.readLinkSync("/proc/self/exe");
  } catch {
    procIsOpen = false;
  }
  return procIsOpen;
}

/** Where programs are looked for when there is no `PATH`. */
export const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";

/** Started with no `PATH`, Deno makes one that holds only its stand-in for `node`. */
export function isOnlyDenos(path: string | undefined): boolean {
  return /^[^:]*\/node_compat_bin$/.test(path ?? "");
}

/** The variables of Windows that stand in for those which an Unlinerfile may expect. */
export const STAND_INS: ReadonlyMap<string, string> = new Map(
  IS_WINDOWS ? [["HOME", "USERPROFILE"], ["TMPDIR", "TEMP"]] : [],
);

/** A variable of the runner's environment. */
export function readEnv(name: string): string | undefined {
  if (STAND_INS.has(name)) {
    const folder = Deno.env.get(name) || Deno.env.get(STAND_INS.get(name)!);
    return folder && portable(folder);
  }
  try {
    const value = Deno.env.get(name);
    return name === "PATH" && isOnlyDenos(value) ? `${DEFAULT_PATH}:${value}` : value;
  } catch (error) {
    if (!(error instanceof Deno.errors.InvalidData)) throw error;
    throw new Fault(`the value of \`$${name}\` is not UTF-8 text, and Deno can read no other`);
  }
}

/** A variable that is not worth a permission of its own. */
export function optionalEnv(name: string): string | undefined {
  if (STAND_INS.has(name) && !isGranted({ name: "env", variable: STAND_INS.get(name) })) return;
  return isGranted({ name: "env", variable: name }) ? readEnv(name) : undefined;
}

/** The folder in which the private one is made: `$TMPDIR`, unless only `/tmp` may be written. */
export function temporaryBase(): string {
  const chosen = optionalEnv("TMPDIR")?.replace(/(?<=.)\/+$/, "") || "/tmp";
  const may = (path: string): boolean => isGranted({ name: "write", path });
  const base = isAbsolute(chosen) && (may(chosen) || !may("/tmp")) ? chosen : "/tmp";
  return IS_WINDOWS ? resolve(portable(Deno.cwd()), base) : base;
}

/** Whether this is Linux with no `/proc`, where `Deno.execPath` panics. Deno reads its own size from there too. */
export function lacksProc(): boolean {
  return Deno.build.os === "linux" && !hasProc() && Deno.memoryUsage().rss === 0;
}

/** The running Deno, or the one on PATH if only that may be started. */
export function denoProgram(): string {
  if (lacksProc()) return "deno";
  const may = (command: string): boolean => isGranted({ name: "run", command });
  return may(Deno.execPath()) || !may("deno") ? portable(Deno.execPath()) : "deno";
}
