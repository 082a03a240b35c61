/** `workspace`: each member joins the program as a namespace, with its own Unlinerfile if it has one. */
import { newNamespace } from "../plan/program/build.ts";
import type { Namespace, Program, ProgramWorkspace } from "../plan/program.ts";
import { Fault, type Span } from "../syntax/source.ts";
import type { Item } from "../syntax/tree.ts";
import { join, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { faultAt } from "../workspace/json.ts";
import { type Member, namespacesOf } from "../workspace/member.ts";
import { sourceAt } from "../workspace/package.ts";
import { readWorkspace, type Workspace } from "../workspace/workspace.ts";
import { addEachDefs } from "./each.ts";
import { addWithIncludes, refuseClashes } from "./include.ts";
import { unlinerfileIn } from "./find.ts";

/** Adds the root file's items to its program, and then the members. `span` is the word `workspace`. */
export async function addWorkspace(
  program: Program,
  items: readonly Item[],
  span: Span,
  system: System,
): Promise<void> {
  const root = program.root.namespace;
  const files = new Map<string, { path: string; span: Span }>();
  let found: Workspace | undefined;
  let names = new Map<Member, string>();
  try {
    found = await readWorkspace(root.home, system, { keepsYaml: true });
    names = checkedNames(found, span, system);
    for (const [{ dir }, name] of names) {
      const path = unlinerfileIn(dir, system);
      if (path) files.set(name, { path, span });
    }
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    program.faults.push(error);
  }
  await addWithIncludes(program, items, system, files);
  if (!found) return;

  const namespaces = new Map<Member, Namespace>();
  const workspace: ProgramWorkspace = root.workspace = { ...found, namespaces };
  program.searches.push(root.home);
  for (const [member, name] of names) {
    if (member.folder.startsWith("../")) program.searches.push(member.dir);
    const namespace = root.defs.inner.get(name)?.namespace ?? newNamespace(member.dir, root, name);
    if (namespace.home !== member.dir) {
      const message = `\`${name}\` is the namespace of the member ${member.folder}, and of an include too`;
      program.faults.push(new Fault(message, span, { hint: "include that file `as` another name" }));
      continue;
    }
    if (!root.defs.inner.has(name)) root.defs.inner.set(name, { namespace, place: root.defs.own.size });
    namespaces.set(member, Object.assign(namespace, { workspace, member }));
    inherit(namespace, root);
  }
  addEachDefs(program, workspace, system);
  refuseClashes(program, root);
}

/** A member sees the root's defs, lets and settings, unless it has its own of that name. */
function inherit(member: Namespace, root: Namespace): void {
  member.defs.outer = root.defs;
  member.exports.unshift(...root.exports.filter(({ name }) => !member.lets.has(name)));
  member.paths.unshift(...root.paths);
  for (const [name, binding] of root.lets) if (!member.lets.has(name)) member.lets.set(name, binding);
}

/** The namespace of each member. It refuses a workspace whose members cannot be told apart. */
function checkedNames(workspace: Workspace, span: Span, system: System): Map<Member, string> {
  const { root, members, isDeclared } = workspace;
  if (!isDeclared) {
    throw new Fault(`no manifest in ${root.dir} lists the members of a workspace`, span, {
      hint:
        "they go under `workspace` in deno.json, `workspaces` in package.json, or `packages` in pnpm-workspace.yaml",
    });
  }
  const manifestOf = ({ dir, config, deno }: Member, name: string): string =>
    deno.name === name ? config : join(dir, "package.json");
  const byName = new Map<string, Member>();
  for (const member of members) {
    for (const name of member.names) {
      const first = byName.get(name);
      byName.set(name, member);
      if (!first) continue;
      const hint = `the other is in ${relative(system.caller, manifestOf(first, name))}`;
      const source = sourceAt(manifestOf(member, name), system);
      throw faultAt(source, ["name"], `two members are named \`${name}\``, hint);
    }
  }
  const names = namespacesOf(members);
  const same = Map.groupBy(members, (member) => names.get(member)).values().find(({ length }) => length > 1);
  if (!same) return names;
  const [first, second] = same;
  const message = `${first.folder} and ${second.folder} would both be the namespace \`${names.get(first)}\``;
  throw new Fault(message, span, { hint: "rename one of the folders" });
}
