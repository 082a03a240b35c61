/**
 * Resolving a body's imports as if it were the def's file. The child Deno uses this too, for computed names.
 */

/** Bare names and the URLs that they stand for. A `*` in both stands for any text. */
export type ImportMap = readonly (readonly [name: string, url: string])[];

/** What to import in place of `specifier`. Of `maps`, the first that has the name counts. */
export function resolveSpecifier(specifier: string, fileUrl: string, maps: readonly ImportMap[]): string {
  if (/^\.\.?\//.test(specifier)) return new URL(specifier, fileUrl).href;
  if (/^(?:\/|\w+:)/.test(specifier)) return specifier;
  for (const map of maps) {
    const longestFirst = map.toSorted(([a], [b]) => b.length - a.length);
    const exact = map.find(([name]) => name === specifier)?.[1];
    const found = exact ?? longestFirst.map(([name, url]) => below(name, url, specifier)).find(Boolean);
    if (found) return found;
  }
  return specifier;
}

/** The URL of `specifier`, if `name` stands for a folder, a package or a pattern that has it. */
function below(name: string, url: string, specifier: string): string | undefined {
  const [start, end] = name.split("*");
  if (!specifier.startsWith(start)) return undefined;
  const rest = specifier.slice(start.length);
  if (end !== undefined) {
    return rest.endsWith(end)
      ? url.replaceAll("*", () => rest.slice(0, rest.length - end.length))
      : undefined;
  }
  return name.endsWith("/") || (/^(?:npm|jsr):/.test(url) && rest.startsWith("/")) ? url + rest : undefined;
}

/** `maps` as the `imports` of a standard import map, where a `*` can stand only for the rest of a path. */
export function standardImports(maps: readonly ImportMap[]): Record<string, string> {
  const entries = maps.toReversed().flat().flatMap(([name, url]) => {
    if (name.endsWith("/*") && url.endsWith("/*")) return [[name.slice(0, -1), url.slice(0, -1)]];
    if (name.includes("*") || name.endsWith("/") !== url.endsWith("/")) return [];
    const isPackage = /^(?:npm|jsr):/.test(url) && !name.endsWith("/");
    return [[name, url], ...isPackage ? [[`${name}/`, `${url.replace(/:\/?/, ":/")}/`]] : []];
  });
  return Object.fromEntries(entries);
}
