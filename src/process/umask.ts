/**
 * A def's `umask`. A process inherits the runner's, and a new file is made under it, so the runner must take the
 * def's for those moments. Tasks run side by side: what needs another mask than the one in force waits its turn.
 */
import { orNothing } from "../system/errors.ts";
import { mayRead } from "../system/locate.ts";
import { HOST } from "../system/platform.ts";

let inForce:
  | { readonly mask: number | undefined; readonly own: number | undefined; users: number }
  | undefined;
const waiting: (() => void)[] = [];

/** The mask with which the runner was started. */
export function ownUmask(): number {
  return inForce?.own ?? (HOST.hasModes ? Deno.umask() : 0o022);
}

/** Whether a file that is made now gets this mask, or with `undefined` the runner's own. */
export function isInForce(mask: number | undefined): boolean {
  return inForce?.mask === mask;
}

/** Does some brief `work` under a mask, or with `undefined` under the runner's own. */
export async function underUmask<T>(mask: number | undefined, work: () => Promise<T>): Promise<T> {
  while (inForce && inForce.mask !== mask) await new Promise<void>((resolve) => waiting.push(resolve));
  const turn = inForce ??= {
    mask,
    own: mask !== undefined && HOST.hasModes ? Deno.umask(mask) : undefined,
    users: 0,
  };
  turn.users++;
  try {
    return await work();
  } finally {
    if (--turn.users === 0) {
      if (turn.own !== undefined) Deno.umask(turn.own);
      inForce = undefined;
      for (const wake of waiting.splice(0)) wake();
    }
  }
}

/** Opens a file for writing. A named pipe is made by nobody, and may be long in opening, so it takes no turn. */
export function openUnderUmask<T>(
  path: string,
  mask: number | undefined,
  open: () => Promise<T>,
): Promise<T> {
  return mayRead(path) && orNothing(() => Deno.statSync(path).isFifo) ? open() : underUmask(mask, open);
}
