/** What the processes of one def have done to files and to the network. Each note is taken before its call runs. */
import { type Stat, statOf } from "../system/disk/file_reader.ts";
import { orNothing } from "../system/errors.ts";
import { basename, dirname, isWithin, join } from "../system/paths.ts";
import type { Use } from "./calls.ts";

const MOST_LINKS = 40;

/** A path that some process named. */
export interface Touched {
  /** What was there when it was first named. */
  readonly before: Stat | undefined;
  readonly uses: Set<Use>;
}

export class Usage {
  /** By real path, so that a link in `node_modules` is followed into the member that it stands for. */
  readonly paths = new Map<string, Touched>();
  readonly tcpPorts = new Set<number>();
  readonly udpPorts = new Set<number>();
  usesUnixSockets = false;
  /** The kinds of process whose calls could not be understood. */
  readonly unseen = new Set<string>();
  /** Where each path that was asked for really is. It holds until a link or a folder is made or taken away. */
  readonly #real = new Map<string, string>();

  notePath(path: string, use: Use): void {
    const actsOnName = !["stat", "read", "write", "update"].includes(use);
    const bare = path.replace(/(?<=.)\/+$/, "");
    const real = actsOnName ? this.#inRealFolder(bare) : this.#realPath(bare, 0);
    const now = statOf(real);
    // Such calls fail, as when `mkdir -p` goes through folders that are there.
    if (use === "make" ? now : (use === "remove" || use === "move") && !now && !isLink(real)) return;
    this.paths.getOrInsert(real, { before: now, uses: new Set() }).uses.add(use);
    if (actsOnName) this.#real.clear();
  }

  notePort(port: number, isTcp: boolean): void {
    if (port !== 0) (isTcp ? this.tcpPorts : this.udpPorts).add(port);
  }

  /** The C library asks for a daemon of names wherever it runs, and does without. */
  noteSocket(path: string | undefined, listens: boolean): void {
    if (path !== undefined && listens) this.notePath(path, "make");
    this.usesUnixSockets ||= path === undefined || listens ||
      (!path.includes("/nscd/") && statOf(path) !== undefined);
  }

  /** Drops what lies in some folders of the runner's own. */
  forget(folders: readonly string[]): void {
    for (const path of this.paths.keys()) {
      if (folders.some((folder) => isWithin(folder, path))) this.paths.delete(path);
    }
  }

  /** Whether the def itself made a path, or put a folder above it in place. */
  hasMade(path: string): boolean {
    const touched = this.paths.get(path);
    if (touched && !touched.before && isChanged(touched)) return true;
    return dirname(path) !== path && this.hasMade(dirname(path));
  }

  /** A path with all its links followed, be there anything at its end or not. */
  #realPath(path: string, links: number): string {
    return this.#real.getOrInsertComputed(path, () => {
      const here = this.#inRealFolder(path, links);
      const target = links < MOST_LINKS && isLink(here)
        ? orNothing(() => Deno.readLinkSync(here))
        : undefined;
      return target === undefined ? here : this.#realPath(join(dirname(here), target), links + 1);
    });
  }

  #inRealFolder(path: string, links = 0): string {
    if (path === "/") return path;
    const [folder, name] = [this.#realPath(dirname(path), links), basename(path)];
    return name === "" || name === "." ? folder : name === ".." ? dirname(folder) : join(folder, name);
  }
}

export function isChanged({ uses }: Touched): boolean {
  return uses.values().some((use) => use !== "stat" && use !== "read");
}

export function isLink(path: string): boolean {
  return orNothing(() => Deno.lstatSync(path).isSymlink) ?? false;
}
