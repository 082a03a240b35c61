/** A tree of sources becomes the text of Unlinerfiles. */
import { textOf } from "../syntax/source.ts";
import { basename, dirname, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { type Draft, freeName, type Member, type Setting, type TaskSource, type Unit } from "./draft.ts";
import { type Change, changeOf, type Existing, readExisting } from "./existing.ts";
import { defText, dotenvText, letText, settingsText } from "./layout.ts";
import { comment, literal } from "./quoting.ts";
import { entriesOf, type Entry, type Included, Rounds } from "./settle.ts";

/** What becomes of one Unlinerfile. */
export interface Assembled {
  readonly unit: Unit;
  readonly existing: Existing;
  readonly entries: readonly Entry[];
  readonly members: readonly Placed[];
  /** The new lines that hold for every def of the file, and where each is from. */
  readonly settings: readonly (readonly [TaskSource, Setting])[];
  readonly change: Change | undefined;
}

export interface Placed {
  readonly namespace: string;
  readonly aliases?: readonly string[];
  readonly isIncluded: boolean;
  readonly assembled: Assembled;
}

export async function assemble(unit: Unit, system: System, isMember = false): Promise<Assembled> {
  const existing = await readExisting(unit.path, system, isMember);
  const entries = entriesOf(unit.sources, existing.program);
  const members: Placed[] = [];
  for (const member of unit.members) {
    const assembled = await assemble(member.unit, system, true);
    if (!assembled.change && !assembled.existing.bytes) continue;
    members.push(place(member, assembled, existing, entries, members));
  }
  const included = members.flatMap((member) => includedBy(member, ""));
  const settled = new Rounds(unit.sources, entries, existing.program, included).settle();
  const isNew = ({ name }: Draft): boolean => !existing.program.root.namespace.defs.has(name);
  const known = linesOf(existing);
  const settings: [TaskSource, Setting][] = [];
  const titles = new Set<string>();
  const sections = unit.sources.flatMap((source) => {
    const own = entries.filter((entry) => entry.source === source && !entry.kept);
    const lines = settled.settings.get(source)!
      .filter(({ text, isRequired }) =>
        (own.length > 0 || isRequired) && !known.has(text) && known.add(text)
      );
    if (own.length + lines.length === 0) return [];
    settings.push(...lines.map((line): [TaskSource, Setting] => [source, line]));
    const title = comment(`Imported from ${relative(dirname(unit.path), source.path)}.`).join("\n");
    const isNewSource = !titles.has(title);
    titles.add(title);
    return [
      isNewSource ? title : "",
      settingsText(lines),
      ...own.flatMap(({ drafts }) => drafts).filter(isNew).map(defText),
    ];
  });
  const helpers = settled.helpers.filter(isNew).filter(({ name }) =>
    sections.some((text) => text.includes(name))
  );
  const parts = [...sections, ...helpers.map(defText), settingsText(includes(unit, members, system))];
  const text = parts.filter(Boolean).join("\n\n");
  const change = text === "" ? undefined : changeOf(existing, `${text}\n`);
  return { unit, existing, entries, members, settings, change };
}

/** The settings that a file has, as they would be written. */
function linesOf({ program }: Existing): Set<string> {
  const { lets, paths, dotenvs } = program.root.namespace;
  const home = dirname(program.root.path);
  return new Set([
    ...lets.values().map(({ name, node }) => letText(name, node)),
    ...program.root.namespace.workspace ? ["workspace"] : [],
    ...paths.map(({ span }) => `path ${textOf(span)}`),
    ...dotenvs.map(({ path }) => dotenvText(relative(home, path))),
  ]);
}

/** Gives a member a namespace in which none of its defs has the name of another. */
function place(
  { names, aliases, isOfWorkspace, unit }: Member,
  assembled: Assembled,
  { program }: Existing,
  entries: readonly Entry[],
  others: readonly Placed[],
): Placed {
  if (isOfWorkspace) return { namespace: names[0], isIncluded: true, assembled };
  const file = program.files.find(({ path, namespace }) => path === unit.path && namespace.prefix !== "");
  if (file) return { namespace: file.namespace.prefix.slice(0, -1), isIncluded: true, assembled };
  const { defs } = program.root.namespace;
  const outer = new Set([...defs.keys(), ...entries.map(({ name }) => name)]);
  const inner = [
    ...assembled.existing.program.root.namespace.defs.keys(),
    ...assembled.entries.flatMap(({ name, aliases }) => [name, ...aliases]),
  ];
  const isTaken = (name: string): boolean =>
    defs.inner.has(name) || others.some(({ namespace }) => namespace === name) ||
    inner.some((each) => outer.has(`${name}:${each}`));
  const plain = names.map((name) => name.replace(/[^\w-]+/g, "-").replace(/^-+|-+$/g, "")).filter(Boolean);
  const namespace = plain.find((name) => !isTaken(name)) ?? freeName(`${plain[0] ?? "member"}-pkg`, isTaken);
  return { namespace, aliases, isIncluded: false, assembled };
}

function includedBy({ namespace, assembled }: Placed, outer: string): Included[] {
  const prefix = `${outer}${namespace}:`;
  return [
    ...assembled.entries.map((entry) => ({ entry, prefix })),
    ...assembled.members.flatMap((member) => includedBy(member, prefix)),
  ];
}

/** One line for all the members in a folder where that names just them, and otherwise one for each. */
function includes(unit: Unit, members: readonly Placed[], system: System): Setting[] {
  const home = dirname(unit.path);
  const pathOf = ({ assembled }: Placed): string => assembled.unit.path;
  const pattern = (path: string): string =>
    relative(home, path).replace(/[*?[\]{}\\]/g, (char) => `\\${char}`);
  const line = (path: string, name: string): Setting => ({
    text: `include ${literal(path, true)} as ${name}`,
  });
  const missing = members.filter(({ isIncluded }) => !isIncluded);
  return [...Map.groupBy(missing, (each) => dirname(dirname(pathOf(each))))].flatMap(([parent, group]) => {
    const paths = group.map(pathOf);
    const isAll = system.entries(parent).every(({ name }) =>
      paths.includes(`${parent}/${name}/Unlinerfile`) || !system.kind(`${parent}/${name}/Unlinerfile`)
    );
    const byFolder = group.every((each) =>
      !each.aliases?.length && pathOf(each).endsWith(`/${each.namespace}/Unlinerfile`)
    );
    if (group.length > 1 && parent !== home && isAll && byFolder && basename(parent) !== "") {
      return line(`${pattern(parent)}/*/Unlinerfile`, "*");
    }
    return group.flatMap((each) =>
      [each.namespace, ...each.aliases ?? []].map((name) => line(pattern(pathOf(each)), name))
    );
  });
}
