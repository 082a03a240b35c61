/** `: exec CMD [ARGS…]`: any interpreter that takes a file. */
import type { Language } from "./language.ts";

export const exec: Language = ([call]) => ({
  argv: [...call.words, { script: "body" }, ...call.args],
  scripts: [{ name: "body", text: call.body }],
});
