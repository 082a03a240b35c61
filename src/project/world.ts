/** The real world, as planning sees it. */
import type { World } from "../plan/frame.ts";
import type { Namespace } from "../plan/program.ts";
import { isGranted } from "../run/errors.ts";
import { denoProgram, optionalEnv } from "../run/host.ts";
import { join, relative } from "../syntax/paths.ts";
import { orNothing, readSource } from "./files.ts";

export function realWorld(caller: string, own: ReadonlyMap<string, string> = new Map()): World {
  const ambients = new Map<Namespace, Promise<ReadonlyMap<string, string>>>();
  const mayRead = (path: string): boolean => isGranted({ name: "read", path });
  const mayRun = (command: string): boolean => isGranted({ name: "run", command });
  return {
    caller,
    own,
    get deno(): string {
      return denoProgram();
    },
    mayRead,
    mayRun,
    env: (name, optional) => optional ? optionalEnv(name) : Deno.env.get(name),
    environment: (optional) =>
      new Map(optional && !isGranted({ name: "env" }) ? [] : Object.entries(Deno.env.toObject())),
    ambient(namespace): Promise<ReadonlyMap<string, string>> {
      if (!ambients.has(namespace)) ambients.set(namespace, ambientOf(namespace, this));
      return ambients.get(namespace)!;
    },
    entries: (path) => orNothing(() => [...Deno.readDirSync(path)]) ?? [],
    kind(path): "file" | "folder" | undefined {
      const info = orNothing(() => Deno.statSync(path));
      return info && (info.isDirectory ? "folder" : "file");
    },
    readText: (path) => mayRead(path) ? orNothing(() => Deno.readTextFileSync(path)) : undefined,
    hasProgram: (name, path = "/usr/local/bin:/usr/bin:/bin") =>
      path.split(":").some((folder) => {
        const file = join(folder || ".", name);
        return mayRead(file)
          ? ((orNothing(() => Deno.statSync(file).mode) ?? 0) & 0o111) !== 0
          : mayRun(name);
      }),
  };
}

/** A later dotenv file wins over an earlier one, and the real environment over both. */
async function ambientOf(
  namespace: Namespace,
  world: World,
): Promise<ReadonlyMap<string, string>> {
  const inherited = namespace.parent ? await world.ambient(namespace.parent) : world.own;
  if (namespace.dotenvs.length === 0) return inherited;
  const { parseDotenv } = await import("./dotenv.ts");
  const ambient = new Map(inherited);
  for (const { path, span } of namespace.dotenvs) {
    // A folder called .env is a Python environment.
    if (world.kind(path) !== "file") continue;
    const source = readSource(path, relative(world.caller, path), span);
    const isReal = (name: string): boolean => world.env(name) !== undefined;
    for (const [name, value] of parseDotenv(source, (name) => world.env(name) ?? ambient.get(name), isReal)) {
      if (!isReal(name)) ambient.set(name, value);
    }
  }
  return ambient;
}
