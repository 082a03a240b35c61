/** Naming our own modules in strings, which `deno pack` does not rewrite when it renames them. */

/** `.ts`, or `.js` once packed. */
export const EXTENSION: string = import.meta.url.slice(-3);

/** The URL of a module of src/child. */
export function childModule(name: string): string {
  return import.meta.resolve(`../child/${name}${EXTENSION}`);
}

/** The URL of the module that runs the stand-ins for programs that Windows lacks. */
export const SUPPLIED_MODULE: string = new URL(`../run/supplied${EXTENSION}`, import.meta.url).href;
