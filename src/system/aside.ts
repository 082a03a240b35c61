/**
 * Modules that are kept out of the runner's graph. At each start Deno reads every module that a literal
 * `import()` names. One that is named by an expression costs nothing until it is used, but takes a permission.
 */
import { isGranted } from "./access.ts";

/** The URL of a module of src/, such as `run/pass`; `undefined` if it may not be loaded. */
export function asideUrl(name: string): string | undefined {
  // `deno pack` renames the modules to `.js`.
  const url = new URL(`../${name}${import.meta.url.slice(-3)}`, import.meta.url);
  const permission = url.protocol === "file:"
    ? { name: "read", path: new URL("..", import.meta.url) } as const
    : { name: "import", host: url.host } as const;
  return isGranted(permission) ? url.href : undefined;
}

/** Imports such a module, if it may be loaded and can be: one from a registry takes the network at first. */
export async function importAside<Module>(name: string): Promise<Module | undefined> {
  const url = asideUrl(name);
  if (url === undefined) return undefined;
  try {
    return await import(url);
  } catch (error) {
    if (url.startsWith("file:")) throw error;
  }
}
