import { Fault } from "../syntax/source.ts";

/** For the `catch` of a look ahead: the run itself will tell of a fault, if it gets so far. Other errors go on. */
export function ignoreFault(error: unknown): undefined {
  if (!(error instanceof Fault)) throw error;
}
