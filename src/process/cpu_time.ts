/** How much processor time the runner has used, with its children that have ended. */
import { hasProc } from "../system/access.ts";

/** Linux counts in these for every program, whatever its own clock does. */
const TICKS_A_SECOND = 100;

/** `undefined` where the system does not say. */
export function cpuSeconds(): { user: number; system: number } | undefined {
  if (!hasProc()) return undefined;
  const text = Deno.readTextFileSync("/proc/self/stat");
  // The program's name, in brackets, may hold spaces.
  const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
  const [user, system, childUser, childSystem] = fields.slice(11, 15).map(Number);
  return { user: (user + childUser) / TICKS_A_SECOND, system: (system + childSystem) / TICKS_A_SECOND };
}
