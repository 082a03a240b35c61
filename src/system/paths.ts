/**
 * Paths as text. `node:path` would cost a quarter of the start-up time. Names are joined by `/` on every
 * system, so on Windows an absolute path is `C:/a/b` or `//host/share/a`.
 */
import { IS_WINDOWS } from "./platform.ts";

const WINDOWS_ROOT = /^(?:[A-Za-z]:\/|\/\/[^/]+\/[^/]+)/;
/** The names that an Unlinerfile has for the standard devices on every system. */
const DEVICE = /^\/dev\/(?:null|std(?:in|out|err)|fd\/[012])$/;

/** The rules of Windows, apart from the system, so that any can test them. */
export const windowsPaths = {
  /** A path with either slash, in our form. */
  portable(path: string): string {
    return path.replaceAll("\\", "/").replace(/^\/\/\?\/UNC\//i, "//").replace(/^\/\/[?.]\/(?=[a-z]:)/i, "")
      .replace(/^[a-z]:\//, (drive) => drive.toUpperCase());
  },

  root(path: string): string {
    return WINDOWS_ROOT.exec(path)?.[0] ?? "/";
  },

  join(base: string, given: string): string {
    let path = this.portable(given);
    if (WINDOWS_ROOT.test(path) || DEVICE.test(path)) return path;
    if (path.startsWith("/")) return this.root(base).replace(/\/$/, "") + path;
    if (/^[a-z]:/i.test(path)) {
      // `D:a` counts from the current folder of that drive, and only our own drive has one.
      const drive = `${path[0].toUpperCase()}:/`;
      if (!base.startsWith(drive)) base = drive;
      path = path.slice(2);
    }
    return base.endsWith("/") ? base + path : `${base}/${path}`;
  },

  resolve(base: string, path: string): string {
    const joined = this.join(base, path);
    const root = this.root(joined);
    const rest = withoutDots(joined.slice(root.length));
    return rest === "" || root.endsWith("/") ? root + rest : `${root}/${rest}`;
  },

  dirname(path: string): string {
    const root = this.root(path);
    return path.lastIndexOf("/") < root.length ? root : path.slice(0, path.lastIndexOf("/"));
  },

  /** No relative path leads to another drive. */
  relative(from: string, to: string): string {
    const fold = (name: string): string => name.toUpperCase();
    return fold(this.root(from)) === fold(this.root(to)) ? wayBetween(from, to, fold) : to;
  },

  isWithin(folder: string, path: string): boolean {
    return `${path}/`.toUpperCase().startsWith(folder.toUpperCase().replace(/\/?$/, "/"));
  },

  fileUrl(path: string): string {
    const encoded = path.split("/").map(encodeURIComponent).join("/");
    return path.startsWith("//") ? `file:${encoded}` : `file:///${encoded.replace(/^(\w)%3A/, "$1:")}`;
  },

  pathOfUrl({ host, pathname }: URL): string {
    return this.portable(decodeURIComponent(host ? `//${host}${pathname}` : pathname.slice(1)));
  },

  /** A `:` that is no drive's divides too, so that `PATH=bin:$PATH` means the same everywhere. */
  splitList(list: string): string[] {
    const entries = list.match(/"[^"]*"|(?:(?:\\\\\?\\)?[a-z]:(?=[\\/]))?[^;:]+/gi) ?? [];
    return entries.map((entry) => this.portable(entry.replaceAll('"', "")));
  },
};

/** A path that the system or the user gave, with `/` between its names. */
export function portable(path: string): string {
  return IS_WINDOWS ? windowsPaths.portable(path) : path;
}

export function isAbsolute(path: string): boolean {
  return path.startsWith("/") || (IS_WINDOWS && WINDOWS_ROOT.test(portable(path)));
}

/** Whether a word is a path, and not a bare name. */
export function hasFolder(word: string): boolean {
  return word.includes("/") || (IS_WINDOWS && word.includes("\\"));
}

/** The same text for all spellings of a path that the system takes for one. */
export function pathKey(path: string): string {
  return IS_WINDOWS ? portable(path).toUpperCase() : path;
}

/** What stands between the folders of `PATH`. */
export const LIST_SEPARATOR: string = IS_WINDOWS ? ";" : ":";

/** The folders of a `PATH`. */
export function splitList(list: string): string[] {
  return IS_WINDOWS ? windowsPaths.splitList(list) : list.split(":");
}

/** `path` as an absolute path without `.` and `..`; a relative one starts at `base`. */
export function resolve(base: string, path: string): string {
  return IS_WINDOWS ? windowsPaths.resolve(base, path) : `/${withoutDots(join(base, path))}`;
}

function withoutDots(path: string): string {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return names.join("/");
}

/** `path` under `base`, unless it is absolute. `..` is left to the system, which follows links. */
export function join(base: string, path: string): string {
  if (IS_WINDOWS) return windowsPaths.join(base, path);
  return path.startsWith("/") ? path : base.endsWith("/") ? base + path : `${base}/${path}`;
}

/** The folder of an absolute path. */
export function dirname(path: string): string {
  return IS_WINDOWS ? windowsPaths.dirname(path) : path.slice(0, path.lastIndexOf("/")) || "/";
}

export function basename(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The way from one absolute path to another; `.` if they are the same. */
export function relative(from: string, to: string): string {
  return IS_WINDOWS ? windowsPaths.relative(from, to) : wayBetween(from, to, (name) => name);
}

function wayBetween(from: string, to: string, fold: (name: string) => string): string {
  const [start, end] = [from, to].map((path) => path.split("/").filter(Boolean));
  let shared = 0;
  while (shared < start.length && fold(start[shared]) === fold(end[shared] ?? "")) shared++;
  return [...start.slice(shared).map(() => ".."), ...end.slice(shared)].join("/") || ".";
}

/** Whether `path` is `folder` or lies below it. Both are absolute. */
export function isWithin(folder: string, path: string): boolean {
  if (IS_WINDOWS) return windowsPaths.isWithin(folder, path);
  return path === folder || path.startsWith(folder === "/" ? "/" : `${folder}/`);
}

/** The `file:` URL of an absolute path. */
export function fileUrl(path: string): string {
  if (IS_WINDOWS) return windowsPaths.fileUrl(path);
  return `file://${path.split("/").map(encodeURIComponent).join("/")}`;
}

/** The path of a `file:` URL. */
export function pathOfUrl(url: URL): string {
  return IS_WINDOWS ? windowsPaths.pathOfUrl(url) : decodeURIComponent(url.pathname);
}

/**
 * An absolute path as an item of a permission flag that is read in `cwd`. Deno 2.9 has no escape for a
 * comma, so a path with one is given as relative, or failing that by the folder above the comma.
 */
export function permissionPath(path: string, cwd: string): string {
  if (!path.includes(",")) return path;
  const near = relative(cwd, path);
  return near.includes(",") ? permissionPath(dirname(path), cwd) : dotted(near);
}

/** A relative path in a form that cannot be taken for a flag or a bare name. */
export function dotted(path: string): string {
  return /^\.\.?(\/|$)/.test(path) || isAbsolute(path) ? path : `./${path}`;
}
