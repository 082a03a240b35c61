/** A package.json, deno.json or deno.jsonc, as a source of tasks. */
import { type Source, textOf } from "../../syntax/source.ts";
import { basename, dirname } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import {
  entryAt,
  faultAt,
  isObject,
  type Json,
  type JsonFile,
  parseJson,
  strings,
} from "../../workspace/json.ts";
import { sourceAt } from "../../workspace/package.ts";

export interface Manifest {
  readonly runner: "deno" | "npm";
  readonly path: string;
  readonly folder: string;
  readonly source: Source;
  readonly fields: Json;
  /** The comments of each task. */
  readonly comments: ReadonlyMap<string, readonly string[]>;
}

export function readManifest(path: string, system: System): Manifest {
  const source = sourceAt(path, system);
  const isPackage = basename(path) === "package.json";
  const file = parseJson(source, { strict: isPackage });
  const fields = file.value;
  const isNpm = isPackage ||
    (!basename(path).startsWith("deno.") && "scripts" in fields && !("tasks" in fields));
  const runner = isNpm ? "npm" : "deno";
  return { runner, path, folder: dirname(path), source, fields, comments: commentsOf(file) };
}

/** The lines of the comments above, inside and beside each entry of `tasks`. */
function commentsOf({ root, comments }: JsonFile): Manifest["comments"] {
  const table = entryAt(root, "tasks");
  const tasks = table?.node.entries ?? [];
  const lines = new Map<string, string[]>();
  for (const comment of comments.filter(({ start }) => table && table.start < start && start < table.end)) {
    const { source, start } = comment;
    const owner = tasks.find(({ end }, index) =>
      start < end ||
      (start < (tasks[index + 1]?.start ?? Infinity) && source.text.lastIndexOf("\n", start) < end)
    );
    if (owner) lines.set(owner.key, [...lines.get(owner.key) ?? [], ...linesOf(textOf(comment))]);
  }
  return lines;
}

function linesOf(comment: string): string[] {
  if (comment.startsWith("//")) return [comment.replace(/^\/+ ?/, "")];
  return comment.slice(2, -2).split("\n").map((line) => line.replace(/^\s*\*?\s*/, "")).filter(Boolean);
}

/** The entries of `scripts` or `tasks`. */
export function tableOf({ fields, source }: Manifest, key: string): [string, unknown][] {
  const table = fields[key] ?? {};
  if (!isObject(table)) throw faultAt(source, [key], `\`${key}\` must be an object`);
  return Object.entries(table);
}

/** The entries of `scripts` or `tasks` that are no comments, each with the comments that stand as keys above it. */
export function tasksIn(
  manifest: Manifest,
  key: string,
): { name: string; value: unknown; above: string[] }[] {
  const above: string[] = [];
  return tableOf(manifest, key).flatMap(([name, value]) => {
    const comment = commentIn(name, value);
    above.push(...comment ?? []);
    return comment ? [] : { name, value, above: above.splice(0) };
  });
}

/** The text of a comment that stands as a key, as `"//"` or `"# Tests"` does; `undefined` for a task. */
function commentIn(key: string, value: unknown): string[] | undefined {
  const isRule = value === "" && /\s|[-=_*]{3}/.test(key);
  if (!/^(\/\/|#)/.test(key) && !isRule) return undefined;
  const text = strings([value].flat()).filter(Boolean);
  const title = key.replace(/^[-=_*/#\s]+|[-=_*/#\s]+$/g, "");
  return text.length > 0 || title === "" ? text : [title];
}
