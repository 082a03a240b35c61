/** `--import`: finding the files of other runners, and working out the Unlinerfiles for their tasks. */
import { Fault } from "../syntax/source.ts";
import { basename, dirname, join, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { assemble } from "./assemble.ts";
import type { Unit } from "./draft.ts";
import { type Proposal, unlinerfileOf } from "./existing.ts";
import { justUnit } from "./just/source.ts";
import { packageUnit } from "./packages/workspace.ts";
import { everyFile, summaryOf } from "./summary.ts";

const JUSTFILE = /justfile|\.just$/i;

/** `file` is the source, and `chosen` the Unlinerfile that `-f` names. */
export async function importTasks(
  file: string | undefined,
  chosen: string | undefined,
  onlyPrints: boolean,
  system: System,
): Promise<Proposal> {
  const { caller } = system;
  const given = system.locate(join(caller, file ?? "."));
  if (!system.kind(given)) throw new Fault(`there is no file \`${file}\``);
  const paths = system.kind(given) === "folder" ? sourcesIn(given, system) : [packageFor(given, system)];
  const folder = dirname(paths[0]);
  const path = chosen === undefined ? unlinerfileOf(folder, system) : system.locate(join(caller, chosen));
  const shown = paths.map((each) => relative(caller, each));
  if (dirname(path) !== folder || paths.includes(path)) {
    throw new Fault(`the defs must go into another file in the folder of ${shown[0]}, where its tasks run`);
  }
  const [justfile] = paths.filter((each) => JUSTFILE.test(basename(each)) && !/\.jsonc?$/.test(each));
  const manifests = paths.filter((each) => /\.jsonc?$/.test(each));
  if (!justfile && manifests.length === 0) {
    throw new Fault(`cannot import ${file}`, undefined, {
      hint: "`--import` reads deno.json(c), package.json, turbo.json and justfiles",
    });
  }
  const parts = justfile ? [await justUnit(justfile, path, system)] : [];
  const reserved = parts.flatMap(({ sources }) => sources).flatMap(({ tasks }) => tasks).map(({ name }) =>
    name
  );
  if (manifests.length > 0) parts.push(await packageUnit(manifests, path, reserved, system));
  const unit = joined(parts);
  const sources = unit.sources.toSorted((a, b) => Number(!a.keepsNames) - Number(!b.keepsNames));
  const root = await assemble({ ...unit, sources }, system);
  const files = everyFile(root).map(([each]) => each);
  if (files.every(({ entries }) => entries.length === 0)) {
    throw new Fault(`there are no tasks to import in ${shown.join(" or ")}`);
  }
  return { changes: files.flatMap(({ change }) => change ?? []), ...summaryOf(root, caller, onlyPrints) };
}

/** Units for one file as one. A folder may have a justfile, or be a module of just, and be a package too. */
function joined(units: readonly Unit[]): Unit {
  const members = Map.groupBy(units.flatMap(({ members }) => members), ({ unit }) => unit.path);
  return {
    path: units[0].path,
    sources: units.flatMap(({ sources }) => sources),
    members: [...members.values()].map((same) => ({
      ...same.find(({ isOfWorkspace }) => isOfWorkspace) ?? same[0],
      unit: joined(same.map(({ unit }) => unit)),
    })),
    notes: units.flatMap(({ notes }) => notes ?? []),
  };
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
