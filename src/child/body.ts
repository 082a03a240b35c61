/** Inside the child Deno: the globals that a body finds. */
import { resolveSpecifier } from "../languages/deno/import_map.ts";
import { watchStandardStreams } from "./closed_output.ts";
import { failOnUncaught, withDefFiles } from "./errors.ts";
import { takeOverOutput } from "./output.ts";
import type { Body, Program } from "./program.ts";

/** Sets up the globals, the output and the error reports. */
export async function prepare(program: Program): Promise<void> {
  takeOverOutput((message) => withDefFiles(message, program));
  watchStandardStreams();
  failOnUncaught(program);
  program.bodies.forEach(uncoverOptions);
  // The setting was for this Deno, not for one that the body starts.
  const variable = "DENO_EMIT_CACHE_MODE";
  if (Deno.permissions.querySync({ name: "env", variable }).state === "granted") Deno.env.delete(variable);
  const standIns = program.bodies.map((body) => standIn(body, program));
  Object.defineProperty(globalThis, "__unliner", { value: standIns });
  if (program.loadDax) Object.assign(globalThis, { $: (await program.loadDax()).default });
}

/** These globals of a browser's window are always empty, and would pass for an option that was not given. */
function uncoverOptions({ optionNames, text }: Body): void {
  for (const [name] of optionNames) {
    if (!["name", "location", "closed"].includes(name)) continue;
    if (new RegExp(`(?<![\\w.])${name}\\b`).test(text)) Reflect.deleteProperty(globalThis, name);
  }
}

/** `import.meta` and `import()` as they would be in the def's file. */
function standIn(body: Body, program: Program): Pick<Program, "meta" | "import"> {
  const absolute = (specifier: string): string =>
    resolveSpecifier(String(specifier), body.meta.url, body.maps);
  return {
    meta: { ...body.meta, main: true, resolve: (specifier) => program.meta.resolve(absolute(specifier)) },
    import: async (specifier, options) => await program.import(absolute(specifier), options),
  };
}
