/** POSIX paths as text. `node:path` would cost a quarter of the start-up time. */

/** `path` as an absolute path without `.` and `..`; a relative one starts at `base`. */
export function resolve(base: string, path: string): string {
  const names: string[] = [];
  for (const name of join(base, path).split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return `/${names.join("/")}`;
}

/** `path` under `base`, unless it is absolute. `..` is left to the system, which follows links. */
export function join(base: string, path: string): string {
  return path.startsWith("/") ? path : base.endsWith("/") ? base + path : `${base}/${path}`;
}

/** The folder of an absolute path. */
export function dirname(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

export function basename(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The way from one absolute path to another; `.` if they are the same. */
export function relative(from: string, to: string): string {
  const [start, end] = [from, to].map((path) => path.split("/").filter(Boolean));
  let shared = 0;
  while (shared < start.length && start[shared] === end[shared]) shared++;
  return [...start.slice(shared).map(() => ".."), ...end.slice(shared)].join("/") || ".";
}

/** Whether `path` is `folder` or lies below it. Both are absolute. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder === "/" ? "/" : `${folder}/`);
}

/** The `file:` URL of an absolute path. */
export function fileUrl(path: string): string {
  return `file://${path.split("/").map(encodeURIComponent).join("/")}`;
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
  return /^\.\.?(\/|$)/.test(path) ? path : `./${path}`;
}
