/** How far another process has read, as Linux's /proc tells it. */
import { hasProc } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";

/** How far a process has read into those of some files that it has open, or else into its standard input. */
export function progressOf(
  pid: number,
  paths: readonly string[],
): { done: number; size: number } | undefined {
  if (!hasProc()) return undefined;
  return orNothing(() => {
    const files = paths.map((path) => orNothing(() => Deno.statSync(path))).filter((info) => info?.isFile);
    const open = [...Deno.readDirSync(`/proc/${pid}/fd`)].map(({ name }) => {
      const info = orNothing(() => Deno.statSync(`/proc/${pid}/fd/${name}`));
      return {
        name,
        info,
        index: files.findIndex((file) => file!.ino === info?.ino && file!.dev === info.dev),
      };
    });
    const current = open.find(({ index }) => index >= 0) ??
      open.find(({ name, info }) => name === "0" && info?.isFile);
    if (!current) return undefined;
    const place = Number(
      /^pos:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/fdinfo/${current.name}`))![1],
    );
    const total = (count: number): number => files.slice(0, count).reduce((sum, file) => sum + file!.size, 0);
    return current.index < 0
      ? { done: place, size: current.info!.size }
      : { done: total(current.index) + place, size: total(files.length) };
  });
}
