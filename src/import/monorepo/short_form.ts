/** A task graph as `: each` defs of the root. Only a member that differs gets a def of its own. */
import { basename, join } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import type { Member } from "../../workspace/member.ts";
import { type Draft, newDraft, type Setting, type TaskSource, type Unit, Untranslatable } from "../draft.ts";
import { unlinerfileOf } from "../existing.ts";
import { word } from "../quoting.ts";
import { ROOT } from "./globs.ts";
import { type MemberTask, modifiersOf, type Settings, type TaskGraph } from "./graph.ts";
import type { Names } from "./names.ts";

/** A def to write, and the settings that it stands for. */
interface Written {
  readonly draft: Draft;
  readonly settings: Settings;
}

/** Gives a def the modifiers of some settings, or those that `isWanted` picks. */
export function applySettings(
  draft: Draft,
  settings: Omit<Settings, "needs">,
  needs: Draft["needs"],
  isWanted: (modifier: string) => boolean = () => true,
): void {
  for (const [name, words] of modifiersOf(settings)) {
    if (isWanted(name)) draft.modifiers.push([name, ...words].join(" "));
  }
  if (isWanted("needs")) draft.needs.push(...needs);
  draft.doc.push(...settings.doc ? [settings.doc] : []);
  draft.lost = settings.lost;
}

/** The modifiers that a def would have, each as one text, to compare by. */
function wordsOf(settings: Settings, names: Names): Map<string, string> {
  const needs = settings.needs.map((each) => names.needOf(each, false).name).sort();
  const all = new Map([...modifiersOf(settings), ...needs.length > 0 ? [["needs", needs] as const] : []]);
  return new Map([...all].map(([name, words]) => [name, words.join(" ")]));
}

function rootDef({ name, each, own, includesRoot }: MemberTask, names: Names): Written {
  const draft = newDraft(name);
  const rootTask = includesRoot ? [names.inRoot(name)] : [];
  if (each) {
    draft.modifiers.push(["each", ...rootTask.map(word)].join(" "));
    applySettings(draft, each, each.needs.map((need) => names.needOf(need, false)));
    // It needs the members' defs, so a second call in one run would do nothing.
    draft.needs.push({ name: `${name} of the members`, args: [], pattern: "" });
  } else {
    const needed = [...[...own.keys()].map((member) => names.inMember(member, name)), ...rootTask];
    draft.needs.push(...needed.map((need) => ({ name: need, args: [] })));
    draft.parallel = needed.length > 1;
  }
  return { draft, settings: each ?? { needs: [] } };
}

/** A member's def gives only what differs. If it must do without one of the root's modifiers, it says `: each`. */
function memberDef({ name, each }: MemberTask, settings: Settings, names: Names): Written | undefined {
  const draft = newDraft(name);
  if (settings.isLeftOut) {
    Object.assign(draft, { doc: ["The script of this name is no task."], modifiers: ["each"], body: [":"] });
    return { draft, settings };
  }
  const [shared, own] = [each ?? { needs: [] }, settings].map((some) => wordsOf(some, names));
  const differs = (modifier: string): boolean => own.get(modifier) !== shared.get(modifier);
  // The words of `: reads` would add up.
  const standsAlone = !each ||
    [...shared.keys()].some((key) => !own.has(key) || (key === "reads" && differs(key)));
  const isNew = (text: string | undefined): boolean =>
    !!text && text !== each?.refusal && !each?.lost?.includes(text);
  const lost = settings.lost?.filter(isNew) ?? [];
  if (!standsAlone && ![...own.keys()].some(differs) && lost.length === 0 && !isNew(settings.refusal)) {
    return undefined;
  }
  if (standsAlone) draft.modifiers.push("each");
  const needs = settings.needs.map((need) => names.needOf(need, false));
  applySettings(draft, { ...settings, lost }, needs, (modifier) => standsAlone || differs(modifier));
  return { draft, settings };
}

function sourceOf(graph: TaskGraph, path: string, defs: readonly Written[], lines: Setting[]): TaskSource {
  const byName = new Map(defs.map((each) => [each.draft.name, each]));
  return {
    runner: graph.runner,
    path,
    place: path,
    tasks: [...byName.keys()].map((name) => ({
      name,
      doc: [],
      original: `the task ${name} of ${basename(path)}`,
    })),
    keepsNames: true,
    translator: (target) => ({
      drafts({ name }): Draft[] {
        const { draft, settings } = byName.get(name)!;
        if (settings.refusal) throw new Untranslatable(settings.refusal);
        if (target.nameOf(name) !== name) {
          throw new Untranslatable("a def runs only the script of its own name");
        }
        return [{ ...draft, doc: [...draft.doc], modifiers: [...draft.modifiers] }];
      },
      settings: () => lines,
    }),
  };
}

/** The root's part of the graph, and the files of the members that need one. */
export function shortForm(names: Names, system: System): Pick<Unit, "sources" | "members"> {
  const { graph } = names;
  const own = new Map<Member, Written[]>();
  for (const task of graph.tasks) {
    for (const [member, settings] of task.own) {
      const def = memberDef(task, settings, names);
      if (def) own.set(member, [...own.get(member) ?? [], def]);
    }
  }
  const defs = graph.tasks.filter(({ hasBareName }) => hasBareName).map((task) => rootDef(task, names));
  const readsRoot = [...defs, ...[...own.values()].flat()]
    .some(({ draft }) => draft.modifiers.some((each) => each.includes(`${ROOT}/`)));
  const lines = [
    ...names.workspace.members.length > 0 ? [{ text: "workspace", isRequired: true }] : [],
    ...readsRoot ? [{ text: `let ${ROOT.slice(1)} = $UNLINER_DIR`, isRequired: true }] : [],
  ];
  const members = [...own].map(([member, written]) => {
    const local = join(member.dir, basename(graph.path));
    const path = graph.runner === "deno" ? member.config : system.kind(local) ? local : graph.path;
    const sources = [sourceOf(graph, path, written, [])];
    const unit = { path: unlinerfileOf(member.dir, system), sources, members: [] };
    return { names: [names.namespaces.get(member)!], isOfWorkspace: true, unit };
  });
  return { sources: [sourceOf(graph, graph.path, defs, lines)], members };
}
