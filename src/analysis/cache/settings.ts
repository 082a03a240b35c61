/** The `UNLINER_CACHE_*` variables, checked. */
import { ambientOf } from "../../plan/ambient.ts";
import type { Namespace } from "../../plan/program.ts";
import { Fault } from "../../syntax/source.ts";
import { isGranted } from "../../system/access.ts";
import { userCacheFolders } from "../../system/disk/user_folders.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { isAbsolute, portable, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

export interface ServerSettings {
  readonly url: URL;
  readonly token?: string;
  readonly team?: string;
}

export interface CacheSettings {
  /** Where the store is. */
  readonly folder: string;
  /** Its size in bytes. */
  readonly limit: number;
  readonly signingKey?: string;
  readonly server?: ServerSettings;
}

/** A variable's value. One that is empty counts as not set, as when CI withholds a secret from a fork. */
type Lookup = (name: string) => string | undefined;

const DEFAULT_SIZE = "5GB";

/** The settings, from the environment and the dotenv files of the root namespace. It throws if one is wrong. */
export async function cacheSettingsOf(namespace: Namespace, system: System): Promise<CacheSettings> {
  const dotenv = await ambientOf(namespace, system);
  const lookup: Lookup = (name) => (system.env(name) ?? dotenv.get(name))?.trim() || undefined;
  return {
    folder: folderOf(lookup, namespace.home, system),
    limit: bytesOf(lookup("UNLINER_CACHE_SIZE") ?? DEFAULT_SIZE),
    signingKey: lookup("UNLINER_CACHE_KEY"),
    server: serverOf(lookup),
  };
}

function folderOf(lookup: Lookup, root: string, system: System): string {
  const home = lookup("HOME");
  const chosen = lookup("UNLINER_CACHE_DIR")?.replace(/^~(?=\/|$)/, (tilde) => home ?? tilde);
  if (chosen !== undefined) {
    const folder = resolve(root, chosen);
    if (!system.mayRead(folder) || system.kind(folder) !== "file") return folder;
    throw new Fault(`UNLINER_CACHE_DIR must be a folder, but ${folder} is a file`);
  }
  const base = userCacheFolders(lookup).find((path) => path && isAbsolute(path));
  const folder = base && resolve(portable(base), "unliner");
  // There may be no home, as in a bare container, and the flags of a deno task allow only the project.
  const isAllowed = folder && system.mayRead(folder) && isGranted({ name: "write", path: folder });
  return isAllowed ? folder : resolve(root, `${STATE_FOLDER}/store`);
}

function bytesOf(size: string): number {
  const [, number, prefix = "", binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?)?b?$/i.exec(size) ?? [];
  const power = prefix === "" ? 0 : "kmgt".indexOf(prefix.toLowerCase()) + 1;
  const bytes = Math.floor(Number(number) * (binary ? 1024 : 1000) ** power);
  if (bytes > 0 && Number.isSafeInteger(bytes)) return bytes;
  const message = `UNLINER_CACHE_SIZE must be a size such as \`500MB\` or \`5GB\`, not \`${size}\``;
  throw new Fault(message, undefined, { hint: bytes === 0 ? "`--cache off` uses no cache" : undefined });
}

function serverOf(lookup: Lookup): ServerSettings | undefined {
  const [text, token, team] = ["URL", "TOKEN", "TEAM"].map((name) => lookup(`UNLINER_CACHE_${name}`));
  if (text === undefined) return undefined;
  const url = URL.parse(text);
  // It is not shown, as it may hold a password.
  if (text.includes("@") && (!url?.host || url.username || url.password)) {
    throw new Fault("UNLINER_CACHE_URL cannot hold a user or a password", undefined, {
      hint: "give the server's token in UNLINER_CACHE_TOKEN",
    });
  }
  if (!url || !/^https?:\/\/[^/]/i.test(text)) {
    throw new Fault(`UNLINER_CACHE_URL must be a URL such as \`https://cache.example.com\`, not \`${text}\``);
  }
  if (token !== undefined && /[^ -~]/.test(token)) {
    throw new Fault("UNLINER_CACHE_TOKEN holds a line break, or another character that HTTP cannot send");
  }
  return { url, token, team };
}
