/** Inside the child Deno: what the runner tells it about each body, and the world that a body finds. */
import { failOnUncaught, withDefFiles } from "./errors.ts";
import { takeOverOutput } from "./output.ts";

export interface BodyData {
  /** The def's name and language. */
  readonly name: string;
  readonly language: string;
  /** The def's file as messages name it, and as `import.meta` does. */
  readonly shown: string;
  readonly meta: { readonly url: string; readonly filename: string; readonly dirname: string };
  /** The name of its module, beside the main one. */
  readonly script: string;
  /** The body as written, and the line on which it starts. */
  readonly line: number;
  readonly text: string;
  readonly options: Readonly<Record<string, unknown>>;
  readonly args: readonly string[];
}

export interface Body extends BodyData {
  load(): Promise<{ default?: unknown }>;
}

/** What the generated main module hands over. It does all importing, since this module may be remote. */
export interface Program {
  readonly meta: ImportMeta;
  import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
  loadDax?(): Promise<{ default: unknown }>;
  readonly bodies: readonly Body[];
}

/** Sets up the globals, the output and the error reports. */
export async function prepare(program: Program): Promise<void> {
  takeOverOutput((message) => withDefFiles(message, program));
  failOnUncaught(program);
  // The setting was for this Deno, not for one that the body starts.
  const variable = "DENO_EMIT_CACHE_MODE";
  if (Deno.permissions.querySync({ name: "env", variable }).state === "granted") Deno.env.delete(variable);
  const standIns = program.bodies.map((body) => standIn(body, program));
  Object.defineProperty(globalThis, "__unliner", { value: standIns });
  if (program.loadDax) Object.assign(globalThis, { $: (await program.loadDax()).default });
}

/** `import.meta` and `import()` as they would be in the def's file. */
function standIn(body: Body, program: Program): Pick<Program, "meta" | "import"> {
  const absolute = (specifier: string): string =>
    /^\.\.?\//.test(specifier) ? new URL(specifier, body.meta.url).href : specifier;
  return {
    meta: { ...body.meta, main: true, resolve: (specifier) => program.meta.resolve(absolute(specifier)) },
    import: async (specifier, options) => await program.import(absolute(specifier), options),
  };
}
