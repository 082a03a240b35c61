/** Telling the user of an error. No stack trace reaches them. */
import { describe, type Paint } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { optionalEnv } from "../system/access.ts";
import { withFlag } from "../system/errors.ts";
import { print } from "../system/streams.ts";

/** The lines that tell of an error, and the status that goes with it. */
export function explain(thrown: unknown, paint: Paint): { text: string; status: number } {
  const error = withFlag(thrown);
  const fault = error instanceof Fault
    ? error
    : new Fault(error instanceof Error ? error.message : String(error), undefined, {
      hint: "unliner did not expect this; UNLINER_DEBUG=1 shows where it happened",
    });
  const showsStack = fault !== error && error instanceof Error && optionalEnv("UNLINER_DEBUG");
  return { text: `${describe(fault, paint)}\n${showsStack ? `${error.stack}\n` : ""}`, status: fault.status };
}

/** Writes an error on standard error, and gives the status that goes with it. */
export function report(thrown: unknown, paint: Paint): number {
  const { text, status } = explain(thrown, paint);
  print(2, text);
  return status;
}
