/** What `--import` tells the user. */
import { relative } from "../system/paths.ts";
import type { Assembled } from "./assemble.ts";
import type { Proposal } from "./existing.ts";
import type { Entry } from "./settle.ts";

export function everyFile(assembled: Assembled, prefix = ""): [Assembled, string][] {
  return [
    [assembled, prefix],
    ...assembled.members.flatMap((member) => everyFile(member.assembled, `${prefix}${member.namespace}:`)),
  ];
}

export function summaryOf(root: Assembled, caller: string, onlyPrints: boolean): Omit<Proposal, "changes"> {
  const files = everyFile(root);
  const all = files.flatMap(([{ entries }, prefix]) =>
    entries.map((each) => ({ ...each, name: prefix + each.name }))
  );
  const added = all.filter(({ kept }) => !kept);
  const carried = added.filter(({ drafts }) => !drafts[0].todo);
  const changed = files.filter(([{ change }]) => change).length - (root.change ? 1 : 0);
  const sources = [...new Set(root.unit.sources.map(({ path }) => relative(caller, path)))].join(", ");
  const verb = root.existing.bytes ? ["added to", "would add to"] : ["wrote", "would write"];
  const others = changed > 0 ? ` and ${counted(changed, "included file")}` : "";
  const share = `${carried.length} of ${counted(added.length, "task")}`;
  const head = added.length === 0 && !root.change
    ? `${root.existing.name} has a def for every task of ${sources} already`
    : `${verb[Number(onlyPrints)]} ${root.existing.name}${others}: ${share} carried over from ${sources}`;
  const lost = carried.flatMap(({ name, drafts }) => drafts[0].lost?.map((what) => ({ name, what })) ?? []);
  const caveats = Map.groupBy(carried, ({ drafts }) => drafts.find(({ caveat }) => caveat)?.caveat);
  const remarks = [
    ...added.flatMap(({ name, drafts: [{ todo }] }) => todo ? `TODO ${name}: ${todo}` : []),
    ...[...Map.groupBy(lost, ({ what }) => what)].map(([what, some]) => `TODO ${namesOf(some)}: ${what}`),
    ...added.length > 0
      ? listed("left as they are, since the file has them", all.filter(({ kept }) => kept))
      : [],
    ...added.flatMap(({ name, task, renamed }) =>
      renamed ? `\`${task.name}\` is \`${name}\`, since ${renamed}` : []
    ),
    ...listed("these still start the old runner, so keep the tasks that they name", carried.filter(callsOld)),
    ...[...caveats].flatMap(([caveat, some]) => caveat ? listed(caveat, some) : []),
    ...files.flatMap(([file]) => file.change ? notesOf(file, caller) : []),
  ];
  return { head, remarks };
}

function callsOld({ drafts, source }: Entry): boolean {
  return drafts.some(({ body, startsOldRunner }) =>
    startsOldRunner || body.some((line) => !/^\s*#/.test(line) && source.oldRunner?.test(line))
  );
}

function notesOf({ unit, existing, entries, settings }: Assembled, caller: string): string[] {
  const hasOwn = existing.program.root.namespace.defs.own.size > 0;
  const wide = settings.filter(([source, { text }]) =>
    /^(path|dotenv|export)/.test(text) &&
    (hasOwn || entries.some((entry) => entry.source !== source && !entry.source.keepsNames))
  ).map(([, { text }]) => `\`${text.split(" = ")[0]}\``);
  return [
    ...settings.flatMap(([, { todo }]) => todo ? [`TODO ${todo}`] : []),
    ...unit.notes ?? [],
    ...unit.sources.flatMap(({ notes = [], path }) =>
      notes.map((note) => `${relative(caller, path)}: ${note}`)
    ),
    ...wide.length > 0 ? [`${existing.name}: ${wide.join(", ")} will hold for its other defs too`] : [],
  ];
}

/** A line that names some things, if there are any. */
export function listed(title: string, some: readonly { name: string }[]): string[] {
  return some.length > 0 ? [`${title}: ${namesOf(some)}`] : [];
}

function namesOf(some: readonly { name: string }[]): string {
  return some.map(({ name }) => name).join(", ");
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
