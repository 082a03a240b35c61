/** A set of Deno's permissions, and the flags that spell it. */
import { fileAndLine, isUnknown, type Span } from "../../syntax/source.ts";
import { STAND_INS } from "../../system/access.ts";
import { loadPermission } from "../../system/lazy.ts";
import { locate } from "../../system/locate.ts";
import {
  dotted,
  isAbsolute,
  isWithin,
  pathOfUrl,
  permissionPath,
  relative,
  resolve,
} from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

const KINDS = ["read", "write", "env", "run", "net", "sys"] as const;
type Kind = typeof KINDS[number];
/** Deno opens these only with every permission. */
const SPECIAL_FILE = /^\/(proc\/(?!pressure\/)|sys\/|dev\/(?!(null|zero|u?random|tty)$))/;

export class Permissions {
  /** The names or absolute paths of each kind. A kind that has no limit is left out. */
  readonly #lists = new Map<Kind, Set<string>>(KINDS.map((kind) => [kind, new Set()]));
  /** Why flags are wider than a list. */
  readonly reasons: string[] = [];
  #needsAll = false;

  add(kind: Kind, name: string, span?: Span): void {
    // To follow a `..`, the run must read the folder before it.
    if (isAbsolute(name) && !isUnknown(name)) name = locate(name, (folder) => this.add("read", folder));
    if (kind === "env" && STAND_INS.has(name)) this.add(kind, STAND_INS.get(name)!);
    // Where the environment lacks it, the runner asks the system.
    if (kind === "env" && /^E?UID$/.test(name)) this.add("sys", "uid");
    if (kind !== "run" && !isUnknown(name) && SPECIAL_FILE.test(name)) {
      this.allowAll(`Deno opens ${name} only with --allow-all`);
    }
    if (!isUnknown(name)) {
      this.#lists.get(kind)?.add(kind === "read" || kind === "write" ? resolve("/", name) : name);
    } else this.widen(kind, `${kind === "run" ? "a program" : "a path"} is known only at run time`, span);
  }

  addReadWrite(path: string): void {
    this.add("read", path);
    this.add("write", path);
  }

  /** For a run that loads some of unliner's modules by name. */
  addOwnModules(): void {
    const loading = loadPermission();
    if (loading.name === "read") this.add("read", pathOfUrl(loading.path));
  }

  allowAll(why: string): void {
    if (!this.#needsAll) this.reasons.unshift(why);
    this.#needsAll = true;
  }

  widen(kind: Kind, why?: string, span?: Span): void {
    if (this.#lists.delete(kind) && why) {
      this.reasons.push(
        `--allow-${kind} has no list, because ${why}${span ? ` (${fileAndLine(span)})` : ""}`,
      );
    }
  }

  /** For a run of which too little is known. */
  widenAll(why: string, span?: Span): void {
    // The runner itself connects only to the server of the cache.
    for (const kind of KINDS) {
      if (kind !== "net" && kind !== "sys") this.widen(kind, kind === "env" ? undefined : why, span);
    }
  }

  mayRead(path: string): boolean {
    const list = this.#lists.get("read");
    const looked: string[] = [];
    const all = [locate(path, (folder) => looked.push(folder)), ...looked];
    return !list || all.every((each) => [...list].some((folder) => isWithin(folder, each)));
  }

  /** The flags, to be read in `cwd`. Paths are absolute, but for those that `isRelative`; the others are as `written`. */
  flags(
    cwd: string,
    isRelative: (path: string) => boolean = () => false,
    written = (path: string) => path,
  ): string[] {
    if (this.#needsAll) return ["--allow-all"];
    const spell = (name: string): string => {
      if (!isAbsolute(name)) return name;
      const listed = permissionPath(name, cwd);
      return isAbsolute(listed) && isRelative(listed) ? dotted(relative(cwd, listed)) : written(listed);
    };
    const hasComma = (name: string): boolean =>
      name.includes(",") && (!isAbsolute(name) || relative(cwd, name).includes(","));
    if (this.#lists.get("run")?.values().some(hasComma)) {
      this.widen("run", "a list cannot hold the comma in a program's name");
    }
    return KINDS.flatMap((kind) => {
      const list = this.#lists.get(kind);
      if (!list) return [`--allow-${kind}`];
      const names: string[] = [];
      for (const name of [...list].sort()) {
        // In a clone elsewhere, a relative path no longer lies below an absolute one.
        const covered = (kind === "read" || kind === "write") &&
          names.some((folder) => isWithin(folder, name) && isRelative(folder) === isRelative(name));
        if (!covered) names.push(name);
      }
      // In the order of their spelling, which does not depend on where a clone lies.
      return names.length > 0 ? [`--allow-${kind}=${[...new Set(names.map(spell))].sort().join(",")}`] : [];
    });
  }

  /** `system`, with a permission added for all that is asked of it. */
  noting(system: System): System {
    return {
      ...system,
      env: (name, optional) => (optional || this.add("env", name), system.env(name, optional)),
      environment: (optional) => (optional || this.widen("env"), system.environment(optional)),
      entries: (path) => (this.add("read", path), system.entries(path)),
      kind: (path) => (this.add("read", path), system.kind(path)),
      readText: (path) => {
        const text = system.readText(path);
        if (text !== undefined) this.add("read", path);
        return text;
      },
    };
  }
}
