/** `--filter`: patterns that choose members, as pnpm and Turborepo read them. */
import { matchesPath } from "../files/glob.ts";
import { didYouMean, Fault } from "../syntax/source.ts";
import { relative, resolve } from "../system/paths.ts";
import { reversed } from "./graphs.ts";
import { type Member, namespacesOf } from "./member.ts";
import { reachable } from "../syntax/reachable.ts";
import { wildcard } from "./wildcard.ts";
import type { Workspace } from "./workspace.ts";

/** `!`, `...` and `^` before what names the members, and `^` and `...` after it. A `^` leaves out those named. */
const FILTER = /^(!?)(\.\.\.\^?)?(.*?)(\^?\.\.\.)?$/s;

/** The members that the filters leave. Folders are from `cwd`. */
export function filtered(workspace: Workspace, filters: readonly string[], cwd: string): Set<Member> {
  const { members } = workspace;
  const matches = (filter: string): Member[] => {
    const [, , before, pattern, after] = FILTER.exec(filter)!;
    const named = membersNamed(pattern, workspace, cwd);
    if (named.length === 0) throw noMatch(pattern, members);
    return [
      ...before?.includes("^") || after?.includes("^") ? [] : named,
      ...before ? dependentsOf(named, members) : [],
      ...after ? dependenciesOf(named) : [],
    ];
  };
  const { adding, removing = [] } = Object.groupBy(
    filters,
    (each) => each[0] === "!" ? "removing" : "adding",
  );
  const left = new Set(adding?.flatMap(matches) ?? members).difference(new Set(removing.flatMap(matches)));
  if (left.size === 0) throw new Fault("the filters leave no member");
  return left;
}

/** The members that some depend on, directly or not. */
export function dependenciesOf(some: readonly Member[]): Set<Member> {
  return reachable(some.flatMap(({ dependencies }) => dependencies), (member) => member.dependencies);
}

/** The members that depend on some, directly or not. */
export function dependentsOf(some: Iterable<Member>, members: readonly Member[]): Set<Member> {
  const direct = reversed(members, ({ dependencies }) => dependencies);
  return reachable([...some].flatMap(direct), direct);
}

function membersNamed(pattern: string, { root, members }: Workspace, cwd: string): Member[] {
  const [, inBraces, bare] = /^\{(.*)\}$|^(\.\.?(?:[/\\].*)?)$/s.exec(pattern) ?? [];
  if ((inBraces ?? bare) !== undefined) {
    const glob = relative(root.dir, resolve(cwd, inBraces ?? bare));
    const below = (suffix: string): Member[] =>
      members.filter(({ folder }) => folder === glob || matchesPath(`${glob}${suffix}`, folder));
    // A folder that is no member stands for those inside it.
    return below("").length > 0 ? below("") : /^\.?$/.test(glob) ? [...members] : below("/**");
  }
  const fits = wildcard(pattern);
  const byName = members.filter(({ names }) => names.some((name) => fits.test(name)));
  if (byName.length > 0) return byName;
  // Only if no package has the name: a namespace, or a name without its scope.
  const namespaces = namespacesOf(members);
  const byNamespace = members.filter((member) => fits.test(namespaces.get(member)!));
  if (byNamespace.length > 0) return byNamespace;
  const unscoped = members.filter(({ names }) => names.some((name) => name.endsWith(`/${pattern}`)));
  return unscoped.length === 1 ? unscoped : [];
}

function noMatch(pattern: string, members: readonly Member[]): Fault {
  const hint = pattern.includes("[")
    ? "for the members that have changed, write `--affected=REF`"
    : members.some(({ folder }) => `${folder}/`.startsWith(`${pattern.split("/")[0]}/`))
    ? `a folder starts with a dot: \`./${pattern}\``
    : didYouMean(pattern, members.flatMap(({ names }) => names));
  return new Fault(`no member matches the filter \`${pattern}\``, undefined, { hint });
}
