/** The Deno project around a def's file, as far as a body's imports need it. */
import { dirname, fileUrl, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { tokenize } from "./deno_tokens.ts";

export interface DenoProject {
  /** The path of its deno.json or deno.jsonc, or else of its package.json. */
  readonly config: string;
  /** The text of its deno.lock. */
  readonly lock: string | undefined;
  /** What the project itself maps a bare specifier to. */
  lookUp(specifier: string): string | undefined;
}

/** The nearest project from the folder of `file` upward. */
export function findProject(file: string, system: System): DenoProject | undefined {
  for (let dir = dirname(file);; dir = dirname(dir)) {
    for (const name of ["deno.json", "deno.jsonc", "package.json"]) {
      const config = resolve(dir, name);
      const text = system.readText(config);
      if (text === undefined) continue;
      return {
        config,
        lock: system.readText(resolve(dir, "deno.lock")),
        // Deno applies a workspace member's imports and a package's dependencies only to files inside its
        // folder. A body runs from the temporary folder, so those two are looked up here.
        lookUp: (specifier) =>
          (name === "package.json" ? undefined : fromImports(specifier, parse(text).imports, config)) ??
            fromDependencies(specifier, parse(system.readText(resolve(dir, "package.json")))),
      };
    }
    if (dirname(dir) === dir) return undefined;
  }
}

function fromImports(specifier: string, imports: unknown, config: string): string | undefined {
  let best: { key: string; target: string } | undefined;
  for (const [key, target] of Object.entries(imports ?? {})) {
    if (typeof target !== "string" || key.length < (best?.key.length ?? 0)) continue;
    const prefix = key.endsWith("/") ? key : /^(?:npm|jsr):/.test(target) ? `${key}/` : undefined;
    if (specifier === key || (prefix && specifier.startsWith(prefix))) best = { key, target };
  }
  return best && URL.parse(best.target + specifier.slice(best.key.length), fileUrl(config))?.href;
}

function fromDependencies(specifier: string, manifest: Record<string, unknown>): string | undefined {
  const [, name, rest] = /^((?:@[^/]*\/)?[^/]*)([^]*)$/.exec(specifier)!;
  const range = Object(manifest.dependencies)[name] ?? Object(manifest.devDependencies)[name];
  if (typeof range !== "string") return undefined;
  if (/^(?:npm|jsr):/.test(range)) return range + rest;
  return /[:/]/.test(range) ? undefined : `npm:${name}@${range || "*"}${rest}`;
}

/** An object in JSON with comments. What is not one counts as empty, and Deno reports it. */
function parse(text = ""): Record<string, unknown> {
  const tokens = tokenize(text).map((token) => token.text);
  try {
    return Object(JSON.parse(tokens.filter((t, i) => t !== "," || !"]}".includes(tokens[i + 1])).join("")));
  } catch {
    return {};
  }
}
