/** The names by which an Unlinerfile knows the members. */
import type { Member } from "./member.ts";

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
