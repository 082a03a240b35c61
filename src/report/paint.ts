/** Colour, for terminals only. */
import type { Paint } from "../syntax/diagnostic.ts";

const CODES = { error: "1;31", warning: "1;33", bold: "1", dim: "2", name: "36", good: "32" } as const;

/** The painter for one of the runner's streams. It follows the terminal and `NO_COLOR`. */
export function paintFor(stream: { isTerminal(): boolean }): Paint {
  return (style, text) =>
    text && !Deno.noColor && stream.isTerminal() ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}
