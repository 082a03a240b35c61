/** Reading a package.json, deno.json or deno.jsonc. */
import type { Reply, Request } from "../../child/read_json.ts";
import { moduleUrl } from "../../system/lazy.ts";
import { Fault, type Source } from "../../syntax/source.ts";
import { runHelper } from "../../process/helper.ts";
import { basename, dirname, relative } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

export type Fields = Readonly<Record<string, unknown>>;

export interface Manifest {
  readonly runner: "deno" | "npm";
  readonly path: string;
  readonly folder: string;
  readonly source: Source;
  readonly fields: Fields;
  /** The comments of each task. */
  readonly comments: ReadonlyMap<string, readonly string[]>;
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

export function stringsOf(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((each) => typeof each === "string") : [];
}

export async function readManifest(path: string, system: System): Promise<Manifest> {
  const source = system.readSource(path, relative(system.caller, path));
  const isPackage = basename(path) === "package.json";
  const reply = plainJson(source.text) ?? await readWithComments(source, isPackage);
  if ("problem" in reply) {
    throw new Fault(reply.problem, { source, start: reply.offset, end: reply.offset + 1 });
  }
  const { value } = reply;
  if (!isFields(value)) throw new Fault("this must be an object", { source, start: 0, end: 1 });
  const isNpm = isPackage ||
    (!basename(path).startsWith("deno.") && "scripts" in value && !("tasks" in value));
  const runner = isNpm ? "npm" : "deno";
  return { runner, path, folder: dirname(path), source, fields: value, comments: new Map(reply.comments) };
}

/** Most files have no comments, and need no package from npm. */
function plainJson(text: string): Reply | undefined {
  try {
    return { value: JSON.parse(text), comments: [] };
  } catch {
    return undefined;
  }
}

async function readWithComments({ name, text }: Source, strict: boolean): Promise<Reply> {
  const request: Request = { text, strict };
  return JSON.parse(
    await runHelper(`the reader of ${name}`, [moduleUrl("child/read_json")], JSON.stringify(request)),
  );
}

/** A fault at the last of some keys, each of which is inside the one before. */
export function faultAt({ source }: Manifest, keys: readonly string[], message: string): Fault {
  let start = 0;
  let length = 1;
  for (const key of keys.map((each) => JSON.stringify(each))) {
    const found = [...source.text.matchAll(/("(?:[^"\\\n]|\\.)*")\s*:/g)].find((match) =>
      match.index >= start && match[1] === key
    );
    if (found) [start, length] = [found.index, key.length];
  }
  return new Fault(message, { source, start, end: start + length });
}

/** The entries of `scripts` or `tasks`. */
export function tableOf(manifest: Manifest, key: string): [string, unknown][] {
  const table = manifest.fields[key] ?? {};
  if (!isFields(table)) throw faultAt(manifest, [key], `\`${key}\` must be an object`);
  return Object.entries(table);
}
