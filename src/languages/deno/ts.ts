/** `: ts`: the body is a TypeScript module, run in a sandboxed Deno. */
import { denoLaunch } from "./launch.ts";
import { bodyModule } from "./module.ts";
import { tokenize } from "./tokens.ts";
import type { Language } from "../language.ts";

export const ts: Language = ([call], system) => {
  const module = bodyModule(call, 0, tokenize(call.body), [], system);
  const launch = denoLaunch("script", [module], system);
  return { ...launch, argv: [...launch.argv, ...call.args], recorded: [...launch.recorded!, ...call.args] };
};
