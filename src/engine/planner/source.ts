/** Where a plan's lines come from. */
import { wiresOf } from "../../plan/plan.ts";
import { isSpecialPath, standardDevice } from "../../shell/folders.ts";
import { join } from "../../system/paths.ts";
import { extentOf, sortOf } from "../commands/order.ts";
import { optionsOf } from "../commands/reading.ts";
import type { Source } from "../plan.ts";
import { NotCertain } from "../program.ts";
import { type Cursor, READERS } from "./cursor.ts";

/** It takes the first stage if that does nothing but read, as `cat` does. */
export function sourceAt(cursor: Cursor): Source | undefined {
  const { pipeline: { feed }, setting: { input, system }, start } = cursor;
  const name = cursor.name();
  const onlyReads = start === 0 && /^(cat|zcat|gzip|gunzip|tail)$/.test(name);
  if (!onlyReads && !READERS.has(name) && name !== "sort" && name !== "uniq") return undefined;
  if (start > 0) return { kind: "pipe" };

  const [stage, command] = [cursor.stage(), cursor.command()];
  const tail = name === "tail" ? extentOf(command) : undefined;
  const isGzip = command.name === "gzip" || name === "zgrep";
  const options = onlyReads && !tail
    ? optionsOf(command, isGzip ? "c|stdout d|decompress f|force" : "u")
    : undefined;
  if (isGzip && options && !(options.has("c") && options.has("d"))) return undefined;
  const mayBePlain = options?.has("f") ?? true;
  const names = tail?.files ?? options?.operands ??
    (name === "sort" ? sortOf : READERS.get(name))?.(command).files ?? [];
  const [redirected] = wiresOf(stage);
  const given = typeof redirected === "object" ? redirected : feed;
  if (names.length > 0 && given) throw new NotCertain("it has both files and an input");
  if (tail && names.length > 1) throw new NotCertain("it has several files");
  const paths = given
    ? [given.path]
    : names.map((each) => each === "-" ? "/dev/stdin" : join(stage.cwd, each));
  for (const path of paths) {
    const [info, real] = [system.stat(path, true), system.realPath(path)];
    if (info === "denied" || !system.mayRead(path)) throw new NotCertain("the runner may not read its input");
    if (!info) throw new NotCertain("its input is missing");
    if (!info.isFile || !real || [path, real].some(isSpecialPath) || standardDevice(path, system)) {
      throw new NotCertain("its input is not a regular file");
    }
  }
  if (paths.length === 0 && (redirected !== 0 || input === undefined || isGzip || tail)) return undefined;
  if (onlyReads) cursor.take();
  if (paths.length > 0) return isGzip ? { kind: "gzip", paths, mayBePlain } : { kind: "files", paths, tail };
  return typeof input === "object" ? { kind: "files", paths: [input.path], input } : { kind: "pipe" };
}
