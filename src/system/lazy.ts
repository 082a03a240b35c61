/**
 * Loading our own modules by name. At each start Deno reads every module that a literal `import()` names, used
 * or not. One that is named by an expression costs nothing until it is used, but then takes a permission: to read
 * unliner's folder, or to import from its registry. src/lazy_modules.ts must list each such module.
 */
import { Fault } from "../syntax/source.ts";
import { isGranted } from "./access.ts";

/** `.ts`, or `.js` once packed: packing does not rewrite the names in strings. */
const EXTENSION = import.meta.url.slice(-3);

/** The URL of a module of src/, such as `cli/main`. */
export function moduleUrl(name: string): string {
  return new URL(`../${name}${EXTENSION}`, import.meta.url).href;
}

/** The permission that loading a module by name takes. */
export function loadPermission(): { name: "read"; path: URL } | { name: "import"; host: string } {
  const folder = new URL("..", import.meta.url);
  return folder.protocol === "file:" ? { name: "read", path: folder } : { name: "import", host: folder.host };
}

/** Imports the module behind a feature that the user asked for, such as `--trace`. */
export async function importFeature<Module>(name: string, feature: string): Promise<Module> {
  const permission = loadPermission();
  // Deno rewrites the object that it is asked about.
  if (isGranted({ ...permission })) return await import(moduleUrl(name));
  throw new Fault(`${feature} needs permission to load more of unliner`, undefined, {
    hint: permission.name === "read"
      ? `run with -A, or add ${decodeURIComponent(permission.path.pathname)} to --allow-read`
      : `run with -A, or with --allow-import=${permission.host}`,
    isFatal: true,
  });
}

/** Imports a module that only saves time, if that is allowed and possible: a registry may be out of reach. */
export async function importIfAllowed<Module>(name: string): Promise<Module | undefined> {
  const permission = loadPermission();
  if (!isGranted(permission)) return undefined;
  try {
    return await import(moduleUrl(name));
  } catch (error) {
    if (permission.name === "read") throw error;
  }
}
