/** Bringing work in: other runners' tasks and one-liners become defs. Nothing here runs any of them. */
import { Fault } from "../syntax/source.ts";
import { basename, dirname, join, relative } from "../system/paths.ts";
import { realSystem, type System } from "../system/system.ts";
import { assemble } from "./assemble.ts";
import type { Unit } from "./draft.ts";
import { type Change, unlinerfileOf } from "./existing.ts";
import { justUnit } from "./just/source.ts";
import { packageUnit } from "./packages/workspace.ts";
import { savedDef } from "./save.ts";
import { everyFile, summaryOf } from "./summary.ts";

export { preview, write } from "./existing.ts";

export interface Proposal {
  readonly changes: readonly Change[];
  /** The lines that tell the user, once the changes are written or printed. */
  summary(onlyPrints: boolean): string[];
}

const JUSTFILE = /justfile|\.just$/i;

/** The changes for `--import`. `file` is the source, and `chosen` the Unlinerfile that `-f` names. */
export async function importTasks(
  file: string | undefined,
  chosen: string | undefined,
  caller: string,
): Promise<Proposal> {
  const system = realSystem(caller);
  const given = system.locate(join(caller, file ?? "."));
  if (!system.kind(given)) throw new Fault(`there is no file \`${file}\``);
  const paths = system.kind(given) === "folder" ? sourcesIn(given, system) : [packageFor(given, system)];
  const folder = dirname(paths[0]);
  const path = chosen === undefined ? unlinerfileOf(folder, system) : system.locate(join(caller, chosen));
  if (dirname(path) !== folder || paths.includes(path)) {
    throw new Fault(
      `the defs must go into another file in the folder of ${
        relative(caller, paths[0])
      }, where its tasks run`,
    );
  }
  const [justfile] = paths.filter((each) => JUSTFILE.test(basename(each)) && !/\.jsonc?$/.test(each));
  const manifests = paths.filter((each) => /\.jsonc?$/.test(each));
  if (!justfile && manifests.length === 0) {
    throw new Fault(`cannot import ${file}`, undefined, {
      hint: "`--import` reads deno.json(c), package.json, turbo.json and justfiles",
    });
  }
  const parts = justfile ? [await justUnit(justfile, path, system)] : [];
  const reserved = parts.flatMap(({ sources }) =>
    sources.flatMap(({ tasks }) => tasks.map(({ name }) => name))
  );
  if (manifests.length > 0) parts.push(await packageUnit(manifests, path, reserved, system));
  const unit: Unit = {
    path,
    sources: parts.flatMap(({ sources }) => sources).sort((a, b) =>
      Number(!a.keepsNames) - Number(!b.keepsNames)
    ),
    members: mergedMembers(parts.flatMap(({ members }) => members)),
    notes: parts.flatMap(({ notes }) => notes ?? []),
  };
  const root = await assemble(unit, system);
  const files = everyFile(root).map(([each]) => each);
  if (files.every(({ entries }) => entries.length === 0)) {
    throw new Fault(
      `there are no tasks to import in ${paths.map((each) => relative(caller, each)).join(" or ")}`,
    );
  }
  return {
    changes: files.flatMap(({ change }) => change ?? []),
    summary: (onlyPrints) => summaryOf(root, caller, onlyPrints),
  };
}

/** A folder may be a module of just and a package at once, and has one Unlinerfile. */
function mergedMembers(members: Unit["members"]): Unit["members"] {
  return [...Map.groupBy(members, ({ unit }) => unit.path)].map(([path, same]) => ({
    ...same.find(({ isOfWorkspace }) => isOfWorkspace) ?? same[0],
    unit: {
      path,
      sources: same.flatMap(({ unit }) => unit.sources),
      members: same.flatMap(({ unit }) => unit.members),
    },
  }));
}

/** A turbo.json is imported with the package.json beside it, which has its members and the root's scripts. */
function packageFor(path: string, system: System): string {
  if (!/^turbo\.jsonc?$/.test(basename(path))) return path;
  const manifest = join(dirname(path), "package.json");
  if (system.kind(manifest) === "file") return manifest;
  throw new Fault(`there is no package.json beside ${relative(system.caller, path)}`);
}

function sourcesIn(folder: string, system: System): string[] {
  const names = system.entries(folder).filter(({ isDirectory }) => !isDirectory).map(({ name }) => name)
    .sort();
  const justfiles = names.filter((name) => /^\.?justfile$/i.test(name));
  if (justfiles.length > 1) {
    throw new Fault(`there are two justfiles in ${folder}: ${justfiles.join(" and ")}`);
  }
  const found = [/^\.?justfile$/i, /^deno\.jsonc?$/, /^package\.json$/]
    .flatMap((pattern) => names.find((name) => pattern.test(name)) ?? []);
  if (found.length > 0) return found.map((name) => join(folder, name));
  throw new Fault(`there is no deno.json, package.json or justfile in ${folder}`, undefined, {
    hint: "name the file: `unliner --import FILE`",
  });
}

/** The change for `--save`. */
export async function saveOneLiner(
  name: string,
  text: string,
  chosen: string | undefined,
  caller: string,
): Promise<Proposal> {
  const { change, remarks } = await savedDef(name, text, chosen, realSystem(caller));
  const head = (onlyPrints: boolean): string =>
    `unliner: ${onlyPrints ? "would add" : "added"} \`${name}\` to ${change.name}`;
  return {
    changes: [change],
    summary: (onlyPrints) => [head(onlyPrints), ...remarks.map((each) => `  ${each}`)],
  };
}
