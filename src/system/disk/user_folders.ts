/** Where each system keeps a user's own files. */
import { IS_WINDOWS, PLATFORM } from "../platform.ts";

/** The places for caches, the most wanted first. One whose variable is not set is `undefined`. */
export function userCacheFolders(variable: (name: string) => string | undefined): (string | undefined)[] {
  const home = variable("HOME");
  const usual = PLATFORM.os === "darwin" ? "Library/Caches" : ".cache";
  return [variable("XDG_CACHE_HOME"), IS_WINDOWS ? variable("LOCALAPPDATA") : home && `${home}/${usual}`];
}
