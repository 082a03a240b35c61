/** The variables that the runner and the dotenv files add to the environment of a namespace's defs. */
import { relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import type { Namespace } from "./program.ts";

const loaded = new WeakMap<System, Map<Namespace, Promise<ReadonlyMap<string, string>>>>();

/** The files are read once for each system, so that a rehearsal and its run see the same values. */
export function ambientOf(namespace: Namespace, system: System): Promise<ReadonlyMap<string, string>> {
  if (!loaded.has(system)) loaded.set(system, new Map());
  const ambients = loaded.get(system)!;
  if (!ambients.has(namespace)) ambients.set(namespace, load(namespace, system));
  return ambients.get(namespace)!;
}

/** A later dotenv file wins over an earlier one, and the real environment over both. */
async function load(namespace: Namespace, system: System): Promise<ReadonlyMap<string, string>> {
  const inherited = namespace.parent ? await ambientOf(namespace.parent, system) : system.own;
  if (namespace.dotenvs.length === 0) return inherited;
  const { parseDotenv } = await import("../syntax/dotenv.ts");
  const ambient = new Map(inherited);
  for (const { path, span } of namespace.dotenvs) {
    // A folder called .env is a Python environment.
    if (system.kind(path) !== "file") continue;
    const source = system.readSource(path, relative(system.caller, path), span);
    const isReal = (name: string): boolean => system.env(name) !== undefined;
    for (
      const [name, value] of parseDotenv(source, (name) => system.env(name) ?? ambient.get(name), isReal)
    ) {
      if (!isReal(name)) ambient.set(name, value);
    }
  }
  return ambient;
}
