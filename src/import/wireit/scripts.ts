/** Wireit's settings, which stand in each package.json. */
import { isWithin, join, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { faultAt, isObject, isStrings, type Json, object, strings } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";
import { type Package, packageAt, sourceAt, strictReader } from "../../workspace/package.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { globOf, inputWords, matchesAny, ROOT } from "../monorepo/globs.ts";
import type { Dependency, Settings } from "../monorepo/graph.ts";
import { cached } from "../monorepo/package_tasks.ts";
import { quoted, word } from "../quoting.ts";

/** A dependency, in the package that has it. */
export interface Edge {
  readonly written: string;
  readonly member: Member | undefined;
  readonly task: string;
  /** Its changes make this script run again. */
  readonly cascades: boolean;
}

const FIELDS: Readonly<Record<string, readonly [test: (value: unknown) => boolean, what: string]>> = {
  command: [(value) => typeof value === "string", "a string"],
  dependencies: [
    (value) => Array.isArray(value) && isStrings(value.map((each) => object(each).script ?? each)),
    "a list of scripts",
  ],
  files: [isStrings, "a list of globs"],
  output: [isStrings, "a list of globs"],
  packageLocks: [isStrings, "a list of names"],
  env: [isObject, "an object"],
};

export function configOf({ npm }: Member, name: string): Json | undefined {
  return Object.hasOwn(object(npm.wireit), name) ? object(object(npm.wireit)[name]) : undefined;
}

export function hasScript(member: Member, name: string): boolean {
  return configOf(member, name) !== undefined || Object.hasOwn(object(member.npm.scripts), name);
}

/** The root's task for a script of a package that is no member. */
export function outsideName({ folder }: Member, task: string): string {
  return `${folder.replaceAll("/", ".")}:${task}`;
}

export class Scripts {
  readonly #byDir: Map<string, Member>;
  readonly #tracked = new Map<string, boolean>();

  constructor(readonly workspace: Workspace, readonly system: System) {
    const all = [workspace.root, ...workspace.members];
    this.#byDir = new Map(all.map((member) => [member.dir, member]));
    for (const member of all) this.#check(member);
  }

  #check({ dir, npm }: Package): void {
    const refuse = (keys: string[], what: string): never => {
      const source = sourceAt(join(dir, "package.json"), this.system);
      throw faultAt(source, ["wireit", ...keys], `\`${keys.at(-1)}\` must be ${what}`);
    };
    for (const [name, config] of Object.entries(object(npm.wireit))) {
      if (!isObject(config)) refuse([name], "an object");
      for (const [key, [test, what]] of Object.entries(FIELDS)) {
        if (key in object(config) && !test(object(config)[key])) refuse([name, key], what);
      }
    }
  }

  /** Wireit needs no workspace: a dependency may be in any package of the project. */
  #packageAt(dir: string): Member | undefined {
    const { root } = this.workspace;
    const found = !this.#byDir.has(dir) && isWithin(root.dir, dir) &&
      packageAt(dir, strictReader(this.system));
    if (found) {
      this.#byDir.set(dir, { ...found, names: [], folder: relative(root.dir, dir), dependencies: [] });
      this.#check(found);
    }
    return this.#byDir.get(dir);
  }

  #dependency({ member: owner, task }: Edge, from: Member): Dependency {
    const { root, members } = this.workspace;
    if (owner !== root && !members.includes(owner!)) return { task: outsideName(owner!, task), of: root };
    return { task, of: owner === from ? "own" : owner! };
  }

  edges(member: Member, name: string): Edge[] {
    return (configOf(member, name)?.dependencies as unknown[] ?? []).map((each) => {
      const written = String(object(each).script ?? each);
      const [, path = ".", task] = /^(?:(\.[^:]*):)?(.*)$/s.exec(written)!;
      const owner = this.#packageAt(resolve(member.dir, path));
      const cascades = object(each).cascade !== false;
      return { written, member: owner && hasScript(owner, task) ? owner : undefined, task, cascades };
    });
  }

  /** Wireit skips a script only if it knows all its inputs and outputs, and those of its dependencies. */
  #isTracked(member: Member, name: string): boolean {
    const key = `${member.dir}\0${name}`;
    if (!this.#tracked.has(key)) {
      this.#tracked.set(key, false);
      const config = configOf(member, name);
      const isDeclared = config && (!config.command || (config.files && (config.output || config.service)));
      const isTracked = ({ member, task, cascades }: Edge): boolean =>
        !cascades || (!!member && this.#isTracked(member, task));
      this.#tracked.set(key, !!isDeclared && this.edges(member, name).every(isTracked));
    }
    return this.#tracked.get(key)!;
  }

  settings(member: Member, name: string): Settings {
    const config = configOf(member, name) ?? {};
    const edges = this.edges(member, name);
    const missing = edges.find((edge) => !edge.member);
    if (missing) {
      return {
        needs: [],
        refusal: `it depends on \`${missing.written}\`, which is no script of this project`,
      };
    }
    const needs = edges.map((edge) => this.#dependency(edge, member));
    const variables = Object.keys(object(config.env));
    if (!variables.every((each) => /^[A-Za-z_]\w*$/.test(each))) {
      return { needs, refusal: "a name in its `env` is not that of a variable" };
    }
    const [files, outputs] = [config.files, config.output].map((globs) => strings(globs).map(globOf));
    if (config.service) {
      // Under `--watch` these restart it. Outside the cache, a glob that matches nothing is an error.
      const present = files.filter((each) => each.excludes || matchesAny(each, member.dir, this.system));
      const sources = present.some(({ excludes }) => !excludes) ? inputWords(present) : [];
      return { needs, sources, ...readiness(object(object(config.service).readyWhen).lineMatches) };
    }
    if (!config.command) return { needs };
    if (!this.#isTracked(member, name)) {
      const cleans = outputs.length > 0 && (config.clean ?? true) === true;
      const lost = cleans ? ["Wireit removed its outputs before each run, and only a cached def does"] : [];
      return { needs, lost };
    }
    // With no sources at all, a cached def would take every file of its folder.
    if (files.every(({ excludes }) => excludes)) files.splice(0, Infinity, globOf("package.json"));
    const external = variables.filter((each) => isObject(object(config.env)[each]));
    const { root } = this.workspace;
    const locks = strings(config.packageLocks).map(word);
    return {
      needs,
      reads: member === root ? locks : locks.flatMap((lock) => [lock, `${ROOT}/${lock}`]),
      ...cached(files, outputs, external, member.dir, root.dir),
    };
  }
}

/** A service is ready when it shows a text, so of a pattern only the longest plain part is kept. */
function readiness(pattern: unknown): Pick<Settings, "service" | "lost" | "refusal"> {
  if (typeof pattern !== "string") return { service: "" };
  const parts = pattern.split(/\[(?:\\.|[^\]])*\]|(?:\\.|[^\\)\]])?(?:[?*]|\{[\d,]*\})|\\\w|(?<!\\)[.+^$]/s)
    .map((part) => part.replace(/\\(.)/gs, "$1"));
  const [text] = parts.toSorted((a, b) => b.length - a.length);
  if (/[|()]/.test(pattern.replace(/\\./gs, "")) || (parts.length > 1 && text.trim().length < 4)) {
    return { refusal: `a service is ready when it shows a plain text, and \`${pattern}\` is a pattern` };
  }
  return {
    service: quoted(text),
    lost: parts.length > 1 ? [`it is ready at that text, which is only a part of \`${pattern}\``] : [],
  };
}
