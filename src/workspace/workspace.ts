/** A workspace of Deno, npm, pnpm, Yarn or Bun: its root, its members and its package manager. */
import { Fault } from "../syntax/source.ts";
import { join } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { isStrings } from "./json.ts";
import { type Manager, managerOf, PNPM_WORKSPACE } from "./manager.ts";
import { linked, type Member } from "./member.ts";
import { listsOf, memberList, membersOf } from "./members.ts";
import { MANIFESTS, packageAt, type Reader, sourceAt, strictReader } from "./package.ts";
import { parseYaml, parseYamlOnce } from "./yaml.ts";

export interface Workspace {
  readonly root: Member;
  /** In the order of their folders. A package that lists none is a workspace too. */
  readonly members: readonly Member[];
  /** Whether a manifest has a list of members, even if that names none yet. */
  readonly isDeclared: boolean;
  /** Globs from the root for the files that it is read from, which also match those of a member to come. */
  readonly manifests: readonly string[];
  readonly manager: Manager;
}

/** With `keepsYaml`, what pnpm-workspace.yaml holds is kept in the project's state, for the next run. */
export async function readWorkspace(
  dir: string,
  system: System,
  { keepsYaml = false } = {},
): Promise<Workspace> {
  const read = strictReader(system);
  const root = packageAt(dir, read) ?? { dir, config: join(dir, "package.json"), deno: {}, npm: {} };
  const path = join(dir, PNPM_WORKSPACE);
  const source = system.kind(path) === "file" ? sourceAt(path, system) : undefined;
  const pnpm = source && await (keepsYaml ? parseYamlOnce(source, dir, system) : parseYaml(source));
  const manager = managerOf(root, pnpm, system);
  const packages = pnpm?.packages ?? [];
  if (source && !isStrings(packages)) {
    const start = Math.max(source.text.search(/\bpackages\b["']?\s*:/), 0);
    throw new Fault("`packages` must be a list of folders", { source, start, end: start + 1 });
  }
  // pnpm does not read the list in package.json.
  const lists = pnpm?.packages && manager.tool === "pnpm"
    ? [...listsOf({ ...root, npm: {} }, "pnpm"), memberList(dir, "pnpm", packages)]
    : listsOf(root, manager.tool);
  // Where Deno has no part in the root, a member's deno.json is only there for publishing.
  const hasDeno = manager.tool === "deno" || !root.config.endsWith("/package.json");
  const readMember: Reader = (path) => hasDeno || path.endsWith("/package.json") ? read(path) : undefined;
  const isDeclared = Boolean(pnpm ?? root.deno.workspace ?? root.npm.workspaces);
  const folders = [".", ...lists.flatMap(({ patterns }) => patterns).filter((pattern) => pattern[0] !== "!")];
  const manifests = folders.flatMap((each) =>
    [...MANIFESTS, "[Uu]nlinerfile"].map((name) => `${each}/${name}`)
  );
  return {
    ...linked(root, membersOf(dir, lists, readMember, system), manager, system),
    isDeclared,
    manifests: [...manifests, PNPM_WORKSPACE],
    manager,
  };
}
