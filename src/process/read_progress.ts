/** How far another process has read, as Linux's /proc tells it. */
import { hasProc } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";

/** How far a process has read into those of some files that it has open, or else into its standard input. */
export function progressOf(
  pid: number,
  paths: readonly string[],
): { done: number; size: number } | undefined {
  if (!hasProc()) return undefined;
  const stat = (path: string): Deno.FileInfo | undefined => orNothing(() => Deno.statSync(path));
  const files = paths.flatMap((path) => stat(path) ?? []).filter(({ isFile }) => isFile);
  const total = (count: number): number => files.slice(0, count).reduce((sum, { size }) => sum + size, 0);
  return orNothing(() => {
    const open = Array.from(Deno.readDirSync(`/proc/${pid}/fd`), ({ name: fd }) => {
      const info = stat(`/proc/${pid}/fd/${fd}`);
      return { fd, info, index: files.findIndex(({ ino, dev }) => ino === info?.ino && dev === info.dev) };
    });
    const current = open.find(({ index }) => index >= 0) ??
      open.find(({ fd, info }) => fd === "0" && info?.isFile);
    if (!current) return undefined;
    const position = Number(
      /^pos:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/fdinfo/${current.fd}`))![1],
    );
    return current.index < 0
      ? { done: position, size: current.info!.size }
      : { done: total(current.index) + position, size: total(files.length) };
  });
}
