/** Naming our own modules in strings, which `deno pack` does not rewrite when it renames them. */

/** `.ts`, or `.js` once packed. */
export const EXTENSION: string = import.meta.url.slice(-3);

/** The URL of a module of src/child. */
export function childModule(name: string): string {
  return import.meta.resolve(`../child/${name}${EXTENSION}`);
}
