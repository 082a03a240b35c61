/** What the files of a Deno package import from outside it. Deno's members need not declare each other. */
import { pathGlob, UNIGNORED } from "../files/file_set.ts";
import { Ignores } from "../files/ignore.ts";
import { list } from "../files/listing.ts";
import { dirname, isWithin, relative, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { type Json, jsonOrEmpty, object } from "./json.ts";
import type { Package } from "./package.ts";

/** A package by its name, or a file by its absolute path. */
export type Imported = { readonly name: string } | { readonly path: string };

const CODE = /\.[cm]?[jt]sx?$/;
const OTHERS_CODE = /(^|\/)(node_modules|vendor)\//;
/** Comments and strings are matched too, so that an example in one is passed over. */
const IMPORT =
  /\/\/.*|\/\*[^]*?\*\/|(?<![\w.$])(?:from|import)\s*\(?\s*["']([^"'\n]*)["']|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|`(?:[^`\\]|\\[^])*`/g;

/** Files that git ignores are left out, and so are those of the packages in `inner`. */
export function* importsIn(
  own: Package,
  root: Package,
  inner: readonly Package[],
  system: System,
): Generator<Imported> {
  const others = inner.map(({ dir }) => ({ ...pathGlob(relative(own.dir, dir)), excludes: true }));
  const lookup = { system, ignores: new Ignores(root.dir, system) };
  const { kinds, locate } = list([{ cwd: own.dir, globs: [UNIGNORED, ...others] }], own.dir, lookup);
  const bare = new Set<string>();
  for (const [file, kind] of kinds) {
    if (kind !== "file" || !CODE.test(file) || OTHERS_CODE.test(file)) continue;
    for (const [, specifier] of system.readText(locate(file))?.matchAll(IMPORT) ?? []) {
      if (specifier?.startsWith("../")) {
        const path = resolve(dirname(locate(file)), specifier);
        if (!isWithin(own.dir, path)) yield { path };
      } else if (specifier) bare.add(specifier);
    }
  }
  const maps = [own, root].map((each) => importMapOf(each, system));
  for (const specifier of bare) yield* resolved(specifier, maps);
}

interface ImportMap {
  /** The folder from which its paths start. */
  readonly dir: string;
  readonly imports: Json;
}

function importMapOf({ dir, deno }: Package, system: System): ImportMap {
  if (typeof deno.importMap !== "string" || deno.imports) return { dir, imports: object(deno.imports) };
  const path = resolve(dir, deno.importMap);
  return { dir: dirname(path), imports: object(jsonOrEmpty(system.readText(path)).imports) };
}

function resolved(specifier: string, maps: readonly ImportMap[]): Imported[] {
  for (const { dir, imports } of maps) {
    const [key] = Object.keys(imports).filter((each) => `${specifier}/`.startsWith(each.replace(/\/?$/, "/")))
      .sort((a, b) => b.length - a.length);
    if (key === undefined) continue;
    const target = imports[key] + specifier.slice(key.length);
    return target.startsWith(".") ? [{ path: resolve(dir, target) }] : resolved(target, []);
  }
  const [, name] = /^(?:jsr:\/?)?((?:@[^/]+\/)?[^/@:.][^/@:]*)(?:[/@]|$)/.exec(specifier) ?? [];
  return name === undefined ? [] : [{ name }];
}
