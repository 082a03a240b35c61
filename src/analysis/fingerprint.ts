/** All that decides what a call of a def does, but for the files that it reads. Freshness and the cache go by it. */
import { optionWords } from "../getopt/spec.ts";
import { ownVariables } from "../system/platform.ts";
import { pathsOf } from "../plan/ambient.ts";
import type { Context, Frame } from "../plan/frame.ts";
import type { Namespace } from "../plan/program.ts";
import { sha256 } from "../system/digest.ts";
import { dirname, relative } from "../system/paths.ts";
import { meaningOfCall, meaningOfDef, namesIn } from "./meaning.ts";
import { type Reach, reachOf } from "./reach.ts";

const GROUPS = ["call", "defs", "lets", "exports", "variables", "dotenv"] as const;
type Group = typeof GROUPS[number];
type Texts = Readonly<Record<string, string>>;

/**
 * Plain JSON: groups of texts by name, in order.
 *
 * - `call`: its `arguments`, each option as `--NAME`, and the `folder` of it and of what it calls;
 * - `defs`: the meaning of its def and of those that it calls;
 * - `lets`: those that they read;
 * - `exports`: what the Unlinerfile puts into its environment, with the folders of `path` lines as `path`;
 * - `variables`: those that their texts name, from a dotenv file or the environment;
 * - `dotenv`: the other values of dotenv files, which any program may read.
 *
 * A name from another namespace than the call's has that in front, so a variable's own name follows the last `:`.
 * The values may be secrets: store only {@link saltedDigests}.
 */
export type Fingerprint = Readonly<Record<Group, Texts>>;

export interface Fingerprinted extends Reach {
  readonly fingerprint: Fingerprint;
  /** Some value held the path of the root, for which the fingerprint has a placeholder. */
  readonly namesRoot: boolean;
}

/** The fingerprint of a call, which is the same wherever the folder `root` lies. */
export async function fingerprintOf(frame: Frame, context: Context, root: string): Promise<Fingerprinted> {
  const reach = await reachOf(frame, context);
  const groups = new Map(GROUPS.map((group) => [group, new Map<string, Set<string>>()]));
  let namesRoot = false;
  /** A def may be called in several ways, so a name may get several values. */
  const add = (group: Group, name: string, value: string): void => {
    const portable = withoutRoot(value, root);
    namesRoot ||= portable !== value;
    groups.get(group)!.getOrInsert(name, new Set()).add(portable);
  };
  const own = frame.owner.file.namespace;
  const prefixOf = ({ prefix }: Namespace): string =>
    prefix.startsWith(own.prefix) ? prefix.slice(own.prefix.length) : `:${prefix}`;

  add("call", "arguments", JSON.stringify(frame.args));
  for (const [name, value] of frame.options) add("call", `--${name}`, JSON.stringify(optionWords(value)));
  for (const [name, value] of frame.exports) add("exports", name, value);
  for (const [{ file, name }, value] of reach.lets) add("lets", prefixOf(file.namespace) + name, value);

  const calls = Map.groupBy(reach.frames, ({ owner }) => owner);
  for (const def of reach.defs) {
    const prefix = prefixOf(def.file.namespace);
    const names = namesIn(def);
    if (!calls.has(def)) add("defs", prefix + def.node.name.text, meaningOfDef(def));
    for (const call of calls.get(def) ?? []) {
      add("defs", prefix + def.node.name.text, await meaningOfCall(call, reach.rehearsal.context));
      add("call", "folder", relative(root, call.cwd));
      const paths = pathsOf(call.ambient).map((folder) => relative(root, folder));
      if (paths.length > 0) add("exports", `${prefix}path`, paths.join(":"));
    }
    const ambient = await context.ambient(def.file.namespace);
    for (const [name, value] of ambient) {
      if (name !== "INIT_CWD" && !names.has(name)) add("dotenv", prefix + name, value);
    }
    const runners = ownVariables(dirname(def.file.path)).set("PWD", frame.cwd);
    for (const name of names) {
      const value = runners.get(name) ?? ambient.get(name) ?? context.system.env(name);
      if (value !== undefined) add("variables", prefix + name, value);
    }
  }
  const textOf = (values: Set<string>): string =>
    values.size > 1 ? JSON.stringify([...values]) : [...values][0];
  const fingerprint = Object.fromEntries(
    groups.entries().map(([group, values]) => [
      group,
      Object.fromEntries([...values.keys()].sort().map((name) => [name, textOf(values.get(name)!)])),
    ]),
  ) as Fingerprint;
  return { ...reach, fingerprint, namesRoot };
}

/** A value with a placeholder wherever it has the path of the root. No real value holds a NUL. */
export function withoutRoot(value: string, root: string): string {
  if (root === "/" || !value.includes(root)) return value;
  return value.replace(new RegExp(`(?<![\\w.])${RegExp.escape(root)}(?![\\w.-])`, "g"), "\0root");
}

/** A fingerprint that may be stored: with a random salt, a value cannot be looked up by its digest. */
export async function saltedDigests(fingerprint: Fingerprint, salt: string): Promise<Fingerprint> {
  const digests: Partial<Record<Group, Texts>> = {};
  for (const group of GROUPS) digests[group] = await salted(fingerprint[group], salt);
  return digests as Fingerprint;
}

export async function salted(texts: Texts, salt: string): Promise<Texts> {
  const entries: [string, string][] = [];
  for (const [name, value] of Object.entries(texts)) entries.push([name, await sha256(salt + value)]);
  return Object.fromEntries(entries);
}

/** Whether some JSON has the shape of a fingerprint. */
export function isFingerprint(value: unknown): value is Fingerprint {
  return GROUPS.every((group) => Object(Object(value)[group]) === Object(value)[group]);
}

/** Why a call is not as it was, for the user, if it is not. */
export function whatDiffers(before: Fingerprint, now: Fingerprint): string | undefined {
  const changed = (group: Group): string[] =>
    Object.keys({ ...before[group], ...now[group] }).filter((name) =>
      before[group][name] !== now[group][name]
    );
  if (changed("call").some((name) => name !== "folder")) return "its arguments or options have changed";
  const variables = (["lets", "exports", "variables", "dotenv"] as const).flatMap((group) =>
    changed(group).map((name) => ({ name, isInBoth: name in before[group] && name in now[group] }))
  );
  // A new value changes what a template renders to, and a new text changes which variables count.
  const hasNewText = changed("defs").length > 0;
  const variable = variables.find(({ isInBoth }) => isInBoth || !hasNewText);
  if (variable) return `the variable ${variable.name} has changed`;
  if (hasNewText) return "its text, or that of a def it calls, has changed";
  return changed("call").length > 0 ? "it runs in another folder" : undefined;
}
