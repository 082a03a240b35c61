/** What `--import` tells the user. */
import { relative } from "../system/paths.ts";
import type { Assembled } from "./assemble.ts";
import type { Entry } from "./settle.ts";

interface Named {
  readonly entry: Entry;
  /** With its namespace. */
  readonly name: string;
}

export function everyFile(assembled: Assembled, prefix = ""): [Assembled, string][] {
  return [
    [assembled, prefix],
    ...assembled.members.flatMap((member) => everyFile(member.assembled, `${prefix}${member.namespace}:`)),
  ];
}

export function summaryOf(root: Assembled, caller: string, onlyPrints: boolean): string[] {
  const files = everyFile(root);
  const all = files.flatMap(([{ entries }, prefix]) =>
    entries.map((entry) => ({ entry, name: prefix + entry.name }))
  );
  const added = all.filter(({ entry }) => !entry.kept);
  const todos = added.filter(({ entry }) => entry.drafts[0].todo);
  const carried = added.filter(({ entry }) => !entry.drafts[0].todo);
  const changed = files.filter(([{ change }]) => change).length - (root.change ? 1 : 0);
  const sources = [...new Set(root.unit.sources.map(({ path }) => relative(caller, path)))].join(", ");
  const verb = root.existing.isNew ? ["wrote", "would write"] : ["added to", "would add to"];
  const others = changed > 0 ? ` and ${counted(changed, "included file")}` : "";
  const head = added.length === 0 && !root.change
    ? `${root.existing.name} has a def for every task of ${sources} already`
    : `${verb[Number(onlyPrints)]} ${root.existing.name}${others}: ${carried.length} of ${
      counted(added.length, "task")
    } carried over from ${sources}`;
  const callsOld = ({ entry: { drafts, source } }: Named): boolean =>
    drafts.some(({ body, startsOldRunner }) =>
      startsOldRunner || body.some((line) => !/^\s*#/.test(line) && source.oldRunner.test(line))
    );
  const caveats = Map.groupBy(carried, ({ entry }) => entry.drafts.find(({ caveat }) => caveat)?.caveat);
  return [
    `unliner: ${head}`,
    ...[
      ...todos.map(({ entry, name }) => `TODO ${name}: ${entry.drafts[0].todo}`),
      ...[
        ...Map.groupBy(
          carried.flatMap((each) => each.entry.drafts[0].lost?.map((what) => ({ what, ...each })) ?? []),
          ({ what }) => what,
        ),
      ]
        .map(([what, some]) => `TODO ${some.map(({ name }) => name).join(", ")}: ${what}`),
      ...listed(
        "left as they are, since the file has them",
        added.length > 0 ? all.filter(({ entry }) => entry.kept) : [],
      ),
      ...added.filter(({ entry }) => entry.renamed)
        .map(({ entry, name }) => `\`${entry.task.name}\` is \`${name}\`, since ${entry.renamed}`),
      ...listed(
        "these still start the old runner, so keep the tasks that they name",
        carried.filter(callsOld),
      ),
      ...[...caveats].flatMap(([caveat, some]) => caveat ? listed(caveat, some) : []),
      ...files.flatMap(([file]) => file.change ? notesOf(file, caller) : []),
    ].map((line) => `  ${line}`),
  ];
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
    ...unit.sources.flatMap(({ notes, path }) => notes.map((note) => `${relative(caller, path)}: ${note}`)),
    ...wide.length > 0 ? [`${existing.name}: ${wide.join(", ")} will hold for its other defs too`] : [],
  ];
}

function listed(title: string, some: readonly Named[]): string[] {
  return some.length > 0 ? [`${title}: ${some.map(({ name }) => name).join(", ")}`] : [];
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
