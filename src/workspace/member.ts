/** The members of a workspace: their names, and how they depend on each other. */
import { isWithin, relative, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { importsIn } from "./imports.ts";
import { object, strings } from "./json.ts";
import type { Manager } from "./manager.ts";
import type { Package } from "./package.ts";
import { isInRange } from "./ranges.ts";

export interface Member extends Package {
  /** The package's names: that in its deno.json, and that in its package.json. Mostly there is one. */
  readonly names: readonly string[];
  /** Its path from the root, which itself is `.`. */
  readonly folder: string;
  /** The members that it uses directly. They are found on first use, which for Deno means reading its files. */
  readonly dependencies: readonly Member[];
}

/** As for Turborepo, a peer is no dependency: a plugin and its host would mostly form a circle. */
const DEPENDENCIES = ["dependencies", "devDependencies", "optionalDependencies"];

/** The root and the other packages of a workspace, joined by their dependencies. */
export function linked(
  root: Package,
  others: readonly Package[],
  manager: Manager,
  system: System,
): { root: Member; members: Member[] } {
  const memberOf = (own: Package): Member => {
    let dependencies: Member[] | undefined;
    return {
      ...own,
      names: [...new Set(strings([own.deno.name, own.npm.name]))],
      folder: own === root ? "." : relative(root.dir, own.dir),
      get dependencies(): Member[] {
        const readsFiles = own !== root && (manager.tool === "deno" || !own.config.endsWith("/package.json"));
        return dependencies ??= [...new Set([...declaredBy(own), ...readsFiles ? importedBy(own) : []])]
          .filter(({ dir }) => dir !== own.dir).sort((a, b) => a.folder < b.folder ? -1 : 1);
      },
    };
  };
  const members = others.map(memberOf);
  const byName = new Map(members.flatMap((member) => member.names.map((name) => [name, member])));
  const byDir = new Map(members.map((member) => [member.dir, member]));

  function declaredBy({ dir, npm }: Package): Member[] {
    return DEPENDENCIES.flatMap((kind) => Object.entries(object(npm[kind]))).flatMap(([name, written]) => {
      const range = String(written);
      const [, path] = /^(?:file:|link:|portal:|(?:workspace:)?(?=\.\.?\/))(.*)/.exec(range) ?? [];
      if (path !== undefined) return byDir.get(resolve(dir, path)) ?? [];
      if (range.startsWith("workspace:")) return byName.get(/:(@?[^@]+)@/.exec(range)?.[1] ?? name) ?? [];
      // Otherwise the registry's package of that name is installed, unless the member's version will do.
      const member = manager.linksByVersion ? byName.get(name) : undefined;
      const wanted = range.replace(new RegExp(`^npm:(${RegExp.escape(name)}(@|$))?`), "");
      const fits = /^(\*?|[a-z][\w.-]*)$/.test(wanted) || isInRange(String(member?.npm.version), wanted);
      return member && fits ? member : [];
    });
  }

  function importedBy(own: Package): Member[] {
    const inner = members.filter(({ dir }) => dir !== own.dir && isWithin(own.dir, dir));
    return [...importsIn(own, root, inner, system)].flatMap((target) => {
      if ("name" in target) return byName.get(target.name) ?? [];
      // The members are in the order of their folders, so the last that holds a file is the innermost.
      return members.findLast(({ dir }) => isWithin(dir, target.path)) ?? [];
    });
  }

  return { root: memberOf(root), members };
}

/** A member's namespace is its folder's name. Where two share one, their parents' names go in front. */
export function namespacesOf(members: readonly Member[]): Map<Member, string> {
  const nameOf = ({ folder }: Member, depth: number): string =>
    folder.split("/").filter((name) => name !== "..").slice(-depth).join(".")
      .replace(/^-|[\s:\p{Cc}]/gu, "_");
  const names = new Map(members.map((member) => [member, nameOf(member, 1)]));
  const deepest = Math.max(0, ...new Set(members.map(({ folder }) => folder.split("/").length)));
  for (let depth = 2; depth <= deepest; depth++) {
    for (const sharing of Map.groupBy(members, (member) => names.get(member)).values()) {
      for (const member of sharing.length > 1 ? sharing : []) names.set(member, nameOf(member, depth));
    }
  }
  return names;
}
